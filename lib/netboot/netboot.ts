/** Booting from the network: each lease in turn, until a kernel starts. */
import { describeError, Failure } from "../../base/failure.ts";
import { isDryRun } from "../boot/options.ts";
import type { DiskSource, Visit } from "../boot/plan/source.ts";
import type { Surroundings } from "../command/define.ts";
import { smbiosTable } from "../linux/firmware.ts";
import { kernelArgument } from "../linux/kernel-arguments.ts";
import {
  type BootEntry,
  type BootMenu,
  isKernelEntry,
  type MenuEntry,
  type Outcome,
  plainScan,
  type Report,
} from "../loaders/entry.ts";
import type { FirstScript } from "../loaders/ipxe/interpreter.ts";
import { splitPort } from "../net/address.ts";
import { acceptOffer, needsNetwork } from "../net/bring-up.ts";
import type { FailedServers } from "../net/fetch/failed-servers.ts";
import { hasScheme, parseUrl } from "../net/fetch/url.ts";
import { kernelPlan } from "../net/kernel-plan.ts";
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

/** What the flags of `pxeboot` can change. */
export interface NetbootRequest {
  readonly surroundings: Surroundings;
  /** For a config that searches them. */
  readonly disks?: DiskSource;
  /** In place of what the kernel's arguments say. It is asked for only if the network has to be brought up. */
  plan?(): NetworkPlan;
  readonly offers?: Pick<OfferOptions, "timeoutMs" | "linkWaitMs" | "bootClient">;
  /** These outrank the lease's. */
  readonly file?: string;
  readonly server?: string;
  readonly keepsAddresses?: boolean;
  /** The addresses that the interfaces have are from an earlier try, so they are asked for again. */
  readonly renewsAddresses?: boolean;
  /** Takes what was found, in place of booting it. */
  list?(menu: BootMenu): Promise<void>;
}

/** Is told what is said along the way, to explain a failure with. */
export interface Witness {
  readonly ofInterface: Report;
  ofNextServer(): Report;
}

/** What following a config or a script needs. */
interface Following extends Pick<NetbootRequest, "surroundings" | "disks" | "keepsAddresses" | "list"> {
  readonly visit: Visit;
  readonly offers: OfferOptions;
  readonly down: FailedServers;
  /** The name of the entry that the user has asked for, if no menu has had it yet. */
  readonly entry: string | undefined;
  /** How many starts of iPXE have led here. */
  readonly depth?: number;
}

function withoutLocalEntries({ entries, default: chosen, timeout }: BootMenu<MenuEntry>): BootMenu {
  const kernels = entries.filter(isKernelEntry);
  return { entries: kernels, default: kernels.indexOf(entries[chosen] as BootEntry), timeout };
}

function serverOptions(
  { visit, surroundings: { env, commands }, down }: Following,
  allowLocal: boolean,
): ServerOptions {
  // Some servers answer only a client that says it can run their scripts.
  const http = { headers: { "User-Agent": "iPXE/1.21.1+ (mkinitramfs)" } };
  return { signal: visit.signal, env, report: visit.say, commands, allowLocal, down, http };
}

async function runScript(
  script: FirstScript,
  client: Client | undefined,
  fetching: ServerOptions,
  following: Following,
): Promise<Outcome> {
  const { visit, surroundings, offers, list, keepsAddresses, entry } = following;
  const [{ runIpxe }, { ipxeHost }, { ScriptNetwork }] = await Promise.all([
    import("../loaders/ipxe/interpreter.ts"),
    import("./ipxe-host.ts"),
    import("./ipxe-network.ts"),
  ]);
  const isListing = list !== undefined;
  const network = new ScriptNetwork(client, offers, !keepsAddresses && !isListing && !isDryRun(visit.settings));
  const boot = (entry: BootEntry): Promise<void> =>
    list ? list({ entries: [entry], default: 0 }) : visit.start(entry);
  const standIn: HostSettings["standIn"] = (url, configFile, pathPrefix, entry) =>
    follow({ file: url.href, isProgram: true, configFile, pathPrefix, servers: [] }, client, { ...following, entry });
  return runIpxe(script, ipxeHost({ visit, surroundings, entry, fetching, network, isListing, boot, standIn }));
}

/** Does what `ipxe.lkrn` would. Over TFTP its relative names start at the server's root, and otherwise beside it. */
async function runIpxeEntry(
  entry: BootEntry,
  client: Client | undefined,
  fetching: ServerOptions,
  following: Following,
): Promise<Outcome> {
  const { visit, depth = 0 } = following;
  if (depth >= MAX_NESTING) throw new Failure("LIMIT", `more than ${MAX_NESTING} starts of iPXE lead one to the next`);
  const script = await (await import("../loaders/ipxe/embedded.ts")).scriptOf(entry, visit.signal);
  const own = entry.kernel.source.urlOf?.(entry.kernel.path);
  const url = own?.protocol === "tftp:" ? parseUrl("/", own) : own;
  return runScript({ ...script, url }, client, fetching, { ...following, entry: undefined, depth: depth + 1 });
}

/** Runs the script of an `ipxe.lkrn` that a disk's config names. The script brings the network up if it needs it. */
export function runIpxeFromDisk(
  entry: BootEntry,
  visit: Visit,
  request: Pick<NetbootRequest, "surroundings" | "disks">,
): Promise<Outcome> {
  const offers = { signal: visit.signal, report: visit.say, bootClient: pxeClient() };
  const following = { ...request, visit, offers, down: new Set<string>(), entry: undefined };
  return runIpxeEntry(entry, undefined, serverOptions(following, false), following);
}

async function useFound(
  found: Found,
  client: Client | undefined,
  fetching: ServerOptions,
  following: Following,
): Promise<Outcome> {
  if ("script" in found) return runScript({ url: found.url, content: found.script }, client, fetching, following);
  const { visit, list, entry } = following;
  const { menu } = found;
  if (list && menu.entries.length > 0) return list(withoutLocalEntries(menu)).then(() => "done");
  if ("say" in menu) for (const line of menu.say) await visit.say(line);
  return visit.offer({ from: menu, entry, runIpxe: (program) => runIpxeEntry(program, client, fetching, following) });
}

/** `allowLocal` is the user's leave to read this machine's files. */
async function follow(
  hints: Hints,
  client: Client | undefined,
  following: Following,
  allowLocal = false,
): Promise<Outcome> {
  const { visit, disks, list } = following;
  const { signal, say, settings } = visit;
  const { verbose, kernelArguments } = settings;
  const fetching = serverOptions(following, allowLocal);
  // A dry run may be made on any host, whose disks are not ours to mount.
  const volumes = disks && !list && !isDryRun(settings) ? localVolumes(disks) : undefined;
  const scan = plainScan(say, {
    signal,
    kernelArguments,
    isEfi: bootedByUefi(),
    smbiosTable,
    lockConsole: list ? undefined : visit.lockConsole,
    ...(verbose && { explain: say }),
    ...(volumes && { volumes }),
  });
  try {
    const found = await findConfig(hints, { client, scan, fetching });
    volumes?.checkSearches();
    if (found) return await useFound(found, client, fetching, following);
  } catch (error) {
    if (signal.aborted) throw error;
    await say(describeError(error));
  }
  return "failed";
}

function tellingAlso(witness: Report, say: Visit["say"]): Visit["say"] {
  return (message) => {
    witness(message);
    return say(message);
  };
}

/** Returns only if no kernel was started. */
export async function bootFromNetwork(request: NetbootRequest, visit: Visit, witness: Witness): Promise<Outcome> {
  const { signal, settings } = visit;
  const { server, plan = kernelPlan, keepsAddresses } = request;
  const file = request.file ?? (kernelArgument("mkinitramfs.bootfile", settings.kernelArguments) || undefined);
  const report = tellingAlso(witness.ofInterface, visit.say);
  const offers = {
    bootClient: pxeClient(),
    ...request.offers,
    signal,
    report,
    trace: settings.verbose ? visit.say : undefined,
  };
  const down: FailedServers = new Set();
  const following = (): Following => {
    const say = tellingAlso(witness.ofNextServer(), visit.say);
    return { ...request, visit: { ...visit, say }, offers, down, entry: settings.entry };
  };
  const url = file !== undefined && hasScheme(file) ? parseUrl(file) : undefined;
  const host = url?.hostname ?? (server && splitPort(server)[0]);
  const servers = server === undefined ? [] : [server];
  if (host !== undefined && (url?.protocol === "file:" || !(request.renewsAddresses || needsNetwork(host)))) {
    const [address] = host === "" ? [] : await resolveHost(host, signal).catch(() => []);
    const client = address === undefined ? undefined : clientFacing(address);
    return follow({ file, servers }, client, following(), url?.protocol === "file:");
  }
  for await (const found of findOffers(plan(), offers)) {
    if (!keepsAddresses && !acceptOffer(found, report)) continue;
    const offer = file === undefined ? await withPxeBootFile(found, offers) : found;
    const leased = offer.lease?.boot;
    const hints = {
      ...(file === undefined ? leased : { file }),
      servers: server ? servers : [...(offer.plan.server ? [offer.plan.server] : []), ...(leased?.servers ?? [])],
    };
    const outcome = await follow(hints, offer, following());
    if (outcome !== "failed") return outcome;
  }
  return "failed";
}
