/** GRUB 2. Its configs are programs, so they are run. */
import { dirname } from "node:path/posix";
import { bootKey } from "../boot-key.ts";
import {
  type AnyEntry,
  type BootMenu,
  type DeviceTest,
  isDropped,
  type Loader,
  type MenuEntry,
  type Scan,
} from "../entry.ts";
import { type BootFile, describeFile } from "../file-source.ts";
import { grubConfigs, grubLoopbackConfigs, type Locations } from "../locations.ts";
import { menuOf, readEach } from "../menus.ts";
import { openMenu, readScript } from "./commands/menus.ts";
import { type DeviceMap, Devices } from "./devices.ts";
import { execute } from "./interpreter.ts";
import { type Menu, type SavedBlock, State } from "./state.ts";

const FEATURES = `chainloader_bpb ntldr platform_search_hint default_font_path all_video_module menuentry_id
  menuentry_options 200_final nativedisk_cmd timeout_style`;

/** Exported from the start, though they have no value yet. */
const EXPORTED = "chosen config_file config_directory lang locale_dir pager btrfs_subvol btrfs_relative_path";

export interface GrubOptions {
  /** Set and exported before the config runs. `root` and `prefix` are by default the config's device and directory. */
  readonly variables?: Readonly<Record<string, string>>;
  readonly deviceMap?: DeviceMap;
  readonly isNetwork?: boolean;
}

function machineVariables({ arch, isEfi }: Scan): Record<string, string> {
  const features = FEATURES.split(/\s+/).map((name) => [`feature_${name}`, "y"]);
  const cpu = arch === "x64" ? (isEfi ? "x86_64" : "i386") : arch;
  return { grub_cpu: cpu, grub_platform: isEfi || arch !== "x64" ? "efi" : "pc", ...Object.fromEntries(features) };
}

function initialState(
  file: BootFile,
  scan: Scan,
  { variables = {}, deviceMap, isNetwork = false }: GrubOptions,
): State {
  const devices = new Devices(file.source, scan, { deviceMap, isNetwork });
  const session = {
    scan,
    devices,
    isNetwork,
    execute,
    scripts: new Map(),
    blocks: new Map(),
    opened: new Set<string>(),
    lacked: new Set<DeviceTest>(),
    needed: new Set<DeviceTest>(),
    steps: 0,
  };
  const state = new State(session);
  state.where = describeFile(file);
  const root = variables.root ?? devices.homeName;
  const prefix = `(${root})${dirname(file.path)}`;
  for (const [name, value] of Object.entries({
    ...machineVariables(scan),
    root,
    prefix,
    cmdpath: prefix,
    ...variables,
  })) {
    state.set(name, value);
    state.exported.set(name, true);
  }
  for (const name of EXPORTED.split(" ")) state.exported.set(name, true);
  return state;
}

async function run(file: BootFile, state: State): Promise<Menu | undefined> {
  const script = await readScript(file, state);
  return script && openMenu(script, file, file.path, state);
}

function keyOf(entry: AnyEntry): string | undefined {
  return isDropped(entry) ? entry.origin : bootKey(entry);
}

/**
 * A default is for one boot only if the config empties a saved variable, as it does with `next_entry`, and would then
 * choose otherwise. So the config is run once more, as on the next boot, and this gives that other choice.
 */
async function afterOneShot(
  file: BootFile,
  menu: Menu,
  { session }: State,
  options: GrubOptions,
): Promise<AnyEntry | undefined> {
  const chosen = menu.default;
  const clears = ([name, { values }]: [string, SavedBlock]): boolean =>
    [...(session.blocks.get(name)?.values ?? [])].some(([variable, before]) => before && !values.get(variable));
  const saved = menu.saved?.find((blocks) => blocks.some(clears));
  if (!saved || !chosen) return undefined;
  const next = initialState(file, { ...session.scan, report() {}, explain() {}, offerProgram() {} }, options);
  for (const [name, block] of saved) next.saved.set(name, block);
  const usual = (await run(file, next))?.default;
  if (!usual || keyOf(usual) === keyOf(chosen)) return undefined;
  return menu.entries.find((entry) => entry.title === usual.title && keyOf(entry) === keyOf(usual)) ?? usual;
}

/** Runs one config; undefined if there is no such file. */
export async function readGrub(
  file: BootFile,
  scan: Scan,
  options: GrubOptions = {},
): Promise<BootMenu<MenuEntry> | undefined> {
  const state = initialState(file, scan, options);
  const menu = await run(file, state);
  if (!menu) return undefined;
  const { lacked, needed, devices } = state.session;
  const isStuck = devices.hasMissed && (!menu.default || isDropped(menu.default));
  const needs = [...needed, ...(isStuck ? [...state.encrypted, ...lacked] : [])];
  const choices = { ...menu, afterOneShot: menu.afterOneShot ?? (await afterOneShot(file, menu, state, options)) };
  return { ...menuOf(menu.entries, choices), ...(needs.length > 0 && { needs }) };
}

function loaderFor(locations: Locations): Loader {
  return async (source, scan) => readEach(source, await locations(source, scan), scan, (file) => readGrub(file, scan));
}

export const loadGrub: Loader = loaderFor(grubConfigs);
export const loadGrubLoopback: Loader = loaderFor(grubLoopbackConfigs);
