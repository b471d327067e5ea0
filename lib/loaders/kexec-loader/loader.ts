/** `kexec-loader.conf`. The dialects of 1.x and 2.x differ in their keywords, so one reader takes both. */
import { resolve } from "node:path/posix";
import { describeError, Failure } from "../../../base/failure.ts";
import { kernelArgument } from "../../linux/kernel-arguments.ts";
import { type BootEntry, type BootMenu, type DroppedEntry, isKernelEntry, type Loader, type Scan } from "../entry.ts";
import { type BootFile, describeFile, firstExisting, readConfig } from "../file-source.ts";
import { splitDevice } from "../grub/devices.ts";
import { kexecLoaderConfigs } from "../locations.ts";
import { checkRoom, choicesOf, drop, menuOf, readEach } from "../menus.ts";
import { type UnusableLine, whyUnusable } from "../unusable-lines.ts";
import { directives, firstWord, parseCount } from "../words.ts";
import { isDevice } from "./devices.ts";
import { importGrub } from "./grub-import.ts";
import { loadOwnModules } from "./modules.ts";
import { TARGET_DIRECTIVES, Target } from "./target.ts";

const OLD_KEYWORDS = new Set(["rootfs", "mount", "grub_root", "grub_first"]);
const SETTINGS: Readonly<Record<string, RegExp>> = {
  timeout: /^(\d{1,9}|off)$/,
  grub_root: /./,
  grub_first: /^[hs]dx$/,
  "grub-path": /^\(.+\)/,
  "grub-autodetect": /^(on|off)$/,
};

interface Section {
  readonly title: string;
  readonly origin: string;
  readonly target: Target;
  isDefault?: boolean;
  unusableLine?: UnusableLine;
}

class Config {
  readonly sections: Section[] = [];
  readonly settings = new Map<string, string>();
  readonly grubMap = new Map<string, string>();
  readonly moduleOptions = new Map<string, string>();
  isOldDialect = false;

  apply(keyword: string, value: string, origin: string, scan: Scan): void {
    const section = this.sections.at(-1);
    const isFlag = keyword === "default" || keyword === "reset-vga";
    const isKnown = Object.hasOwn(SETTINGS, keyword) || /^(title|kmod|grub-map)$/.test(keyword);
    this.isOldDialect ||= OLD_KEYWORDS.has(keyword);
    if (!isFlag && !isKnown && !TARGET_DIRECTIVES.has(keyword)) {
      const why = whyUnusable(`${keyword} ${value}`, ["title", ...TARGET_DIRECTIVES]);
      if (!why || !section) throw new Failure("BAD_CONFIG", why ?? `unknown directive ${keyword}`);
      section.unusableLine ??= { origin, why };
      return;
    }
    if (!isFlag && !value) throw new Failure("BAD_CONFIG", `${keyword} needs a value`);
    const [first, rest] = firstWord(value);
    if (keyword === "title") this.sections.push({ title: value, origin, target: new Target(scan) });
    else if (keyword === "kmod") this.moduleOptions.set(first, rest);
    else if (keyword === "grub-map") this.grubMap.set(splitDevice(first).device ?? first, rest);
    else if (isKnown && !SETTINGS[keyword]?.test(value))
      throw new Failure("BAD_CONFIG", `${keyword} cannot be ${value}`);
    else if (isKnown) this.settings.set(keyword, value);
    else if (!section) throw new Failure("BAD_CONFIG", `${keyword} comes before any title`);
    else if (keyword === "default") section.isDefault = true;
    else if (keyword === "reset-vga") section.target.resetVga = true;
    else section.target.apply(keyword, value);
  }

  /** Zero waits in 1.x, and boots at once in 2.x. */
  get timeout(): number | undefined {
    const text = this.settings.get("timeout");
    return text === "off" || (this.isOldDialect && parseCount(text) === 0) ? Infinity : parseCount(text);
  }
}

function importedMenu(
  { settings, grubMap, sections }: Config,
  name: string,
  scan: Scan,
): Promise<BootMenu | undefined> | undefined {
  const root = settings.get("grub_root");
  const place = settings.get("grub-path") ?? (root && `(${root})`);
  const detects = (settings.get("grub-autodetect") ?? (sections.length === 0 ? "on" : "off")) === "on";
  if (!place && !detects) return undefined;
  return importGrub({ place, map: grubMap, first: settings.get("grub_first") }, scan).then((menu) => {
    if (place && !menu) scan.report(`${name}: there is no GRUB config at ${place}`);
    return menu;
  });
}

async function entryOf(
  { title, origin, target, unusableLine }: Section,
  scan: Scan,
): Promise<BootEntry | DroppedEntry> {
  try {
    const entry = await target.entry(title, origin);
    return unusableLine ? drop(scan, { title, ...unusableLine, isFault: true, cmdline: entry.cmdline }) : entry;
  } catch (error) {
    if (scan.signal?.aborted) throw error;
    return drop(scan, { title, origin, why: describeError(error), isFault: true, ...unusableLine });
  }
}

/** The file is read even where it is not loaded, so that a listing shows its mistakes. */
async function loadOwnKeymap(file: BootFile, scan: Scan): Promise<void> {
  const text = await readConfig(file, scan);
  if (text === undefined) return;
  const keymap = (await import("./keymap.ts")).parseKeymap(text, describeFile(file), scan.report);
  await scan.volumes.loadKeymap?.(keymap);
}

async function read(file: BootFile, scan: Scan): Promise<BootMenu> {
  const name = describeFile(file);
  const config = new Config();
  const complain = (what: string, error: unknown): undefined => {
    if (scan.signal?.aborted) throw error;
    scan.report(`${what}: ${describeError(error)}`);
  };
  for (const [keyword, value, where] of directives((await readConfig(file, scan)) ?? "", name)) {
    checkRoom(config.sections.length - 1, where);
    try {
      config.apply(keyword.toLowerCase(), value, where, scan);
    } catch (error) {
      complain(where, error);
    }
  }
  await loadOwnModules({ ...file, path: resolve(file.path, "../modules") }, config.moduleOptions, scan);
  const keymap = { ...file, path: resolve(file.path, "../keymap.txt") };
  await loadOwnKeymap(keymap, scan).catch((error) => complain("cannot load the keymap", error));
  const own = [];
  for (const section of config.sections) own.push(await entryOf(section, scan));
  const marked = own[config.sections.findIndex(({ isDefault }) => isDefault)];
  const imported = await importedMenu(config, name, scan)?.catch((error) => complain(name, error));
  const grub = imported ? choicesOf(imported) : {};
  const choices = marked ? { default: marked, fallbacks: grub.fallbacks } : { default: own[0], ...grub };
  const entries = [...own.filter(isKernelEntry), ...(imported?.entries ?? [])];
  return menuOf(entries, { ...choices, timeout: config.timeout ?? grub.timeout });
}

export const loadKexecLoader: Loader = async (source, scan) => {
  const only = kernelArgument("kexec_root", scan.kernelArguments);
  if (only && !isDevice(only, source.volume)) return [];
  const file = await firstExisting((await kexecLoaderConfigs(source, scan)).map((path) => ({ source, path })));
  return readEach(source, file ? [file.path] : [], scan, (found) => read(found, scan));
};
