/** Tries a plan's interfaces side by side, as they appear, and hands out each way to configure one. */

import { setTimeout as sleep } from "node:timers/promises";
import { clockMs } from "../../base/clock.ts";
import { describeError, Failure } from "../../base/failure.ts";
import { familyOf } from "./address.ts";
import { askPxeServer, requestLease4 } from "./dhcp/client4.ts";
import { autoconfiguredAddress, requestLease6 } from "./dhcp/client6.ts";
import type { BootClient, Lease } from "./dhcp/lease.ts";
import { findLink, IFF, type Link, listLinks, raiseLoopback, setLink } from "./links.ts";
import { describeDevice, type InterfacePlan, isDevice, type Method, type NetworkPlan } from "./plan.ts";
import type { IpSettings } from "./settings.ts";
import { LINK_WAIT_MS, makeVirtualLinks, missingDevice, POLL_MS, type Watching } from "./virtual-links.ts";

const CARRIER_WAIT_MS = 20_000;
/** A switch port that runs the classic spanning tree forwards nothing for its first 30 s. */
export const LEASE_WAIT_MS = 45_000;
/** Once one family has a lease, the network works, and the other has little more time. */
const OTHER_FAMILY_WAIT_MS = 6000;
/** IPv4 goes first if it comes this soon after IPv6, so that a machine boots the same way each time. */
const IPV4_HEAD_START_MS = 2000;
const WAITING_NAMES = { dhcp4: "DHCP", dhcp6: "DHCPv6", auto6: "an IPv6 router" } as const;

export interface Offer {
  readonly link: Link;
  readonly plan: InterfacePlan;
  readonly settings: IpSettings;
  readonly lease: Lease | undefined;
}

export interface OfferOptions extends Watching {
  /** For a lease, on each interface. */
  readonly timeoutMs?: number;
  /** For an interface to appear. */
  readonly linkWaitMs?: number;
  readonly bootClient?: BootClient;
  trace?(message: string): void;
}

async function poll<T>(
  waitMs: number,
  signal: AbortSignal,
  look: (waited: number) => T | undefined,
): Promise<T | undefined> {
  for (const start = clockMs(); ; await sleep(POLL_MS, undefined, { signal })) {
    const waited = clockMs() - start;
    const found = look(waited);
    if (found !== undefined || waited >= waitMs) return found;
  }
}

async function awaitCarrier(
  link: Link,
  plan: InterfacePlan,
  { signal, report, timeoutMs }: OfferOptions,
): Promise<Link> {
  if (plan.mac && plan.mac !== link.mac) setLink(link.index, { flags: { UP: false } });
  setLink(link.index, { mac: plan.mac === link.mac ? undefined : plan.mac, flags: { UP: true } });
  const waitMs = Math.min(CARRIER_WAIT_MS, timeoutMs ?? CARRIER_WAIT_MS);
  let hasSaid = false;
  const running = await poll(waitMs, signal, (waited) => {
    const now = findLink(link.index);
    if (now.flags & IFF.RUNNING && now.flags & IFF.LOWER_UP) return now;
    if (waited > 1500 && !hasSaid) report("waiting for a carrier");
    hasSaid ||= waited > 1500;
    return undefined;
  });
  if (!running) throw new Failure("FAILED", `no carrier within ${waitMs / 1000} s; is the cable in?`);
  return running;
}

async function follow(method: Method, link: Link, options: OfferOptions): Promise<Pick<Offer, "settings" | "lease">> {
  if (typeof method !== "string") return { settings: method, lease: undefined };
  const { timeoutMs = LEASE_WAIT_MS, signal } = options;
  if (method === "auto6") {
    const address = await poll(timeoutMs, signal, () => autoconfiguredAddress(link));
    if (!address) throw new Failure("FAILED", `no IPv6 router gave a prefix within ${timeoutMs / 1000} s`);
    return { settings: { address }, lease: undefined };
  }
  const lease = await (method === "dhcp4" ? requestLease4 : requestLease6)({ ...options, link, timeoutMs });
  return { settings: lease.settings, lease };
}

function overridden(settings: IpSettings, { overrides = {} }: InterfacePlan): IpSettings {
  const family = familyOf(settings.address.address);
  const routes = overrides.routes?.filter(({ destination }) => familyOf(destination.address) === family) ?? [];
  return {
    address: settings.address,
    gateway: overrides.gateway ?? settings.gateway,
    routes: [...(settings.routes ?? []), ...routes],
    dns: [...(overrides.dns ?? []), ...(settings.dns ?? [])],
    search: [...(overrides.search ?? []), ...(settings.search ?? [])],
    hostname: overrides.hostname ?? settings.hostname,
    mtu: overrides.mtu ?? settings.mtu,
  };
}

/** Never rejects: what goes wrong is reported. */
async function tryLink(
  found: Link,
  plan: InterfacePlan,
  outer: OfferOptions,
  deliver: (offer: Offer) => void,
): Promise<void> {
  const enough = new AbortController();
  const signal = AbortSignal.any([outer.signal, enough.signal]);
  const report = (message: string): void => outer.report(`${found.name}: ${message}`);
  const options = { ...outer, signal, report, trace: (message: string) => outer.trace?.(`${found.name}: ${message}`) };
  const fail = (error: unknown): undefined => void (signal.aborted || report(describeError(error)));
  const link = await awaitCarrier(found, plan, options).catch(fail);
  if (!link) return;
  const awaited = plan.methods.flatMap((method) => (typeof method === "string" ? WAITING_NAMES[method] : []));
  if (awaited.length > 0) report(`waiting for ${awaited.join(" or ")} as ${link.mac}`);
  let timer: NodeJS.Timeout | undefined;
  let awaitsIpv4 = plan.methods.includes("dhcp4");
  await Promise.all(
    plan.methods.map(async (method) => {
      try {
        const { settings, lease } = await follow(method, link, options);
        timer ??= setTimeout(() => enough.abort(), OTHER_FAMILY_WAIT_MS);
        if (method !== "dhcp4") await poll(IPV4_HEAD_START_MS, outer.signal, () => !awaitsIpv4 || undefined);
        deliver({ link, plan, settings: overridden(settings, plan), lease });
      } catch (error) {
        fail(error);
      }
      if (method === "dhcp4") awaitsIpv4 = false;
    }),
  );
  clearTimeout(timer);
}

/**
 * Raises the interfaces, and yields settings for them in the order that they come, without applying any. It ends when
 * every interface has had its time. Throws `ENODEV` if no interface ever fitted the plan.
 */
export async function* findOffers(plan: NetworkPlan, options: OfferOptions): AsyncGenerator<Offer> {
  if (plan.interfaces.length === 0) throw new Failure("ENONET", "the kernel argument ip= turns the network off");
  raiseLoopback();
  await makeVirtualLinks(plan, options);
  const stop = new AbortController();
  const signal = AbortSignal.any([options.signal, stop.signal]);
  const ready: Offer[] = [];
  // Held back while the caller has an offer, so that they do not run across its menu.
  const messages: string[] = [];
  const quiet = { ...options, signal, report: (message: string) => void messages.push(message) };
  const tried = new Map(plan.interfaces.map((entry) => [entry, new Set<number>()]));
  const fixed = new Set<Method>();
  const attempts = new Set<Promise<void>>();
  const deliver = (offer: Offer): void => {
    // A fixed address goes to one interface only: the first with a carrier.
    const method = offer.plan.methods.find((one) => typeof one !== "string" && one.address === offer.settings.address);
    if (!method || !fixed.has(method)) ready.push(offer);
    if (method) fixed.add(method);
  };
  const started = clockMs();
  try {
    for (let round = 0; ; round++) {
      const links = listLinks();
      for (const [entry, indexes] of tried) {
        for (const link of links.filter((one) => isDevice(one, entry.device) && !indexes.has(one.index))) {
          indexes.add(link.index);
          const attempt = tryLink(link, entry, quiet, deliver).then(() => void attempts.delete(attempt));
          attempts.add(attempt);
        }
      }
      const absent = plan.interfaces.filter((entry) => tried.get(entry)?.size === 0);
      if (round === 0) for (const { device } of absent) options.report(`waiting for the ${describeDevice(device)}`);
      for (const message of messages.splice(0)) options.report(message);
      const offer = ready.shift();
      const mayStillAppear = absent.length > 0 && clockMs() - started < (options.linkWaitMs ?? LINK_WAIT_MS);
      if (offer) yield offer;
      else if (attempts.size > 0 || mayStillAppear) await sleep(POLL_MS, undefined, { signal });
      else if (absent.length === plan.interfaces.length) throw missingDevice(absent[0]?.device);
      else {
        for (const { device } of absent) options.report(missingDevice(device).message);
        return;
      }
    }
  } finally {
    stop.abort();
    await Promise.all(attempts);
  }
}

/** The offer with the boot file that a PXE server gives only to a client that has its address. Apply the offer first. */
export async function withPxeBootFile(offer: Offer, options: OfferOptions): Promise<Offer> {
  const { link, lease } = offer;
  return { ...offer, lease: lease && (await askPxeServer(lease, { ...options, link, timeoutMs: LEASE_WAIT_MS })) };
}
