/** The commands that find, describe and make devices. */
import { resolve } from "node:path/posix";
import { Failure } from "../../../../base/failure.ts";
import type { DeviceTest, VolumeTest } from "../../entry.ts";
import { describeFile, type FileSource, firstExisting, type VolumeInfo } from "../../file-source.ts";
import { redirectedSource, subvolumeSource } from "../../views.ts";
import { parseDiskName, splitDevice } from "../devices.ts";
import { chosenSubvolume, locateBootFile, volumesNamed } from "../paths.ts";
import { type Command, type Commands, FILE_STEPS, type State } from "../state.ts";
import { parseOptions } from "./options.ts";

type SearchKind = "file" | "label" | "fs-uuid" | "part-uuid" | "part-label";

const SEARCH_KINDS: readonly SearchKind[] = ["label", "fs-uuid", "part-uuid", "part-label", "file"];
const IMAGE_STEPS = 200;
const MAX_ENCRYPTED = 256;

function withoutParentheses(device: string): string {
  return splitDevice(device).device ?? device;
}

function testFor(kind: SearchKind, wanted: string, state: State): VolumeTest {
  const same = (a: string | undefined): boolean => a?.toLowerCase() === wanted.toLowerCase();
  switch (kind) {
    case "label":
      return ({ volume }) => volume?.label === wanted;
    case "part-label":
      return ({ volume }) => volume?.partLabel === wanted;
    case "fs-uuid":
      return ({ volume }) => same(volume?.uuid);
    case "part-uuid":
      return ({ volume }) => same(volume?.partUuid);
    case "file":
      return async (volume) => {
        const source = await chosenSubvolume(volume, state).catch(() => volume);
        return (await firstExisting([{ source, path: resolve("/", wanted) }])) !== undefined;
      };
  }
}

async function search(kind: SearchKind, wanted: string, variable: string | undefined, state: State): Promise<boolean> {
  const { devices, scan } = state.session;
  const test = testFor(kind, wanted, state);
  state.spend(FILE_STEPS);
  state.hasTurnedToDisks ||= state.session.isNetwork;
  let found = await devices.search(`${kind} ${wanted}`, test);
  for (const [name, source] of found ? [] : state.loops.pairs()) if (await test(source)) found ??= name;
  if (found && variable) state.set(variable, found);
  if (found) return true;
  scan.explain(`${state.where}: search finds no volume with the ${kind} ${wanted}`);
  // Only a machine has devices that may still come.
  if (variable === "root" && scan.volumes.missed) state.missingRoot = { name: `${kind}=${wanted}`, test };
  return false;
}

const searchCommand: Command = (args, state) => {
  const letters = { f: "file", l: "label", u: "fs-uuid", s: "set", h: "hint", n: "no-floppy" };
  const { options, operands } = parseOptions(args, letters, /^(set|hint.*)$/);
  const kind = SEARCH_KINDS.find((each) => options.has(each)) ?? "file";
  const variable = options.get("set")?.at(-1);
  // In `--set UUID` the option has swallowed the operand.
  if (operands[0] === undefined) return variable ? search(kind, variable, "root", state) : false;
  return search(kind, operands[0], variable === "" ? "root" : variable, state);
};

function searchBy(kind: SearchKind): Command {
  return ([wanted, variable], state) => wanted !== undefined && search(kind, wanted, variable, state);
}

const PROBES: Readonly<Record<string, (volume: VolumeInfo) => string | undefined>> = {
  "fs-uuid": ({ uuid }) => uuid,
  label: ({ label }) => label ?? "",
  "part-uuid": ({ partUuid }) => partUuid ?? "none",
  partmap: ({ table, partition }) => (partition === undefined ? "none" : table === "gpt" ? table : "msdos"),
  fs: ({ type }) => type?.replace(/^ext[34]$/, "ext2").replace("vfat", "fat"),
  driver: ({ layer, aliases }) =>
    !layer ? "biosdisk" : aliases?.some((name) => name.startsWith("crypto")) ? "cryptodisk" : "diskfilter",
};

const probe: Command = async (args, state) => {
  const letters = { s: "set", d: "driver", p: "partmap", f: "fs", u: "fs-uuid", l: "label" };
  const { options, operands } = parseOptions(args, letters, /^set$/);
  const [source] = await volumesNamed(withoutParentheses(operands[0] ?? ""), state);
  const [, get] = Object.entries(PROBES).find(([name]) => options.has(name)) ?? [];
  const value = source?.volume && get?.(source.volume);
  if (value !== undefined) for (const name of options.get("set") ?? []) state.set(name, value);
  return value !== undefined;
};

const loopback: Command = async (args, state) => {
  const { options, operands } = parseOptions(args, { d: "delete" }, /^$/);
  const [device = "", name] = operands;
  if (options.has("delete")) state.loops.set(device, undefined);
  if (name === undefined) return options.has("delete");
  state.spend(IMAGE_STEPS);
  const file = await locateBootFile(name, state);
  const { volumes } = state.session.scan;
  const open = async (): Promise<FileSource> => {
    if (!volumes.openImage) throw new Failure("ENOTSUP", "images are opened only on a booting machine's disks");
    return volumes.openImage(file);
  };
  // The entry is listed either way. If the image cannot be had, loading says why.
  const later = redirectedSource(`(${describeFile(file)})`, async (path) => ({ source: await open(), path }));
  state.loops.set(device, (await firstExisting([file])) ? await open().catch(() => later) : later);
  return true;
};

const mountSubvolume: Command = async ([device = "", target = "", subvolume = ""], state) => {
  const [source] = await volumesNamed(withoutParentheses(device), state);
  const isThere = source && (await firstExisting([{ source, path: resolve("/", subvolume) }]));
  if (isThere) state.mounts.set(resolve("/", target), subvolumeSource(source, subvolume));
  return Boolean(isThere);
};

/** The firmware's numbering of disks is not known, so `(hd0,gpt2)` means any disk's second partition. */
function encryptedDevice(name: string): DeviceTest {
  const disk = parseDiskName(name);
  return (names) => (disk ? names.partition === disk.partition : (names.aliases?.includes(name) ?? false));
}

const cryptomount: Command = (args, state) => {
  const letters = { u: "uuid", a: "all", b: "boot", p: "password", k: "key-file", H: "header", P: "protector" };
  const { options, operands } = parseOptions(args, letters, /^(password|key-?file.*|header|protector|[OS])$/);
  const [name] = operands;
  const digits = (uuid = ""): string => uuid.replaceAll("-", "").toLowerCase();
  const other = [...options.keys()].find((each) => !["uuid", "all", "boot"].includes(each));
  if (other) state.report(`cryptomount's --${other} is not supported; use a passphrase or rd.luks.key=`);
  const isAll = options.has("all") || options.has("boot");
  if (name === undefined && !isAll) throw new Failure("USAGE", "no device is named");
  if (state.encrypted.length >= MAX_ENCRYPTED)
    throw new Failure("LIMIT", `${state.where}: more than ${MAX_ENCRYPTED} encrypted volumes`);
  const byUuid: DeviceTest = ({ uuid }) => digits(uuid) === digits(name);
  const test = isAll ? () => true : options.has("uuid") ? byUuid : encryptedDevice(withoutParentheses(name ?? ""));
  state.encrypted = [...state.encrypted, test];
  return true;
};

export const DEVICE_COMMANDS: Commands = {
  search: searchCommand,
  "search.file": searchBy("file"),
  "search.fs_label": searchBy("label"),
  "search.fs_uuid": searchBy("fs-uuid"),
  "search.part_uuid": searchBy("part-uuid"),
  "search.part_label": searchBy("part-label"),
  probe,
  loopback,
  cryptomount,
  "btrfs-mount-subvol": mountSubvolume,
};
