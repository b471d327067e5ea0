import { Failure } from "../../base/failure.ts";
import { printableLines } from "../../base/printable.ts";
import { bringUpNetwork } from "../net/bring-up.ts";
import { kernelPlan } from "../net/kernel-plan.ts";
import type { Offer } from "../net/offers.ts";
import type { NetworkPlan } from "../net/plan.ts";
import { doing, orNever } from "./caller.ts";

export interface DhcpOptions {
  /** A name, a hardware address or a pattern of names. With this or `family`, the kernel's arguments are not read. */
  readonly interface?: string | RegExp;
  readonly family?: 4 | 6;
  /** A host that is needed. More interfaces and families are configured until it has an address and a route. */
  readonly reach?: string;
  /** Configures every interface that answers, and so waits until each has had its time. */
  readonly all?: boolean;
  /** How long each interface may take to get a lease. The default is 45. */
  readonly timeoutSeconds?: number;
  /** Is told what is waited for, and what was configured. */
  report?(message: string): void;
  readonly signal?: AbortSignal;
}

export interface InterfaceSettings {
  readonly interface: string;
  readonly mac: string;
  readonly address: string;
  readonly prefixLength: number;
  readonly gateway?: string;
  readonly dns: readonly string[];
  readonly hostname?: string;
  /** The DHCP server's address. This and `bootFile` are undefined for an address that `ip=` gave. */
  readonly server?: string;
  readonly bootFile?: string;
}

function planFor({ interface: device, family }: DhcpOptions): NetworkPlan {
  if (device === undefined && family === undefined) return kernelPlan();
  if (family !== undefined && family !== 4 && family !== 6) throw new Failure("BAD_INPUT", "family is 4 or 6");
  return { interfaces: [{ device, methods: family ? [`dhcp${family}`] : ["dhcp4", "dhcp6"] }] };
}

function settingsOf({ link, settings, lease }: Offer): InterfaceSettings {
  const { address, gateway, dns = [], hostname } = settings;
  return {
    interface: link.name,
    mac: link.mac,
    address: address.address,
    prefixLength: address.length,
    gateway,
    dns,
    hostname,
    server: lease?.server,
    bootFile: lease?.boot.file,
  };
}

/** Brings the network up as the kernel's `ip=` says, or else by DHCP on the first interface that answers. */
export function dhcp(options: DhcpOptions = {}): Promise<[InterfaceSettings, ...InterfaceSettings[]]> {
  const { reach, all, timeoutSeconds, signal } = options;
  return doing("cannot bring the network up", options, async () => {
    const [first, ...others] = await bringUpNetwork(planFor(options), {
      signal: orNever(signal),
      report: (message) => options.report?.(printableLines(message)),
      timeoutMs: timeoutSeconds === undefined ? undefined : timeoutSeconds * 1000,
      reach,
      takesAll: all,
      recordsLeases: true,
    });
    return [settingsOf(first), ...others.map(settingsOf)];
  });
}
