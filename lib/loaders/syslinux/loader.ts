/** The configs of syslinux, isolinux, extlinux and PXELINUX. */
import { dirname } from "node:path/posix";
import { describeError, errorCode, Failure } from "../../../base/failure.ts";
import { maskUrl } from "../../../base/mask-urls.ts";
import { orElse } from "../../../base/or-else.ts";
import {
  type AnyEntry,
  type BootEntry,
  type BootMenu,
  type DroppedEntry,
  isKernelEntry,
  type Loader,
  type MenuEntry,
  type Scan,
} from "../entry.ts";
import { type BootFile, describeFile, firstExisting } from "../file-source.ts";
import { syslinuxConfigs } from "../locations.ts";
import type { Lock } from "../locks.ts";
import { drop, menuOf, readEach } from "../menus.ts";
import { firstWord, joinWords } from "../words.ts";
import { type Action, actionOf, type Circumstances, submenuKey, TOP_MENU } from "./actions.ts";
import { Allowance, type Label, type Submenu, SyslinuxConfig } from "./parser.ts";
import { consoleLockOf, locksOf } from "./passwords.ts";

const MAX_JUMPS = 16;
const MENU_PROGRAM = /(^|\/)(menu|vesamenu|gfxboot)(\.c32)?$/i;

export interface SyslinuxMenu extends BootMenu<MenuEntry> {
  /** The text of the `SAY` lines outside labels. */
  readonly say: readonly string[];
}

/** What one config shares with those that it leads to. */
interface Reading extends Circumstances {
  readonly scan: Scan;
  readonly allowance: Allowance;
  readonly entries: MenuEntry[];
  readonly visited: Set<string>;
}

/** Where choosing an item ends, if the user goes on pressing Enter. */
interface Outcome {
  readonly entry?: MenuEntry;
  /** Says that syslinux itself would end here, and that `entry` is only the next best. */
  readonly dropped?: DroppedEntry;
  readonly onTimeout?: AnyEntry;
  readonly timeout?: number;
}

/** The labels that led to a config. */
interface Way {
  readonly submenus: readonly string[];
  readonly locks: readonly Lock[];
}

function titlesOf(menu: Submenu): string[] {
  return menu.parent ? [...titlesOf(menu.parent), menu.title ?? menu.name.replace("^", "")] : [];
}

/** Turns the labels of one config into entries. */
class Evaluation {
  readonly #config: SyslinuxConfig;
  readonly #reading: Reading;
  readonly #file: BootFile;
  readonly #way: Way;
  readonly #outcomes = new Map<Label, Outcome | { readonly target: string }>();
  readonly #named = new Map<string, Label | Submenu>();
  readonly #followed = new Set<Label | Submenu>();

  constructor(config: SyslinuxConfig, file: BootFile, reading: Reading, way: Way) {
    this.#config = config;
    this.#file = file;
    this.#reading = reading;
    this.#way = way;
  }

  async run(): Promise<Outcome> {
    const { labels, globals, root, lostDefault, unreadInclude } = this.#config;
    const lock = consoleLockOf(this.#config);
    if (lock) this.#reading.scan.lockConsole?.(lock);
    this.#named.set(submenuKey(TOP_MENU), root);
    this.#index(root);
    this.#guardHiddenItems();
    for (const label of labels) await this.#evaluate(label);
    const redirect = globals.get("config");
    if (redirect) return this.#evaluate({ ...this.#unlabelled(redirect), action: ["config", redirect] });
    const named = await this.#command("default");
    const chosen = named?.entry ? named : this.#follow(root, 0);
    // A menu program passes over a DEFAULT that is not among its labels.
    const isHeeded = named && (!globals.has("ui") || this.#named.has(globals.get("default") ?? ""));
    const timed = await this.#command("ontimeout");
    // If nothing that was read names the default, then the file that was not read may.
    const lost = lostDefault ?? (named || timed || root.marked ? undefined : unreadInclude);
    return {
      entry: chosen.entry,
      dropped: (isHeeded ? named : chosen).dropped,
      onTimeout: (lost && { title: "", ...lost, isFault: true }) ?? timed?.dropped ?? timed?.entry ?? chosen.onTimeout,
      timeout: this.#config.timeout ?? chosen.timeout,
    };
  }

  #index(menu: Submenu): void {
    for (const item of menu.items) {
      const key = "items" in item ? submenuKey(item.name) : item.name;
      if (!this.#named.has(key)) this.#named.set(key, item);
      if ("items" in item) this.#index(item);
    }
  }

  /**
   * Our menu shows what syslinux reaches only through another label, so that needs that label's password. A hidden label
   * that none leads to can only be typed at the prompt, and needs the master password.
   */
  #guardHiddenItems(): void {
    const { labels, masterPassword } = this.#config;
    const unreached = new Set(labels.filter(({ isPassedOver }) => isPassedOver));
    const reached = labels.filter((label) => !unreached.has(label));
    for (const label of reached) {
      const action = orElse(undefined, () => actionOf(label, this.#config, this.#reading));
      const target = action?.kind === "jump" ? this.#named.get(action.target) : undefined;
      if (!target || !("items" in target || unreached.delete(target))) continue;
      target.password ??= label.password;
      if (!("items" in target)) reached.push(target);
    }
    for (const label of unreached) label.password ??= masterPassword;
  }

  #unlabelled(name: string): Label {
    const { root, globals } = this.#config;
    return { name, origin: describeFile(this.#file), parent: root, append: globals.get("append") };
  }

  /** Where the value of `DEFAULT` or `ONTIMEOUT` leads; undefined if there is none, or it only shows the menu. */
  async #command(keyword: string): Promise<Outcome | undefined> {
    const text = this.#config.globals.get(keyword);
    if (!text || (MENU_PROGRAM.test(text) && !this.#named.has(text))) return undefined;
    const outcome = await this.#typed(text);
    return outcome.entry || outcome.dropped ? outcome : { dropped: this.#deadEnd(text) };
  }

  #deadEnd(title: string): DroppedEntry {
    return { title, origin: describeFile(this.#file), why: "it leads to no kernel", isFault: false };
  }

  /** What typing this at the prompt would boot: a label or a file, perhaps with more arguments. */
  async #typed(text: string): Promise<Outcome> {
    const [word, rest] = this.#named.has(text) ? [text, ""] : firstWord(text);
    const item = this.#named.get(word) ?? this.#named.get(submenuKey(word));
    if (item && (!rest || "items" in item)) return this.#follow(item, 0);
    if (item && !("items" in item)) return this.#evaluate({ ...item, append: joinWords(item.append, rest) });
    const label = this.#unlabelled(word);
    if (/^\.?localboot$/i.test(word)) return this.#evaluate({ ...label, action: ["localboot", rest] });
    const isOnlyKernel = this.#config.labels.length === 0;
    const action = isOnlyKernel ? (["kernel", word] as const) : undefined;
    return this.#evaluate({ ...label, action, append: joinWords(label.append, rest) }, !isOnlyKernel);
  }

  #follow(item: Label | Submenu | undefined, jumps: number): Outcome {
    if (jumps === 0) this.#followed.clear();
    if (!item || this.#followed.has(item)) return {};
    if (jumps > MAX_JUMPS) {
      this.#reading.scan.report(`${describeFile(this.#file)}: more than ${MAX_JUMPS} jumps lead to ${item.name}`);
      return {};
    }
    this.#followed.add(item);
    if (!("items" in item)) {
      const outcome = this.#outcomes.get(item) ?? {};
      return "target" in outcome ? this.#follow(this.#named.get(outcome.target), jumps + 1) : outcome;
    }
    let dropped: DroppedEntry | undefined;
    for (const candidate of [item.marked, ...item.items.filter((each) => "items" in each || !each.isPassedOver)]) {
      const outcome = this.#follow(candidate, jumps + 1);
      if (outcome.entry) return dropped ? { entry: outcome.entry, dropped, timeout: outcome.timeout } : outcome;
      dropped ??=
        outcome.dropped ?? (candidate && candidate === item.marked ? this.#deadEnd(candidate.name) : undefined);
    }
    return { dropped };
  }

  /** A label without a `KERNEL` boots the file of its own name, which is believed only if there is a sign of it. */
  async #actionOf(label: Label, mustExist: boolean): Promise<Action> {
    const action = actionOf(label, this.#config, this.#reading);
    if (label.action || action.kind !== "kernel" || (label.append && !mustExist)) return action;
    return (await firstExisting([action.kernel.kernel])) ? action : { kind: "none", why: "it names no kernel" };
  }

  async #kernelOf(action: Action & { kind: "kernel" | "esxi" }): Promise<Omit<BootEntry, "title">> {
    if (action.kind === "kernel") return action.kernel;
    const { readEsxiConfig } = await import("../esxi/loader.ts");
    const entry = (await readEsxiConfig(this.#config.locate(action.file), this.#reading.scan))?.entries[0];
    if (!entry) throw new Failure("ENOENT", `${maskUrl(action.file)} is missing, or has nothing that boots`);
    return { ...entry, cmdline: joinWords(entry.cmdline, action.append) };
  }

  async #evaluate(label: Label, mustExist = false): Promise<Outcome> {
    const { scan, entries } = this.#reading;
    const submenus = [...this.#way.submenus, ...titlesOf(label.parent)];
    const locks = [...this.#way.locks, ...locksOf(label, this.#config)];
    const heading = { title: label.title || label.name, id: label.name, origin: label.origin, submenus, locks };
    const dropped = (why: string, isFault: boolean, origin = label.origin): Outcome => ({
      dropped: drop(scan, { ...heading, origin, why, isFault, cmdline: label.append }),
    });
    let outcome: Outcome = {};
    try {
      const action = await this.#actionOf(label, mustExist);
      if (action.kind === "jump") {
        this.#outcomes.set(label, action);
        return {};
      }
      if (label.unusableLine) outcome = dropped(label.unusableLine.why, true, label.unusableLine.origin);
      else if (action.kind === "none") outcome = dropped(action.why, false);
      else if (action.kind === "config") {
        const file = this.#config.locate(action.file);
        const directory = action.directory ? this.#config.locate(action.directory) : this.#config.directory;
        const way = { submenus: [...submenus, label.title ?? ""], locks };
        const nested = await evaluateFile(file, directory, this.#reading, way);
        outcome = nested?.outcome ?? dropped(`cannot read ${maskUrl(action.file)}: no such file`, true);
      } else {
        const target = action.kind === "local" ? { localBoot: true as const } : await this.#kernelOf(action);
        entries.push({ ...target, ...heading, submenus: submenus.filter(Boolean) });
        outcome = { entry: entries.at(-1) };
      }
    } catch (error) {
      if (errorCode(error) === "LIMIT" || scan.signal?.aborted) throw error;
      outcome = dropped(describeError(error), true);
    }
    this.#outcomes.set(label, outcome);
    return outcome;
  }
}

async function evaluateFile(
  file: BootFile,
  directory: BootFile,
  reading: Reading,
  way: Way,
): Promise<{ config: SyslinuxConfig; outcome: Outcome } | undefined> {
  const config = new SyslinuxConfig(directory, reading.scan, reading.allowance);
  // Menus lead back to each other, and each needs listing only once.
  if (reading.visited.has(describeFile(file))) return { config, outcome: {} };
  reading.visited.add(describeFile(file));
  if (!(await config.read(file, way.submenus.length))) return undefined;
  return { config, outcome: await new Evaluation(config, file, reading, way).run() };
}

/**
 * Reads one config; undefined if there is no such file. Relative names start in `directory`, by default the file's
 * own. An entry's `id` is its label.
 */
export async function readSyslinux(
  file: BootFile,
  scan: Scan,
  { directory = dirname(file.path), sysappend }: Circumstances & { readonly directory?: string } = {},
): Promise<SyslinuxMenu | undefined> {
  const reading: Reading = { scan, sysappend, allowance: new Allowance(), entries: [], visited: new Set() };
  const result = await evaluateFile(file, { source: file.source, path: directory }, reading, {
    submenus: [],
    locks: [],
  });
  if (!result) return undefined;
  const { config, outcome } = result;
  const { entry = reading.entries.find(isKernelEntry), dropped, onTimeout = dropped, timeout } = outcome;
  return {
    ...menuOf(reading.entries, { default: entry, onTimeout, timeout }),
    say: config.say,
  };
}

export const loadSyslinux: Loader = async (source, scan) =>
  readEach(source, await syslinuxConfigs(source, scan), scan, (file) => readSyslinux(file, scan));
