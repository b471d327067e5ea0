/** "Bring the network up", for whoever needs a server and does not care how it is reached. */
import { describeError, Failure } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { familyOf, isLoopback } from "./address.ts";
import { leaseFileOf, recordLease } from "./dhcp/lease-file.ts";
import { kernelPlan } from "./kernel-plan.ts";
import { IFA_F, usableAddresses } from "./link-addresses.ts";
import { isOurImage } from "./machine-identity.ts";
import { findOffers, type Offer, type OfferOptions } from "./offers.ts";
import type { NetworkPlan } from "./plan.ts";
import { resolveHost } from "./resolver.ts";
import { routeTo } from "./routes.ts";
import { applySettings, describeSettings } from "./settings.ts";

export interface BringUpOptions extends OfferOptions {
  /** A host that must be reached. Further interfaces and families are configured until it has an address and a route. */
  readonly reach?: string;
  /** Configures every interface and family that answers, and so waits until each has had its time. */
  readonly takesAll?: boolean;
  /** Leaves a record of each IPv4 lease, for `dhclient -r` and `pxe-kexec`. */
  readonly recordsLeases?: boolean;
}

/** Configures the interface, and says so. Returns false, having said why, if it could not. */
export function acceptOffer({ link, settings, lease }: Offer, report: (message: string) => void): boolean {
  try {
    applySettings(link, settings, report);
    report(`${link.name}: ${describeSettings(settings)}${lease ? `, from ${lease.server}` : ""}`);
    return true;
  } catch (error) {
    report(`${link.name}: ${describeError(error)}`);
    return false;
  }
}

function record({ link, lease, settings }: Offer, report: (message: string) => void): void {
  try {
    if (lease && familyOf(settings.address.address) === 4) recordLease(link, lease);
  } catch (error) {
    report(`cannot write ${leaseFileOf(link)}: ${describeError(error)}`);
  }
}

function hasRoute(address: string): boolean {
  return orElse(false, () => routeTo(address).link !== undefined);
}

async function isReachable(host: string, signal: AbortSignal): Promise<boolean> {
  return (await resolveHost(host, signal).catch(() => [])).some(hasRoute);
}

/**
 * Configures one interface for each entry of the plan, and returns what it applied. Throws if it could configure none.
 * Leases are not renewed, and their addresses stay.
 */
export async function bringUpNetwork(plan: NetworkPlan, options: BringUpOptions): Promise<[Offer, ...Offer[]]> {
  const applied: Offer[] = [];
  for await (const offer of findOffers(plan, options)) {
    if (!acceptOffer(offer, options.report)) continue;
    applied.push(offer);
    if (options.recordsLeases) record(offer, options.report);
    const isComplete = !options.takesAll && plan.interfaces.every((entry) => applied.some((one) => one.plan === entry));
    if (isComplete && (options.reach === undefined || (await isReachable(options.reach, options.signal)))) break;
  }
  const [first, ...others] = applied;
  if (!first) throw new Failure("ENONET", "no interface could be configured");
  return [first, ...others];
}

/** False if the host is this machine, or if the machine is on a network already. */
export function needsNetwork(host: string = ""): boolean {
  const isHere = host === "localhost" || isLoopback(host.replace(/^\[|\]$/g, ""));
  // In the image, an address that the kernel made from a router's advertisement is only the trace of an earlier try.
  return !isHere && usableAddresses().every(({ flags = 0 }) => flags & IFA_F.MANAGETEMPADDR && isOurImage());
}

/** Follows the kernel's arguments, or uses DHCP, if the machine needs a network. */
export async function ensureNetwork(options: BringUpOptions): Promise<Offer[]> {
  return needsNetwork(options.reach) ? bringUpNetwork(kernelPlan(), options) : [];
}
