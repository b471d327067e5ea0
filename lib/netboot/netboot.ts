/** Booting from the network: each lease in turn, until a kernel starts. */
import { describeError, Failure } from "../../base/failure.ts";
import { DISK_WAIT_SECONDS, isDryRun } from "../boot/options.ts";
import { type Booting, offerMenu } from "../boot/plan/session.ts";
import { startEntry } from "../boot/start-entry.ts";
import { smbiosTable } from "../linux/firmware.ts";
import {
  type BootEntry,
  type BootMenu,
  isKernelEntry,
  type MenuEntry,
  type Outcome,
  plainScan,
} from "../loaders/entry.ts";
import type { FirstScript } from "../loaders/ipxe/interpreter.ts";
import { splitPort } from "../net/address.ts";
import { acceptOffer, needsNetwork } from "../net/bring-up.ts";
import { hasScheme, parseUrl } from "../net/fetch/url.ts";
import { bootedByUefi, pxeClient } from "../net/machine-identity.ts";
import { findOffers, type OfferOptions, withPxeBootFile } from "../net/offers.ts";
import type { NetworkPlan } from "../net/plan.ts";
import { resolveHost } from "../net/resolver.ts";
import { type Client, clientFacing } from "./client.ts";
import { findConfig, type Hints } from "./find-config.ts";
import type { Found } from "./finder.ts";
import type { HostSettings } from "./ipxe-host.ts";
import { localVolumes } from "./local-volumes.ts";
import type { ServerOptions } from "./server-source.ts";

/** A config may start iPXE, whose script may chain to that same config. */
const MAX_NESTING = 4;

/** What following a config or a script needs. */
interface Following extends Booting {
  readonly offers: OfferOptions;
  readonly appliesLeases: boolean;
  /** How many starts of iPXE have led here. */
  readonly depth?: number;
  /** Takes what was found, in place of booting it. */
  list?(menu: BootMenu): Promise<void>;
}

export interface Netboot extends Following {
  /** Asked for only if the network has to be brought up. */
  plan(): NetworkPlan;
  /** These outrank the lease's. */
  readonly file: string | undefined;
  readonly server: string | undefined;
}

function withoutLocalEntries({ entries, default: chosen, timeout }: BootMenu<MenuEntry>): BootMenu {
  const kernels = entries.filter(isKernelEntry);
  return { entries: kernels, default: kernels.indexOf(entries[chosen] as BootEntry), timeout };
}

function serverOptions({ context: { signal, env, warn, surroundings } }: Booting, allowLocal: boolean): ServerOptions {
  // Some servers answer only a client that says it can run their scripts.
  const http = { headers: { "User-Agent": "iPXE/1.21.1+ (mkinitramfs)" } };
  return { signal, env, report: warn, commands: surroundings.commands, allowLocal, down: new Set(), http };
}

async function runScript(
  script: FirstScript,
  client: Client | undefined,
  fetching: ServerOptions,
  following: Following,
): Promise<Outcome> {
  const { context, settings, offers, list, appliesLeases } = following;
  const [{ runIpxe }, { ipxeHost }, { ScriptNetwork }] = await Promise.all([
    import("../loaders/ipxe/interpreter.ts"),
    import("./ipxe-host.ts"),
    import("./ipxe-network.ts"),
  ]);
  const isListing = list !== undefined;
  const network = new ScriptNetwork(client, offers, appliesLeases && !isListing && !isDryRun(settings));
  const boot = (entry: BootEntry): Promise<void> =>
    list ? list({ entries: [entry], default: 0 }) : startEntry(entry, settings, context);
  const standIn: HostSettings["standIn"] = (url, configFile, pathPrefix, entry) =>
    follow({ file: url.href, isProgram: true, configFile, pathPrefix, servers: [] }, client, {
      ...following,
      settings: { ...settings, entry },
    });
  return runIpxe(script, ipxeHost({ context, settings, fetching, network, isListing, boot, standIn }));
}

/** Does what `ipxe.lkrn` would. Over TFTP its relative names start at the server's root, and otherwise beside it. */
async function runIpxeEntry(
  entry: BootEntry,
  client: Client | undefined,
  fetching: ServerOptions,
  following: Following,
): Promise<Outcome> {
  const { settings, context, depth = 0 } = following;
  if (depth >= MAX_NESTING) throw new Failure("LIMIT", `more than ${MAX_NESTING} starts of iPXE lead one to the next`);
  const script = await (await import("../loaders/ipxe/embedded.ts")).scriptOf(entry, context.signal);
  const own = entry.kernel.source.urlOf?.(entry.kernel.path);
  const url = own?.protocol === "tftp:" ? parseUrl("/", own) : own;
  return runScript({ ...script, url }, client, fetching, {
    ...following,
    settings: { ...settings, entry: undefined },
    depth: depth + 1,
  });
}

/** Runs the script of an `ipxe.lkrn` that a disk's config names. The script brings the network up if it needs it. */
export function runIpxeFromDisk(entry: BootEntry, booting: Booting): Promise<Outcome> {
  const { signal, warn } = booting.context;
  const offers = { signal, report: warn, bootClient: pxeClient() };
  return runIpxeEntry(entry, undefined, serverOptions(booting, false), { ...booting, offers, appliesLeases: true });
}

async function useFound(
  found: Found,
  client: Client | undefined,
  fetching: ServerOptions,
  following: Following,
): Promise<Outcome> {
  if ("script" in found) return runScript({ url: found.url, content: found.script }, client, fetching, following);
  const { context, list } = following;
  const { menu } = found;
  if (list && menu.entries.length > 0) return list(withoutLocalEntries(menu)).then(() => "done");
  if ("say" in menu) for (const line of menu.say) await context.warn(line);
  return offerMenu(menu, { ...following, runIpxe: (entry) => runIpxeEntry(entry, client, fetching, following) });
}

/** `allowLocal` is the user's leave to read this machine's files. */
async function follow(
  hints: Hints,
  client: Client | undefined,
  following: Following,
  allowLocal = false,
): Promise<Outcome> {
  const { context, settings, gate, list, offers } = following;
  const { signal, warn } = context;
  const { verbose, kernelArguments } = settings;
  const fetching = serverOptions(following, allowLocal);
  const lockConsole = list ? undefined : gate.lockConsole;
  const plain = plainScan(warn, {
    signal,
    kernelArguments,
    isEfi: bootedByUefi(),
    smbiosTable,
    lockConsole,
    ...(verbose && { explain: warn }),
  });
  // A dry run may be made on any host, whose disks are not ours to mount.
  const waitSeconds = offers.linkWaitMs === undefined ? DISK_WAIT_SECONDS : offers.linkWaitMs / 1000;
  const volumes = list || isDryRun(settings) ? undefined : localVolumes(plain, waitSeconds);
  try {
    const found = await findConfig(hints, { client, scan: { ...plain, ...(volumes && { volumes }) }, fetching });
    if (found) return await useFound(found, client, fetching, following);
  } catch (error) {
    if (signal.aborted) throw error;
    await warn(describeError(error));
  } finally {
    await volumes?.release();
  }
  return "failed";
}

/** Returns only if no kernel was started. */
export async function bootFromNetwork(netboot: Netboot): Promise<Outcome> {
  const { file, server, offers, context } = netboot;
  const url = file !== undefined && hasScheme(file) ? parseUrl(file) : undefined;
  const host = url?.hostname ?? (server && splitPort(server)[0]);
  const servers = server === undefined ? [] : [server];
  if (host !== undefined && (url?.protocol === "file:" || !needsNetwork(host))) {
    const [address] = host === "" ? [] : await resolveHost(host, context.signal).catch(() => []);
    return follow(
      { file, servers },
      address === undefined ? undefined : clientFacing(address),
      netboot,
      url?.protocol === "file:",
    );
  }
  for await (const found of findOffers(netboot.plan(), offers)) {
    if (netboot.appliesLeases && !acceptOffer(found, offers.report)) continue;
    const offer = file === undefined ? await withPxeBootFile(found, offers) : found;
    const leased = offer.lease?.boot;
    const hints = {
      ...(file === undefined ? leased : { file }),
      servers: server ? servers : [...(offer.plan.server ? [offer.plan.server] : []), ...(leased?.servers ?? [])],
    };
    const outcome = await follow(hints, offer, netboot);
    if (outcome !== "failed") return outcome;
  }
  return "failed";
}
