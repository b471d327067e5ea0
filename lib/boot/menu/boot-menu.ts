/** The boot menu on one console, and what its keys do. */
import { describeError } from "../../../base/failure.ts";
import { maskUrls } from "../../../base/mask-urls.ts";
import { printable } from "../../../base/printable.ts";
import type { Surroundings } from "../../command/define.ts";
import { bootKey } from "../../loaders/boot-key.ts";
import { isDropped, isKernelEntry, type MenuEntry } from "../../loaders/entry.ts";
import { describeFile } from "../../loaders/file-source.ts";
import type { Lock } from "../../loaders/locks.ts";
import { finalCommandLine } from "../command-line.ts";
import { Keyboard } from "../consoles/keyboard.ts";
import { InputEnded, type Terminal } from "../consoles/terminal.ts";
import { fullTitle } from "../listing.ts";
import { isDryRun } from "../options.ts";
import { programLocks } from "../plan/program-locks.ts";
import { recoveryLocks } from "../plan/recovery.ts";
import type { Choice, MenuScene, OpenMenu } from "../plan/scene.ts";
import type { Program } from "../plan/source.ts";
import type { Stage } from "../plan/stage.ts";
import type { Composer } from "./compose.ts";
import { chooseRow, type Row, type RowChoice } from "./list.ts";
import { editLine } from "./prompts.ts";

/** Each of these leads to a root shell. Leaving the menu does too, but init guards its own. */
const GUARDED_KEYS = ["e", "tab", "c", "s"];
const PATIENCE_MS = 1000;
const NETWORK_ROW: Row = { title: "Boot from the network" };

export interface MenuConsole {
  readonly surroundings: Surroundings;
  readonly stage: Pick<Stage, "lock" | "imageLock" | "isOccupied">;
  runShell(signal: AbortSignal): Promise<void>;
}

/** One showing of the menu. */
interface Visit {
  readonly scene: MenuScene;
  readonly terminal: Terminal;
  readonly keyboard: Keyboard;
}

export class BootMenuScreen {
  readonly #menu: OpenMenu;
  readonly #console: MenuConsole;
  readonly #rows = new WeakMap<MenuEntry, Row>();
  readonly #rowsByKey = new Map<string, Row>();
  #selected: Row | undefined;
  #notice = "";
  #composer: Composer | undefined;
  /** The key that made the last choice, if that was made here. */
  #choseBy: string | undefined;

  constructor(menu: OpenMenu, console: MenuConsole) {
    this.#menu = menu;
    this.#console = console;
  }

  /** Returns when a choice has been sent. */
  async attend(scene: MenuScene, terminal: Terminal): Promise<void> {
    const keyboard = new Keyboard(terminal);
    const visit = { scene, terminal, keyboard };
    let key = scene.failure === undefined ? undefined : this.#choseBy && (this.#choseBy === "c" ? "c" : "failed");
    this.#choseBy = undefined;
    if (!scene.countdown.isStopped) this.#selected = undefined;
    for (let isFirst = true; ; [key, isFirst] = [undefined, false]) {
      key ??= await this.#chooseKey(visit, isFirst);
      this.#notice = "";
      keyboard.onKey = () => scene.countdown.stop();
      try {
        const choice = await this.#act(key, visit);
        this.#choseBy = choice && key;
        if (choice) return scene.choose(choice);
      } catch (error) {
        if (terminal.signal.aborted || error instanceof InputEnded) throw error;
        this.#notice = describeError(error);
      }
      keyboard.onKey = undefined;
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

  #programRow(program: Program): Row {
    const { title, submenus, origin, file, options, option, unavailable } = program;
    const key = JSON.stringify([fullTitle(program), origin, file && describeFile(file), options, option]);
    const row = this.#rowsByKey.get(key) ?? { title: unavailable ? `${title} (unavailable)` : title, groups: submenus };
    this.#rowsByKey.set(key, row);
    return row;
  }

  #programAt(row: Row | undefined): Program | undefined {
    return this.#menu.view().programs.find((each) => this.#programRow(each) === row);
  }

  #allRows(): Row[] {
    const { entries, programs } = this.#menu.view();
    return [
      ...entries.map((entry) => this.#rowOf(entry)),
      ...(this.#menu.offersNetwork ? [NETWORK_ROW] : []),
      ...programs.map((program) => this.#programRow(program)),
    ];
  }

  #remark({ failure }: MenuScene): string {
    const problems = this.#menu.disks?.problems.length ?? 0;
    if (this.#console.stage.isOccupied) return "The disks are left alone while someone uses a shell.";
    if (this.#notice || failure) return this.#notice || (failure ?? "");
    if (problems > 0) return `${problems} ${problems > 1 ? "problems" : "problem"}: press d to see.`;
    const { held, next } = this.#menu.view();
    return next ? "" : (held.at(-1) ?? "");
  }

  /** Two lines about the selected row. */
  #details(selected: number): [string, string] {
    const entry = this.#menu.view().entries[selected];
    if (entry && isKernelEntry(entry)) {
      // A command line may hold secrets, and the loaders show it only to those who may edit it.
      const isSecret = this.#console.stage.lock || entry.locks?.length;
      return [describeFile(entry.kernel), isSecret ? "" : finalCommandLine(entry, this.#menu.settings)];
    }
    const program = this.#programAt(this.#allRows()[selected]);
    if (!program) return ["", ""];
    const { file, unavailable } = program;
    const note = unavailable ? `Unavailable: ${unavailable}.` : "The machine restarts, and the firmware boots this.";
    return [file ? describeFile(file) : "", note];
  }

  /** An image that is locked with no password offers none of the keys that its lock guards. */
  #keyHelp(): string {
    const { disks, offersUnlock } = this.#menu;
    const mayEdit = this.#console.stage.imageLock?.accounts.length !== 0;
    const keys = [
      mayEdit && "e edit",
      mayEdit && disks && "c compose",
      disks && "d devices  r rescan",
      offersUnlock && "u unlock",
      mayEdit && "s shell",
      "b reboot",
    ];
    return keys.filter(Boolean).join("  ");
  }

  #footer(selected: number, scene: MenuScene): string[] {
    return [
      ...this.#details(selected),
      this.#remark(scene),
      "Arrows or a number select, Enter boots.",
      this.#keyHelp(),
    ];
  }

  #countdownText(): string {
    const { entries, next } = this.#menu.view();
    if (!next || isDropped(next)) return "No entry boots by itself. Going on";
    const index = entries.includes(next)
      ? entries.indexOf(next)
      : entries.findIndex((each) => bootKey(each) === bootKey(next));
    return index < 0 ? `Booting ${next.title}` : `Booting entry ${index + 1}`;
  }

  async #chooseKey({ scene, terminal, keyboard }: Visit, isFirst: boolean): Promise<string> {
    const menu = this.#menu;
    const initial = (): number => {
      const { preferred } = menu.view();
      const wanted = [this.#selected, preferred && this.#rowOf(preferred)];
      const rows = this.#allRows();
      return wanted.map((row) => (row ? rows.indexOf(row) : -1)).find((index) => index >= 0) ?? -1;
    };
    const request = {
      heading: "mkinitramfs boot menu",
      countdown: scene.countdown,
      dropsTypedAhead: isFirst,
      rows: () => this.#allRows(),
      initial,
      onTimeout: () => this.#countdownText(),
      footer: (selected: number) => this.#footer(selected, scene),
      keys: ["e", "tab", "s", "b", "interrupt", ...(menu.disks ? ["c", "d", "l", "r", "u"] : [])],
      changes: menu.changes,
    };
    const { key, index }: RowChoice = await chooseRow(request, keyboard, terminal);
    this.#selected = this.#allRows()[index];
    return key;
  }

  async #act(key: string, visit: Visit): Promise<Choice | undefined> {
    const { terminal } = visit;
    const entry = this.#menu.view().entries.find((each) => this.#rowOf(each) === this.#selected);
    if (key === "enter" && entry) return terminal.pass(this.#locksOn(entry)).then(() => ({ kind: "boot", entry }));
    if (key === "enter") return this.#selected === NETWORK_ROW ? { kind: "network" } : this.#chooseProgram(terminal);
    if (key === "interrupt") return { kind: "leave" };
    if (key === "u") return this.#menu.offersUnlock ? { kind: "unlock" } : undefined;
    if (GUARDED_KEYS.includes(key)) {
      await this.#completeScan(terminal);
      await terminal.pass([this.#console.stage.lock]);
    }
    if (key === "e" || key === "tab") return entry && this.#edit(entry, visit);
    if (key === "c") return this.#compose(visit);
    // The reason may be longer than the one line that the menu has for it.
    if (key === "failed") await this.#ask("Press a key to go back.", visit);
    else if (key === "r") await terminal.stdout.write("Scanning...\n").then(() => this.#menu.rescan());
    else if (key === "s") await this.#shell(visit);
    else if (key === "b") await this.#reboot(visit);
    else await this.#devices(visit);
    return undefined;
  }

  /** A disk that hangs makes this take long, and the menu must not look dead meanwhile. */
  async #completeScan({ stdout }: Terminal): Promise<void> {
    const timer = setTimeout(() => void stdout.write("Waiting for the disks...\n").catch(() => {}), PATIENCE_MS);
    try {
      await this.#menu.complete();
    } finally {
      clearTimeout(timer);
    }
  }

  /** The config's own default boots anyway, so the image's lock lets it be chosen, whatever it does. */
  #locksOn(entry: MenuEntry): Lock[] {
    const isDefault = entry === this.#menu.view().preferred && this.#menu.settings.entry === undefined;
    return [...(isDefault ? [] : recoveryLocks(entry, this.#console.stage.imageLock)), ...(entry.locks ?? [])];
  }

  async #chooseProgram(terminal: Terminal): Promise<Choice | undefined> {
    await this.#completeScan(terminal);
    const program = this.#programAt(this.#selected);
    if (!program) return undefined;
    if (!program.unavailable) await terminal.pass(programLocks(program, this.#console.stage.lock));
    return { kind: "program", program };
  }

  async #edit(entry: MenuEntry, { terminal, keyboard }: Visit): Promise<Choice | undefined> {
    if (!isKernelEntry(entry)) return undefined;
    await terminal.pass(entry.locks);
    await terminal.stdout.write("Edit the command line. Enter boots, Esc goes back.\n");
    const edited = await editLine("> ", finalCommandLine(entry, this.#menu.settings), terminal, { keyboard });
    return edited === undefined ? undefined : { kind: "boot", entry, edited };
  }

  async #compose({ terminal, keyboard }: Visit): Promise<Choice | undefined> {
    const { disks } = this.#menu;
    if (!disks || this.#console.stage.isOccupied) return undefined;
    const { Composer } = await import("./compose.ts");
    // A rescan closes the volumes that a target has found.
    if (this.#composer?.scan !== disks.scan) this.#composer = new Composer(disks);
    const entry = await this.#composer.compose(keyboard, terminal);
    return entry && { kind: "boot", entry };
  }

  #ask(text: string, { terminal, keyboard }: Visit): Promise<string | undefined> {
    return keyboard.raw(async () => {
      await terminal.stdout.write(text);
      return keyboard.key(terminal.signal);
    });
  }

  async #devices(visit: Visit): Promise<void> {
    const { disks } = this.#menu;
    const devices = disks?.describe() ?? [];
    const notes = [...(disks?.problems ?? []), ...this.#menu.view().held];
    const lines = [...(devices.length > 0 ? devices : ["There are no disks."]), "", ...notes];
    await this.#ask(`${lines.map(maskUrls).map(printable).join("\n")}\nPress a key to go back.`, visit);
  }

  async #shell({ scene, terminal }: Visit): Promise<void> {
    await terminal.stdout.write("Type exit to return to the menu.\n");
    await this.#console.runShell(terminal.signal);
    scene.countdown.stop();
    await this.#completeScan(terminal);
  }

  async #reboot(visit: Visit): Promise<void> {
    if ((await this.#ask("Reboot? [y/N] ", visit))?.toLowerCase() !== "y") return;
    this.#notice = "A dry run does not reboot.";
    if (isDryRun(this.#menu.settings)) return;
    await (await import("../../system/shut-down.ts")).shutDownAndWait("reboot", this.#console.surroundings);
  }
}
