/** GRUB Legacy's `menu.lst` and `grub.conf`. */
import { resolve } from "node:path/posix";
import type {
  AnyEntry,
  BootEntry,
  BootMenu,
  BootModule,
  EntryChange,
  Loader,
  MenuEntry,
  Scan,
  VolumeTest,
} from "../entry.ts";
import { type BootFile, describeFile, type FileSource, firstExisting, readConfig } from "../file-source.ts";
import { type DeviceMap, Devices, splitDevice } from "../grub/devices.ts";
import { grubLegacyConfigs } from "../locations.ts";
import type { Lock } from "../locks.ts";
import { checkRoom, drop, menuOf, readEach } from "../menus.ts";
import { type UnusableLine, whyUnusable } from "../unusable-lines.ts";
import { directives, firstWord, parseCount, words } from "../words.ts";
import { numberToSave, readSavedDefault } from "./saved-default.ts";

const MAX_FILES = 64;

const ESSENTIAL = ["title", "kernel", "initrd", "module", "modulenounzip"];

type Line = readonly [keyword: string, value: string, origin: string];

interface Section {
  readonly title: string;
  readonly origin: string;
  readonly lines: Line[];
}

/** A command ends at a blank or at `=`, so `default=0` and `default 0` are the same. */
function splitSections(text: string, name: string): { globals: Line[]; sections: Section[] } {
  const globals: Line[] = [];
  const sections: Section[] = [];
  for (const [word, rest, origin] of directives(text, name)) {
    const [first = ""] = word.split("=", 1);
    const keyword = first.toLowerCase();
    const value = `${word.slice(first.length)} ${rest}`.replace(/^[\s=]+/, "").trimEnd();
    if (keyword === "title") checkRoom(sections.length, origin);
    if (keyword === "title") sections.push({ title: value, origin, lines: [] });
    else (sections.at(-1)?.lines ?? globals).push([keyword, value, origin]);
  }
  return { globals, sections };
}

function withoutOptions(value: string): string {
  return value.replace(/^(--\S*\s+)+/, "");
}

/** The lock that a `password` line makes. A second word, the name of another menu, is not followed. */
function lockOf([, value, origin]: Line): Lock {
  const [secret] = firstWord(withoutOptions(value));
  return { origin, accounts: [{ kind: value.startsWith("--") ? "crypt" : "plain", secret }] };
}

/** What an entry takes from its config. */
interface Setting {
  readonly root: FileSource[];
  readonly submenus: readonly string[];
  /** The locks of the entries that led here. */
  readonly locks: readonly Lock[];
  /** The config's own password, which `lock` asks for. */
  readonly password?: Lock;
  readonly changes?: readonly EntryChange[];
}

class Reader {
  readonly #devices: Devices;
  readonly #scan: Scan;
  readonly #visited = new Set<string>();

  constructor(home: FileSource, scan: Scan, deviceMap: DeviceMap | undefined) {
    this.#devices = new Devices(home, scan, { firstPartition: 0, deviceMap });
    this.#scan = scan;
  }

  async read(file: BootFile, way: Pick<Setting, "submenus" | "locks">): Promise<BootMenu<MenuEntry> | undefined> {
    const name = describeFile(file);
    if (this.#visited.has(name)) return undefined;
    if (this.#visited.add(name).size > MAX_FILES) {
      this.#scan.report(`${name}: not read: configfile goes over the limit of ${MAX_FILES} files`);
      return undefined;
    }
    const text = await readConfig(file, this.#scan);
    if (text === undefined) return undefined;
    const { globals, sections } = splitSections(text, name);
    const settings = new Map(globals.map(([keyword, value]) => [keyword, value]));
    const passwordLine = globals.findLast(([keyword]) => keyword === "password");
    const password = passwordLine && lockOf(passwordLine);
    if (password) this.#scan.lockConsole?.(password);
    let root = [file.source];
    for (const line of globals) root = (await this.#rootAfter(line)) ?? root;
    const fallbacks = words(settings.get("fallback") ?? "").flatMap((word) => parseCount(word) ?? []);
    const [written] = firstWord(settings.get("default") ?? "0");
    const saved = written === "saved" ? await readSavedDefault(file, this.#scan) : undefined;
    const chosen = saved?.number ?? parseCount(written) ?? 0;
    const menus: (BootMenu<MenuEntry> | undefined)[] = [];
    let afterOneShot: number | undefined;
    for (const [index, section] of sections.entries()) {
      const argument = section.lines.findLast(([keyword]) => keyword === "savedefault")?.[1];
      const next = argument === undefined ? undefined : numberToSave(argument, index, fallbacks);
      const clearsOneShot = saved && index === chosen && next !== index && parseCount(argument) !== undefined;
      if (clearsOneShot) afterOneShot = next;
      const changes = saved && next !== undefined && next !== chosen ? [{ ...saved.change(next), clearsOneShot }] : [];
      menus.push(await this.#section(section, { ...way, root, password, changes }));
    }
    const numbered = (number: number): AnyEntry | undefined => {
      const menu = menus[number];
      return menu?.dropped ?? menu?.entries[menu.default];
    };
    return menuOf(
      menus.flatMap((menu) => menu?.entries ?? []),
      {
        default: numbered(chosen) ?? fallbacks.map(numbered).find(Boolean) ?? numbered(0),
        fallbacks: fallbacks.map(numbered),
        afterOneShot: afterOneShot === undefined ? undefined : (numbered(afterOneShot) ?? numbered(0)),
        timeout: parseCount(firstWord(settings.get("timeout") ?? "")[0]),
      },
    );
  }

  /** The volumes that a line makes the root, likeliest first; undefined if it does not. */
  async #rootAfter([keyword, value]: Line): Promise<FileSource[] | undefined> {
    if (keyword === "root" || keyword === "rootnoverify") return this.#volumes(splitDevice(value).device ?? "");
    const wanted = words(value).at(-1) ?? "";
    let test: VolumeTest;
    if (keyword === "uuid") test = ({ volume }) => volume?.uuid?.toLowerCase() === wanted.toLowerCase();
    else if (keyword === "find" && value.includes("--set-root")) {
      test = async (source) => (await firstExisting([{ source, path: resolve("/", wanted) }])) !== undefined;
    } else return undefined;
    const name = await this.#devices.search(`${keyword} ${wanted}`, test);
    return [(name && this.#devices.found(name)) || this.#devices.home];
  }

  async #volumes(device: string): Promise<FileSource[]> {
    return [...new Set([...(await this.#devices.candidates(device)), this.#devices.home])];
  }

  async #locate(name: string, root: readonly FileSource[]): Promise<BootFile> {
    const { device, path } = splitDevice(name);
    const sources = device === undefined ? root : await this.#volumes(device);
    const files = sources.map((source) => ({ source, path: resolve("/", path) }));
    return (files.length > 1 && (await firstExisting(files))) || (files[0] as BootFile);
  }

  async #section(section: Section, setting: Setting): Promise<BootMenu<MenuEntry> | undefined> {
    const { title, origin, lines } = section;
    const { submenus, password, changes } = setting;
    const own = lines.flatMap((line) =>
      line[0] === "password" ? lockOf(line) : line[0] === "lock" ? (password ?? []) : [],
    );
    const locks = [...setting.locks, ...own];
    const heading = { title, origin, submenus, locks };
    const modules: BootModule[] = [];
    let initrds: BootFile[] = [];
    let kernel: Pick<BootEntry, "kernel" | "kernelName" | "cmdline"> | undefined;
    let fault: (UnusableLine & { isFault: true }) | undefined;
    let { root } = setting;
    for (const line of lines) {
      const [keyword, value, where] = line;
      const [name, cmdline] = firstWord(withoutOptions(value));
      const why = ESSENTIAL.includes(keyword) ? undefined : whyUnusable(`${keyword} ${value}`, ESSENTIAL);
      if (why) fault ??= { origin: where, why, isFault: true };
      root = (await this.#rootAfter(line)) ?? root;
      if (keyword === "chainloader" && /\.efi$/i.test(name)) {
        const locate = (): Promise<BootFile> => this.#locate(name, root);
        const configs = password ? [password.origin] : [];
        this.#scan.offerProgram?.({ ...heading, options: cmdline, configs, locate });
      }
      if (keyword === "chainloader") return menuOf([{ ...heading, localBoot: true }], {});
      if (name === "") continue;
      if (keyword === "configfile") {
        const nested = await this.read(await this.#locate(name, root), { submenus: [...submenus, title], locks });
        if (nested) return nested;
      }
      if (keyword === "kernel") kernel = { kernel: await this.#locate(name, root), kernelName: name, cmdline };
      if (keyword === "initrd") initrds = await Promise.all(words(value).map((each) => this.#locate(each, root)));
      if (keyword === "module" || keyword === "modulenounzip") {
        modules.push({ file: await this.#locate(name, root), name, cmdline, raw: keyword !== "module" });
      }
    }
    if (kernel && !fault) return menuOf([{ ...heading, ...kernel, initrds, modules, changes }], {});
    const dropped = { title, origin, why: "it loads no kernel", isFault: false, cmdline: kernel?.cmdline, ...fault };
    return menuOf([], { default: drop(this.#scan, dropped) });
  }
}

/** Reads one config; undefined if there is no such file. */
export function readGrubLegacy(
  file: BootFile,
  scan: Scan,
  deviceMap?: DeviceMap,
): Promise<BootMenu<MenuEntry> | undefined> {
  return new Reader(file.source, scan, deviceMap).read(file, { submenus: [], locks: [] });
}

export const loadGrubLegacy: Loader = async (source, scan) =>
  readEach(source, await grubLegacyConfigs(source, scan), scan, (file) => readGrubLegacy(file, scan));
