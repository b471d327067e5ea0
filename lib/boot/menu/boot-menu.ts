/** The boot menu, and what its keys do. */

import { setTimeout as sleep } from "node:timers/promises";
import { describeError } from "../../../base/failure.ts";
import { maskUrls } from "../../../base/mask-urls.ts";
import { printable } from "../../../base/printable.ts";
import { findProgram, launch } from "../../command/launch.ts";
import { startOnConsole } from "../../linux/console.ts";
import { bootKey } from "../../loaders/boot-key.ts";
import {
  type AnyEntry,
  type BootMenu,
  isDropped,
  isKernelEntry,
  type MenuEntry,
  type Outcome,
} from "../../loaders/entry.ts";
import { describeFile } from "../../loaders/file-source.ts";
import { shutDownAndWait } from "../../system/shut-down.ts";
import { finalCommandLine } from "../command-line.ts";
import { fullTitle } from "../listing.ts";
import type { Offer } from "../offer.ts";
import { isDryRun } from "../options.ts";
import type { Attempt, Booting } from "../session.ts";
import { Composer } from "./compose.ts";
import { Keyboard } from "./keyboard.ts";
import { type Choice, chooseRow, type Row } from "./list.ts";
import { editLine } from "./prompts.ts";

/** How often to look for new devices once the first wait for them is over. */
const WATCH_MS = 500;
/** Each of these leads to a root shell. Leaving the menu does too, but init guards its own. */
const GUARDED_KEYS = ["e", "tab", "c", "s"];

export interface MenuRequest extends Booting {
  readonly offer: Offer;
  readonly timeout: number;
  /** Selected in place of the default. */
  readonly wanted: MenuEntry | undefined;
  /** What boots when the countdown ends. */
  unattended(menu: BootMenu<MenuEntry>): AnyEntry | undefined;
  attempt(entry: MenuEntry, edited?: string): Promise<Attempt>;
}

class BootMenuScreen {
  readonly #request: MenuRequest;
  readonly #keyboard: Keyboard;
  readonly #rows = new WeakMap<MenuEntry, Row>();
  readonly #rowsByKey = new Map<string, Row>();
  #selected: MenuEntry | undefined;
  #notice = "";
  #composer: Composer | undefined;

  constructor(request: MenuRequest) {
    this.#request = request;
    this.#keyboard = new Keyboard(request.context);
    this.#selected = request.wanted;
  }

  async run(): Promise<Outcome | undefined> {
    const { offer, context } = this.#request;
    for (let { timeout } = this.#request; ; timeout = Infinity) {
      const show = (): Promise<Choice> => this.#show(timeout);
      const { key, index } = await (offer.discovery?.messages.holding(show) ?? show());
      if (key === "timeout" || key === "closed") return undefined;
      this.#selected = offer.menu.entries[index];
      this.#notice = "";
      try {
        const outcome = await this.#act(key);
        if (outcome) return outcome;
      } catch (error) {
        context.signal.throwIfAborted();
        this.#notice = describeError(error);
      }
    }
  }

  /** An entry keeps its row, and so stays selected, when its config is read again. */
  #rowOf(entry: MenuEntry): Row {
    const known = this.#rows.get(entry);
    if (known) return known;
    const key = `${entry.origin}\n${fullTitle(entry)}\n${bootKey(entry)}`;
    const row = this.#rowsByKey.get(key) ?? { title: entry.title, groups: entry.submenus };
    this.#rowsByKey.set(key, row);
    this.#rows.set(entry, row);
    return row;
  }

  #footer(entry: MenuEntry | undefined): string[] {
    const { offer, settings, gate } = this.#request;
    const kernel = entry && isKernelEntry(entry) ? entry : undefined;
    const problems = offer.discovery?.messages.all.length ?? 0;
    return [
      kernel ? describeFile(kernel.kernel) : "",
      // A command line may hold secrets, and the loaders show it only to those who may edit it.
      kernel && !gate.consoleLock && !kernel.locks?.length ? finalCommandLine(kernel, settings) : "",
      this.#notice || (problems > 0 ? `${problems} ${problems > 1 ? "problems" : "problem"}: press d to see.` : ""),
      "Arrows or a number select, Enter boots.",
      `e edit  ${offer.discovery ? "c compose  d devices  r rescan  " : ""}s shell  b reboot`,
    ];
  }

  #countdown(): string {
    const { offer, unattended } = this.#request;
    const { entries } = offer.menu;
    const entry = unattended(offer.menu);
    if (!entry || isDropped(entry)) return "No entry boots by itself. Going on";
    const index = entries.includes(entry)
      ? entries.indexOf(entry)
      : entries.findIndex((each) => bootKey(each) === bootKey(entry));
    return index < 0 ? `Booting ${entry.title}` : `Booting entry ${index + 1}`;
  }

  #show(timeout: number): Promise<Choice> {
    const { offer, context } = this.#request;
    const watch = async (redraw: () => void, stop: AbortSignal): Promise<void> => {
      while (offer.discovery && !stop.aborted) {
        if (!(await offer.more())) await sleep(WATCH_MS, undefined, { signal: stop });
        redraw();
      }
    };
    const rows = (): Row[] => offer.menu.entries.map((entry) => this.#rowOf(entry));
    const initial = (): number => {
      const index = this.#selected ? rows().indexOf(this.#rowOf(this.#selected)) : -1;
      return index < 0 ? offer.menu.default : index;
    };
    const request = {
      heading: "mkinitramfs boot menu",
      timeout,
      rows,
      initial,
      countdown: () => this.#countdown(),
      footer: (selected: number) => this.#footer(offer.menu.entries[selected]),
      keys: ["e", "tab", "s", "b", "interrupt", ...(offer.discovery ? ["c", "d", "l", "r"] : [])],
      watch: (redraw: () => void, stop: AbortSignal) => void watch(redraw, stop).catch(() => {}),
    };
    return chooseRow(request, this.#keyboard, context);
  }

  async #act(key: string): Promise<Outcome | undefined> {
    const entry = this.#selected;
    if (key === "enter") return entry && this.#boot(entry);
    if (GUARDED_KEYS.includes(key)) await this.#unlock();
    if (key === "e" || key === "tab") return entry && this.#edit(entry);
    if (key === "c") return this.#compose();
    if (key === "interrupt") return this.#request.offer.complete().then(() => "done");
    if (key === "r") await this.#rescan();
    else if (key === "s") await this.#shell();
    else if (key === "b") await this.#reboot();
    else await this.#devices();
    return undefined;
  }

  async #unlock(): Promise<void> {
    const { offer, gate } = this.#request;
    await offer.complete();
    await gate.pass([gate.consoleLock]);
  }

  async #boot(entry: MenuEntry, edited?: string): Promise<Outcome | undefined> {
    const result = await this.#request.attempt(entry, edited);
    if (typeof result === "string") return result;
    // The reason may be longer than the one line that the menu has for it.
    await this.#ask("Press a key to go back.");
    this.#notice = result.failure;
    return undefined;
  }

  async #edit(entry: MenuEntry): Promise<Outcome | undefined> {
    const { settings, context, gate } = this.#request;
    if (!isKernelEntry(entry)) return undefined;
    await gate.pass(entry.locks);
    await context.stdout.write("Edit the command line. Enter boots, Esc goes back.\n");
    const edited = await editLine("> ", finalCommandLine(entry, settings), context, { keyboard: this.#keyboard });
    return edited === undefined ? undefined : this.#boot(entry, edited);
  }

  async #compose(): Promise<Outcome | undefined> {
    const { offer, context } = this.#request;
    this.#composer ??= offer.discovery && new Composer(offer.discovery);
    for (;;) {
      const entry = await this.#composer?.compose(this.#keyboard, context);
      const result = entry && (await this.#request.attempt(entry));
      if (typeof result !== "object") return result;
    }
  }

  #ask(text: string): Promise<string | undefined> {
    return this.#keyboard.raw(async () => {
      await this.#request.context.stdout.write(text);
      return this.#keyboard.key(this.#request.context.signal);
    });
  }

  async #devices(): Promise<void> {
    const { discovery } = this.#request.offer;
    const devices = discovery?.describeDevices() ?? [];
    const lines = [...(devices.length > 0 ? devices : ["There are no disks."]), "", ...(discovery?.messages.all ?? [])];
    await this.#ask(`${lines.map(maskUrls).map(printable).join("\n")}\nPress a key to go back.`);
  }

  async #rescan(): Promise<void> {
    await this.#request.context.stdout.write("Scanning...\n");
    await this.#request.offer.rescan();
  }

  /** The disks are let go meanwhile, so that they can be repaired. */
  async #shell(): Promise<void> {
    const { offer, context } = this.#request;
    const { surroundings, env, stdout } = context;
    await offer.release();
    try {
      await stdout.write("Type exit to return to the menu.\n");
      // Init has no controlling terminal to share, and must outlive the shell.
      if (process.pid === 1) await startOnConsole([findProgram("sh", surroundings) ?? "/bin/sh"], env).ended;
      else await launch(["sh"], surroundings);
    } finally {
      await offer.more();
    }
  }

  async #reboot(): Promise<void> {
    if ((await this.#ask("Reboot? [y/N] "))?.toLowerCase() !== "y") return;
    this.#notice = "A dry run does not reboot.";
    if (isDryRun(this.#request.settings)) return;
    await shutDownAndWait("reboot", this.#request.context.surroundings);
  }
}

/** Undefined if the time ran out, or nobody is there any more. */
export function runMenu(request: MenuRequest): Promise<Outcome | undefined> {
  return new BootMenuScreen(request).run();
}
