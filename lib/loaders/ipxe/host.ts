/** All that a script can do to the world. The interpreter makes no system calls of its own. */
import type { BootEntry, Outcome, Report } from "../entry.ts";
import type { BootFile } from "../file-source.ts";
import type { Facts } from "./settings.ts";

export interface FileRequest {
  readonly url: URL;
  /** The script that names it. Only a local script may name a local file. */
  readonly referrer: URL;
  readonly timeoutMs?: number;
  /** Fields to POST. */
  readonly form?: readonly (readonly [name: string, value: string])[];
  readonly headers?: Readonly<Record<string, string>>;
  onOpen?(url: URL, size: number | undefined): void;
}

export interface MenuItem {
  readonly name: string;
  readonly text: string;
  readonly key: string | undefined;
}

/** `isAttended` says that a person answered, and not the clock. */
export interface Answer<T> {
  readonly value: T | undefined;
  readonly isAttended: boolean;
}

/** Interfaces go by iPXE's names. `net0` is the one that we booted from. */
export interface IpxeNetwork {
  facts(): Facts;
  /** Configures one of these, or of all if there are none, by DHCP, and returns its name. */
  configure(names: readonly string[], timeoutMs: number | undefined): Promise<string>;
  setAddress(name: string, settings: { ip: string; netmask: string; gateway: string }): void;
  setNameServer(address: string): void;
  open(name: string): void;
  addVlan(name: string, tag: number): Promise<void>;
  resolve(host: string): Promise<string>;
  setClock(server: string): Promise<void>;
}

export interface IpxeHost {
  readonly signal: AbortSignal;
  readonly report: Report;
  readonly network: IpxeNetwork;
  readonly arch: string;
  file(request: FileRequest): BootFile;
  /** Throws if the entry fails. Returns only on a dry run, or if it is not the entry that the user asked for. */
  boot(entry: BootEntry): Promise<Outcome>;
  /** Does what PXELINUX or GRUB would if it were started from this URL, with options 209 and 210. */
  standIn(url: URL, configFile: string | undefined, pathPrefix: string | undefined): Promise<Outcome>;
  /** Returns only on a dry run. */
  power(action: "reboot" | "poweroff"): Promise<void>;
  /** The text is from the network. */
  print(text: string): Promise<void>;
  sleep(ms: number): Promise<void>;
  choose(title: string, items: readonly MenuItem[], preferred: number, timeoutMs: number): Promise<Answer<number>>;
  /** The code of the next key. */
  readKey(timeoutMs: number): Promise<Answer<number>>;
  readLine(initial: string, timeoutMs: number): Promise<Answer<string>>;
}
