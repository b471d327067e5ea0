/** Gives an iPXE script this machine's console, network and way of booting. */

import { pause } from "../../base/pause.ts";
import { printableLines } from "../../base/printable.ts";
import { noSuchEntry } from "../boot/listing.ts";
import { Keyboard } from "../boot/consoles/keyboard.ts";
import { chooseRow } from "../boot/menu/list.ts";
import { editLine } from "../boot/menu/prompts.ts";
import { type BootSettings, isDryRun } from "../boot/options.ts";
import type { BootContext } from "../boot/start-entry.ts";
import type { BootEntry, Outcome } from "../loaders/entry.ts";
import type { Answer, FileRequest, IpxeHost, MenuItem } from "../loaders/ipxe/host.ts";
import { shutDownAndWait } from "../system/shut-down.ts";
import { type ServerOptions, serverFile } from "./server-source.ts";

const ESCAPE_SEQUENCE = /\x1b\[[\d;?]*[a-z]/gi;
const NOBODY = { value: undefined, isAttended: false } as const;

export interface HostSettings extends Pick<IpxeHost, "network"> {
  /** Returns only on a dry run. */
  boot(entry: BootEntry): Promise<void>;
  /** As the host's, with the entry that the user has asked for, if no menu of the script has had it. */
  standIn(url: URL, configFile: string | undefined, pathPrefix: string | undefined, entry?: string): Promise<Outcome>;
  readonly context: BootContext;
  readonly settings: BootSettings;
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

export function ipxeHost({ context, settings, fetching, isListing, network, boot, standIn }: HostSettings): IpxeHost {
  const { stdin, stdout, stderr, signal, warn } = context;
  const canAsk = !isListing && stdin.isTerminal && stdout.isTerminal;
  const keyboard = new Keyboard(context);
  const within = (ms: number): AbortSignal => (ms < 2 ** 31 ? AbortSignal.timeout(Math.max(ms, 0)) : signal);
  /** The name of `--entry`, until a menu has had it, and the items of the menus that have not. */
  let wanted = settings.entry;
  const passed: { title: string; id: string }[] = [];

  async function choose(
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
    if (!canAsk || timeout === 0) return { value: initial, isAttended: false };
    const rows = items.map(({ text }) => ({ title: text.replace(ESCAPE_SEQUENCE, "") }));
    const shortcuts = items.map(({ key }) => key?.toLowerCase());
    const request = {
      heading: heading.replace(ESCAPE_SEQUENCE, ""),
      rows: () => rows,
      initial: () => initial,
      timeout,
      countdown: (selected: number) => `Choosing ${selected + 1}`,
      footer: () => ["Arrows or a number select, Enter chooses, Esc cancels."],
      keys: ["escape", "interrupt", ...shortcuts.filter((key) => key !== undefined)],
    };
    const { key, index } = await chooseRow(request, keyboard, context);
    const value =
      key === "escape" || key === "interrupt" ? undefined : shortcuts.includes(key) ? shortcuts.indexOf(key) : index;
    return { value, isAttended: key !== "timeout" && key !== "closed" };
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
    print: (text) => (isListing ? stderr : stdout).write(printableLines(text.replace(ESCAPE_SEQUENCE, ""))),
    sleep: (ms) => pause(isListing ? 0 : ms, signal),
    async power(action) {
      if (isListing || isDryRun(settings)) return warn(`the script would ${action} here`);
      await warn(`the script asks to ${action}`);
      await shutDownAndWait(action, context.surroundings);
    },
    async readKey(timeoutMs) {
      const byte = canAsk ? await keyboard.raw(() => keyboard.byte(within(timeoutMs))) : undefined;
      return typeof byte === "number" ? { value: byte, isAttended: true } : NOBODY;
    },
    async readLine(initial, timeoutMs) {
      // With nobody to ask, the suggestion stands.
      if (!canAsk) return { value: initial, isAttended: false };
      if (timeoutMs < Number.POSITIVE_INFINITY) {
        const first = await keyboard.raw(() => keyboard.byte(within(timeoutMs)));
        if (typeof first !== "number") return NOBODY;
        stdin.unread(Buffer.of(first));
      }
      // The editor redraws its line, which would wipe out the script's question.
      await stdout.write("\n");
      const value = await editLine("> ", initial, context, { keyboard });
      return { value, isAttended: value !== undefined };
    },
  };
}
