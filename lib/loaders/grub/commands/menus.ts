/** The commands that define entries and read other configs. */
import { Failure } from "../../../../base/failure.ts";
import type { BootMenu, MenuEntry, Scan } from "../../entry.ts";
import { type BootFile, describeFile, readConfig } from "../../file-source.ts";
import { readGrubLegacy } from "../../grub-legacy/loader.ts";
import { checkRoom, choicesOf } from "../../menus.ts";
import { readSyslinux } from "../../syslinux/loader.ts";
import { splitDevice } from "../devices.ts";
import { menuOfState, nothingBut, runToEnd } from "../menu-tree.ts";
import { parseScript, type Script } from "../parser.ts";
import { locateBootFile, volumesNamed } from "../paths.ts";
import { type Command, type Commands, type Menu, State } from "../state.ts";
import { parseOptions } from "./options.ts";

const MAX_TITLE = 1024;
const READ_STEPS = 100;
const FOREIGN_STEPS = 20_000;

function defineItem(isSubmenu: boolean): Command {
  return (args, state, block) => {
    const { options, operands } = parseOptions(args, {}, /^(class|users|hotkey|source|id)$/);
    const [title] = operands;
    const source = options.get("source")?.at(-1);
    const script =
      block ?? (source === undefined ? undefined : parseScript(source, state.where, state.session.scan.report));
    if (title === undefined) throw new Failure("USAGE", "there is no title");
    if (title.length > MAX_TITLE) throw new Failure("USAGE", `the title is longer than ${MAX_TITLE} characters`);
    if (!script) throw new Failure("USAGE", "there is no { on the line");
    checkRoom(state.items.length, state.where);
    const body = (inside: State): Promise<number> => inside.session.execute(script, inside);
    const id = options.get("id")?.at(-1)?.slice(0, MAX_TITLE) || title;
    const users = options.get("users")?.at(-1) ?? (options.has("unrestricted") ? undefined : "");
    state.items.push({ title, id, origin: state.where, isSubmenu, parameters: operands, users, body });
    return true;
  };
}

/** Undefined if there is no such file. */
export async function readScript(file: BootFile, state: State): Promise<Script | undefined> {
  const { scripts, scan } = state.session;
  const name = describeFile(file);
  if (!scripts.has(name)) {
    const text = await readConfig(file, scan);
    state.spend(READ_STEPS, text?.length);
    scripts.set(name, text === undefined ? undefined : parseScript(text, name, scan.report));
  }
  return scripts.get(name);
}

/** Runs a file in `state`. `name` is the script's own name for it. */
async function runFile(script: Script, file: BootFile, name: string, state: State): Promise<number> {
  const { files } = state;
  const before = [state.variables.get("config_file"), state.variables.get("config_directory")];
  const full = name.startsWith("(") ? name : `(${state.get("root")})${name}`;
  state.files = [...files, describeFile(file)];
  state.set("config_file", full);
  state.set("config_directory", full.slice(0, Math.max(0, full.lastIndexOf("/"))));
  try {
    return await state.session.execute(script, state);
  } finally {
    state.files = files;
    state.set("config_file", before[0]);
    state.set("config_directory", before[1]);
  }
}

/** Runs a config as a menu of its own, in `state`, which is new. */
export async function openMenu(script: Script, file: BootFile, name: string, state: State): Promise<Menu> {
  const showsMenu = await runToEnd(state, () => runFile(script, file, name, state));
  if (!showsMenu && state.obstacle) {
    state.entered.push(nothingBut({ title: "", origin: describeFile(file), ...state.obstacle }));
  }
  state.files = [...state.files, describeFile(file)];
  return menuOfState(state);
}

/** A volume that is not there is not waited for: the config is read again when it comes. */
function locateConfig(name: string | undefined, state: State): Promise<BootFile> {
  if (!name) throw new Failure("USAGE", "no file is named");
  return locateBootFile(name, state, { mayWait: false });
}

/** Throws, unless the file may be in an encrypted volume that is still locked. */
async function missing(file: BootFile, name: string, state: State): Promise<false> {
  const { missingRoot, encrypted, chosen, session } = state;
  const { device = state.get("root") } = splitDevice(name);
  if (encrypted.length > 0 && session.devices.hasMissed) {
    const isOfNoDevice = (await volumesNamed(device, state)).length === 0;
    // Otherwise the config waits for the file only if it turns out to have no default without it.
    const isSure = isOfNoDevice && chosen.length === 0;
    for (const each of encrypted) (isSure ? session.needed : session.lacked).add(each);
    if (isOfNoDevice || missingRoot) return false;
  }
  const note = missingRoot ? `, and no volume with ${missingRoot.name}` : "";
  throw new Failure("ENOENT", `cannot read ${describeFile(file)}: no such file${note}`);
}

const source: Command = async ([name = ""], state) => {
  const file = await locateConfig(name, state);
  if (state.files.includes(describeFile(file)))
    throw new Failure("BAD_CONFIG", `${describeFile(file)} includes itself`);
  const script = await readScript(file, state);
  if (!script) return missing(file, name, state);
  return state.descend(() => runFile(script, file, name, state));
};

const configfile: Command = async ([name = ""], state) => {
  const { session } = state;
  const file = await locateConfig(name, state);
  const inside = new State(session, state, true);
  const given = inside.variables.pairs().filter(([variable]) => !/^(chosen|config_.*)$/.test(variable));
  const key = JSON.stringify([describeFile(file), given]);
  state.spend(0, key.length);
  const isLoop = state.files.includes(describeFile(file));
  if (isLoop && state.chosen.length === 0) throw new Failure("BAD_CONFIG", `${describeFile(file)} includes itself`);
  // Menus lead back to each other, and each needs listing only once.
  if (isLoop || session.opened.has(key)) {
    state.obstacle = { why: "it leads to a menu that is listed already", isFault: false };
    return true;
  }
  const script = await readScript(file, state);
  if (!script) return missing(file, name, state);
  session.opened.add(key);
  const menu = await openMenu(script, file, name, inside);
  if (menu.default) state.entered.push(menu);
  return true;
};

function foreignConfig(read: (file: BootFile, scan: Scan) => Promise<BootMenu<MenuEntry> | undefined>): Command {
  return async (args, state) => {
    const file = await locateConfig(args.at(-1), state);
    state.spend(FOREIGN_STEPS);
    const menu = await read(file, state.session.scan);
    if (!menu) return missing(file, args.at(-1) ?? "", state);
    const entries = menu.entries.map((entry) => ({
      ...entry,
      submenus: [...state.submenus, ...(entry.submenus ?? [])],
      locks: [...state.locks, ...(entry.locks ?? [])],
    }));
    const choices = choicesOf({ ...menu, entries });
    if (entries.length > 0 || menu.dropped) {
      state.entered.push({ ...choices, default: menu.dropped ?? choices.default, entries, children: [] });
    }
    return true;
  };
}

export const MENU_COMMANDS: Commands = {
  menuentry: defineItem(false),
  submenu: defineItem(true),
  source,
  ".": source,
  configfile,
  normal: ([name], state) => configfile([name ?? `${state.get("prefix")}/grub.cfg`], state),
  legacy_configfile: foreignConfig(readGrubLegacy),
  legacy_source: foreignConfig(readGrubLegacy),
  syslinux_configfile: foreignConfig(readSyslinux),
  syslinux_source: foreignConfig(readSyslinux),
};
