import type { Link } from "../links.ts";
import type { IpSettings } from "../settings.ts";

/** Where a server says that the boot files are. */
export interface BootHints {
  /** A file name or a URL. */
  readonly file?: string;
  /** Names and addresses for the TFTP server, the best first. DNS may not know the names. */
  readonly servers: readonly string[];
  /** PXELINUX's options 209 and 210 (RFC 5071). */
  readonly configFile?: string;
  readonly pathPrefix?: string;
}

export interface Lease {
  readonly settings: IpSettings;
  readonly boot: BootHints;
  /** The DHCP server's address. */
  readonly server: string;
  /** The header's `siaddr`. */
  readonly nextServer?: string;
  /** A PXE server that named no boot file, and may do so when it is asked on port 4011. */
  readonly pxeServer?: string;
  /** How long the address is ours. */
  readonly seconds: number;
  /** Every option of the server's answer, by its code. */
  readonly options: ReadonlyMap<number, Buffer>;
}

/** How a client that wants to boot presents itself. Servers choose the boot file by these. */
export interface BootClient {
  readonly vendorClass: string;
  /** Empty for none. */
  readonly userClass: string;
}

export interface DhcpRequest {
  readonly link: Link;
  readonly timeoutMs: number;
  readonly signal: AbortSignal;
  readonly bootClient?: BootClient;
  /** Told of what is waited for, and of packets that could not be used. */
  report(message: string): void;
  /** Told of each packet. */
  trace?(message: string): void;
}
