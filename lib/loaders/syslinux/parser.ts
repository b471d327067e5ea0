/** Reads a syslinux config and its includes into labels and submenus. */
import { resolve } from "node:path/posix";
import { describeError, errorCode, Failure, isMissing } from "../../../base/failure.ts";
import { maskUrl } from "../../../base/mask-urls.ts";
import type { Scan } from "../entry.ts";
import { type BootFile, describeFile, readConfig } from "../file-source.ts";
import { checkRoom } from "../menus.ts";
import { type UnusableLine, whyInitrdIsHidden, whyUnusable } from "../unusable-lines.ts";
import { directives, firstWord, parseCount } from "../words.ts";

const MAX_DEPTH = 16;
const MAX_FILES = 512;
const MAX_TEXT = 8 << 20;

export interface Label {
  readonly name: string;
  readonly origin: string;
  readonly parent: Submenu;
  title?: string;
  /** The directive that says what it does, such as `linux` or `localboot`, and that directive's value. */
  action?: readonly [keyword: string, value: string];
  append?: string;
  initrd?: string;
  fdt?: string;
  fdtdir?: string;
  sysappend?: number;
  password?: Password;
  /** `MENU HIDE` and `MENU DISABLE` keep the menu from selecting it. */
  isPassedOver?: boolean;
  /** The first line that was meant to say what it boots, and does not. */
  unusableLine?: UnusableLine;
}

/** As `MENU PASSWD` gives it. */
export interface Password {
  readonly origin: string;
  readonly text: string;
}

export interface Submenu {
  readonly name: string;
  readonly parent?: Submenu;
  readonly depth: number;
  readonly items: (Label | Submenu)[];
  title?: string;
  /** The item with `MENU DEFAULT`. */
  marked?: Label | Submenu;
  password?: Password;
}

/** What one config and all those that it leads to may use up. */
export class Allowance {
  labels = 0;
  #files = 0;
  #text = 0;

  take(where: string, depth: number, text: string): void {
    this.#text += text.length;
    if (depth > MAX_DEPTH || ++this.#files > MAX_FILES || this.#text > MAX_TEXT) {
      const limits = `${MAX_DEPTH} levels, ${MAX_FILES} files or ${MAX_TEXT >> 20} MiB`;
      throw new Failure("LIMIT", `${where}: includes go over the limit of ${limits}`);
    }
  }
}

const ACTIONS = new Set("kernel linux com32 comboot boot bss pxe fdimage config localboot".split(" "));
const ESSENTIAL = ["label", "kernel", "linux", "initrd", "append"];
const DECIDING = ["default", "ontimeout", "menu"];
const NAMES_DEFAULT = /^\W*(default|ontimeout|menu\W+default)/i;
const MENU_ACTIONS = new Set(["goto", "exit", "quit", "disable", "disabled", "help"]);

export class SyslinuxConfig {
  readonly root: Submenu = { name: "", depth: 0, items: [] };
  readonly labels: Label[] = [];
  readonly say: string[] = [];
  /** The directives outside labels, by keyword. The last of each counts. */
  readonly globals = new Map<string, string>();
  /** Relative names start here, not beside the file that has them. */
  readonly directory: BootFile;
  masterPassword: Password | undefined;
  /** Where `ALLOWOPTIONS 0` stands. */
  forbidsEditing: string | undefined;
  /** The first line that was meant to choose the default, and does not. */
  lostDefault: UnusableLine | undefined;
  /** The first `INCLUDE` of a file that may well be there, but could not be read. */
  unreadInclude: UnusableLine | undefined;
  readonly #scan: Scan;
  readonly #allowance: Allowance;
  readonly #reading = new Set<string>();
  #menu = this.root;
  #label: Label | undefined;

  constructor(directory: BootFile, scan: Scan, allowance: Allowance) {
    this.directory = directory;
    this.#scan = scan;
    this.#allowance = allowance;
  }

  locate(name: string): BootFile {
    const { source, path } = this.directory;
    return source.locate?.(name) ?? { source, path: resolve(path, name.replaceAll("\\", "/")) };
  }

  /** Returns false if there is no such file. */
  async read(file: BootFile, depth: number): Promise<boolean> {
    const name = describeFile(file);
    if (this.#reading.has(name)) throw new Failure("BAD_CONFIG", "it includes itself");
    const text = await readConfig(file, this.#scan);
    this.#allowance.take(name, depth, text ?? "");
    if (text === undefined) return false;
    this.#reading.add(name);
    let helpStart: string | undefined;
    for (const [word, value, where] of directives(text, name)) {
      const keyword = word.toLowerCase();
      if (helpStart) helpStart = keyword === "endtext" ? undefined : helpStart;
      else if (keyword === "text") helpStart = where;
      else if (keyword === "include") await this.#include(value, where, depth);
      // As grubby writes it for U-Boot.
      else if (keyword.startsWith("default=")) this.#apply("default", `${word.slice(8)} ${value}`.trim(), where);
      else if (keyword !== "menu") this.#apply(keyword, value, where);
      else {
        const [second, rest] = firstWord(value);
        if (second.toLowerCase() === "include") await this.#include(rest, where, depth);
        else this.#applyMenu(second.toLowerCase(), rest, where);
      }
    }
    if (helpStart) this.#scan.report(`${helpStart}: TEXT has no ENDTEXT`);
    this.#reading.delete(name);
    return true;
  }

  async #include(value: string, where: string, depth: number): Promise<void> {
    const [name, tag] = firstWord(value);
    if (tag) this.#begin(tag, where);
    try {
      if (!(await this.read(this.locate(name), depth + 1))) throw new Failure("ENOENT", "no such file");
    } catch (error) {
      if (errorCode(error) === "LIMIT" || this.#scan.signal?.aborted) throw error;
      const why = `cannot include ${maskUrl(name)}: ${describeError(error)}`;
      this.#scan.report(`${where}: ${why}`);
      if (!isMissing(error) && errorCode(error) !== "BAD_CONFIG") this.unreadInclude ??= { origin: where, why };
    }
    if (tag) this.#applyMenu("end", "", where);
  }

  #begin(name: string, where: string): void {
    const depth = this.#menu.depth + 1;
    if (depth > MAX_DEPTH) throw new Failure("LIMIT", `${where}: submenus go over the limit of ${MAX_DEPTH} levels`);
    const submenu = { name, parent: this.#menu, depth, items: [] };
    this.#menu.items.push(submenu);
    this.#menu = submenu;
    this.#label = undefined;
  }

  #applyMenu(keyword: string, value: string, where: string): void {
    const label = this.#label;
    const menu = this.#menu;
    if (label && /^(hide|disabled?)$/.test(keyword)) label.isPassedOver = true;
    if (keyword === "begin") this.#begin(value, where);
    else if (keyword === "end") [this.#menu, this.#label] = [menu.parent ?? menu, undefined];
    else if (keyword === "title") menu.title ??= value.replace("^", "");
    else if (keyword === "label") (label ?? menu).title = value.replace("^", "");
    else if (keyword === "default" && label) menu.marked = label;
    else if (keyword === "default" && menu.parent) menu.parent.marked = menu;
    else if (keyword === "passwd") (label ?? menu).password = { origin: where, text: value };
    else if (keyword === "master" && /^passwd(\s|$)/i.test(value)) {
      this.masterPassword = { origin: where, text: firstWord(value)[1] };
    } else if (label && MENU_ACTIONS.has(keyword)) label.action = [`menu ${keyword}`, value];
  }

  #apply(keyword: string, value: string, origin: string): void {
    const label = this.#label;
    if (keyword === "label") {
      checkRoom(this.#allowance.labels++, origin);
      const { globals } = this;
      const sysappend = Number(globals.get("sysappend") ?? 0);
      this.#label = { name: value, origin, parent: this.#menu, append: globals.get("append"), sysappend };
      this.#menu.items.push(this.#label);
      this.labels.push(this.#label);
    } else if (keyword === "say") {
      if (!label) this.say.push(value);
    } else if (keyword === "append") {
      this.#noteUnusable(origin, whyInitrdIsHidden(value));
      if (label) label.append = value === "-" ? "" : value;
      else this.globals.set(keyword, value);
    } else if (keyword === "ipappend" || keyword === "sysappend") {
      if (label) label.sysappend = Number(value);
      else this.globals.set("sysappend", value);
    } else if (keyword === "allowoptions") {
      // Leave that is given in a submenu holds only there.
      if (!Number.parseInt(value, 10)) this.forbidsEditing = origin;
      else if (this.#menu === this.root) this.forbidsEditing = undefined;
    } else if (!label) this.#applyGlobal(keyword, value, origin);
    else if (ACTIONS.has(keyword)) label.action = [keyword, value];
    else if (keyword === "initrd") label.initrd = value;
    else if (keyword === "fdt" || keyword === "devicetree") label.fdt = value;
    else if (keyword === "fdtdir" || keyword === "devicetreedir") label.fdtdir = value;
    else if (keyword === "fdtoverlays") this.#scan.report(`${origin}: device tree overlays are not applied`);
    else this.#applyGlobal(keyword, value, origin);
  }

  #applyGlobal(keyword: string, value: string, origin: string): void {
    const line = `${keyword} ${value}`;
    const isKnown = ESSENTIAL.includes(keyword) || DECIDING.includes(keyword);
    const undecided = isKnown ? undefined : whyUnusable(line, DECIDING);
    if (undecided) this.#scan.report(`${origin}: ${undecided}`);
    if (undecided && NAMES_DEFAULT.test(line)) this.lostDefault ??= { origin, why: undecided };
    if (!isKnown) this.#noteUnusable(origin, whyUnusable(line, ESSENTIAL));
    this.globals.set(keyword, value);
  }

  #noteUnusable(origin: string, why: string | undefined): void {
    if (why && this.#label) this.#label.unusableLine ??= { origin, why };
    else if (why) this.#scan.report(`${origin}: ${why}`);
  }

  /** With `PROMPT 0` and no menu program, there is nothing to wait at. */
  get #asksNothing(): boolean {
    const [prompt, chosen] = [this.globals.get("prompt"), this.globals.get("default")];
    return (
      prompt === "0" &&
      !this.globals.has("ui") &&
      chosen !== undefined &&
      this.labels.some(
        ({ name, action }) =>
          name === chosen && /^(kernel|linux)$/.test(action?.[0] ?? "") && !/menu\.c32$/i.test(action?.[1] ?? ""),
      )
    );
  }

  /** In seconds. The config counts in tenths, and its zero means never. */
  get timeout(): number | undefined {
    const limits = ["timeout", "totaltimeout"].flatMap(
      (keyword) => parseCount(firstWord(this.globals.get(keyword) ?? "")[0]) ?? [],
    );
    const seconds = limits.length > 0 ? Math.min(...limits.map((tenths) => tenths / 10 || Infinity)) : undefined;
    return seconds === Infinity && this.#asksNothing ? 0 : seconds;
  }
}
