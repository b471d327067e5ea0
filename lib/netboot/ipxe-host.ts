/** Gives an iPXE script this machine's consoles, network and way of booting. */
import { toBytes } from "../../base/bytes.ts";
import { pause } from "../../base/pause.ts";
import { printableLines } from "../../base/printable.ts";
import { noSuchEntry } from "../boot/listing.ts";
import { isDryRun } from "../boot/options.ts";
import type { Visit } from "../boot/plan/source.ts";
import type { Surroundings } from "../command/define.ts";
import { imageLock } from "../init/image-lock.ts";
import type { BootEntry, Outcome } from "../loaders/entry.ts";
import type { Answer, FileRequest, IpxeHost, MenuItem } from "../loaders/ipxe/host.ts";
import { shutDownAndWait } from "../system/shut-down.ts";
import { askChoice, askKey, askLine, withoutEscapes } from "./ipxe-dialogues.ts";
import { type ServerOptions, serverFile } from "./server-source.ts";

export interface HostSettings extends Pick<IpxeHost, "network"> {
  /** Returns only on a dry run. */
  boot(entry: BootEntry): Promise<void>;
  /** As the host's, with the entry that the user has asked for, if no menu of the script has had it. */
  standIn(url: URL, configFile: string | undefined, pathPrefix: string | undefined, entry?: string): Promise<Outcome>;
  readonly visit: Visit;
  readonly surroundings: Surroundings;
  /** The name of the entry that the user has asked for. */
  readonly entry: string | undefined;
  readonly fetching: ServerOptions;
  /** Whether there is no time to wait for keys, nor any need to sleep. */
  readonly isListing: boolean;
}

function requestOptions(
  { referrer, timeoutMs, form, headers, onOpen }: FileRequest,
  fetching: ServerOptions,
): ServerOptions {
  const body = form?.length ? new URLSearchParams(form as [string, string][]).toString() : undefined;
  const post = body === undefined ? {} : { method: "POST", body };
  const type = body === undefined ? undefined : { "Content-Type": "application/x-www-form-urlencoded" };
  const http = { ...post, headers: { ...fetching.http?.headers, ...type, ...headers } };
  return { ...fetching, allowLocal: referrer.protocol === "file:", timeoutMs, http, onOpen };
}

export function ipxeHost(host: HostSettings): IpxeHost {
  const { visit, surroundings, fetching, isListing, network, boot, standIn } = host;
  const { settings, signal, say: warn } = visit;
  const ask: Visit["ask"] = isListing ? async () => undefined : visit.ask;
  const print = (text: string): Promise<void> =>
    isListing ? surroundings.stderr.write(toBytes(text), signal) : visit.print(text);
  /** The name of `--entry`, until a menu has had it, and the items of the menus that have not. */
  let wanted = host.entry;
  const passed: { title: string; id: string }[] = [];

  function choose(
    heading: string,
    items: readonly MenuItem[],
    preferred: number,
    timeoutMs: number,
  ): Promise<Answer<number>> {
    const named = items.findIndex(({ name, text }, i) => [name, text, String(i + 1)].includes(wanted ?? ""));
    // Only once, so that a script that returns to its menu after a failure does not repeat it.
    if (named >= 0) wanted = undefined;
    else if (wanted !== undefined)
      passed.splice(0, Infinity, ...items.map(({ name, text }) => ({ title: text, id: name })));
    const initial = named >= 0 ? named : preferred;
    const timeout = settings.timeout ?? (named >= 0 ? 0 : timeoutMs / 1000);
    return askChoice(ask, { heading, items, initial }, timeout);
  }

  return {
    signal,
    report: warn,
    network,
    async boot(entry) {
      if (wanted !== undefined && (passed.length > 0 || ![entry.title, "1"].includes(wanted))) {
        await warn(noSuchEntry(wanted, passed.length > 0 ? passed : [entry]).message);
        return "refused";
      }
      await boot(entry);
      return "done";
    },
    standIn: (url, configFile, pathPrefix) => standIn(url, configFile, pathPrefix, wanted),
    arch: process.arch,
    file: (request) => serverFile(request.url, requestOptions(request, fetching)),
    choose,
    print: (text) => print(printableLines(withoutEscapes(text))),
    sleep: (ms) => pause(isListing ? 0 : ms, signal),
    async power(action) {
      if (isListing || isDryRun(settings)) return warn(`the script would ${action} here`);
      await warn(`the script asks to ${action}`);
      signal.throwIfAborted();
      await shutDownAndWait(action, surroundings);
    },
    readKey: (timeoutMs) => askKey(ask, timeoutMs / 1000),
    readLine: (initial, timeoutMs) => askLine(ask, initial, timeoutMs / 1000, imageLock()),
  };
}
