/**
 * `blscfg`: one menu entry for each Boot Loader Specification file, the newest name first. Red Hat's takes one operand,
 * and that of GNU GRUB 2.14 takes options.
 */
import { basename, dirname } from "node:path/posix";
import { describeError, errorCode, Failure } from "../../../../base/failure.ts";
import { versionKey } from "../../../text/version-order.ts";
import { type EntryFile, field, locateBeside, readEntryFiles } from "../../bls/entry-files.ts";
import { compareAsRedHat, grubKernel, parseAsGrub } from "../../bls/grub-entries.ts";
import { type BootFile, firstExisting } from "../../file-source.ts";
import { explainDropped } from "../../menus.ts";
import { splitDevice } from "../devices.ts";
import { parseScript } from "../parser.ts";
import { locate, statusOfName } from "../paths.ts";
import { type Command, FILE_STEPS, type Item, type State } from "../state.ts";
import { parseOptions, refuseOthers } from "./options.ts";

const LETTERS = { p: "path", f: "enable-fallback", d: "show-default", n: "show-non-default", e: "entry" };
const USUAL_DIRECTORIES = ["/loader/entries", "/boot/loader/entries"];

interface Request {
  /** A directory, or one file. */
  readonly path?: string;
  /** Whether the usual directories are tried if `path` has no entries. */
  readonly fallsBack?: boolean;
  /** These three choose the entries to show. With none of them, all are shown. */
  readonly showsDefault?: boolean;
  readonly showsOthers?: boolean;
  readonly entry?: string;
  readonly hasOptions?: boolean;
}

function parseRequest(args: readonly string[]): Request {
  const { options, operands } = parseOptions(args, LETTERS, /^(path|entry)$/);
  refuseOthers(options, Object.values(LETTERS));
  const hasOptions = options.size > 0;
  const unexpected = operands[hasOptions ? 0 : 1];
  if (unexpected !== undefined) throw new Failure("USAGE", `unexpected argument ${unexpected}`);
  const [operand] = operands;
  if (operand === "default") return { showsDefault: true };
  if (operand === "non-default") return { showsOthers: true };
  if (operand) return /^[(/]/.test(operand) ? { path: operand } : { entry: operand };
  const value = (name: string): string | undefined => {
    const given = options.get(name)?.at(-1);
    if (given === "") throw new Failure("USAGE", `--${name} needs a value`);
    return given;
  };
  return {
    path: value("path"),
    fallsBack: options.has("enable-fallback"),
    showsDefault: options.has("show-default"),
    showsOthers: options.has("show-non-default"),
    entry: value("entry"),
    hasOptions,
  };
}

function placesToSearch({ path, fallsBack }: Request, state: State): string[] {
  const usualOn = (device?: string): string[] =>
    USUAL_DIRECTORIES.map((each) => (device ? `(${device})${each}` : each));
  if (path) {
    const { device, path: directory } = splitDevice(path);
    return [...(directory ? [path] : []), ...(fallsBack || !directory ? usualOn(device) : [])];
  }
  // With the config on the EFI system partition, `boot` names the volume that has the entries.
  const devices = [state.get("boot"), splitDevice(state.get("prefix")).device].filter(Boolean);
  return [state.get("blsdir"), ...usualOn(), ...devices.flatMap((device) => usualOn(device))].filter(Boolean);
}

async function findFiles(request: Request, state: State): Promise<EntryFile[]> {
  const { scan } = state.session;
  for (const name of placesToSearch(request, state)) {
    const { source, path } = await locate(name, state);
    const only = path.endsWith(".conf") ? basename(path) : undefined;
    const parse = (text: string, origin: string): Pick<EntryFile, "fields"> => parseAsGrub(text, origin, scan);
    const found = await readEntryFiles({ source, path: only ? dirname(path) : path }, scan, parse, only);
    state.spend(found.length * FILE_STEPS);
    const files = found.filter(({ isUnreadable }) => !isUnreadable);
    if (files.length > 0) return files;
  }
  return [];
}

/** GNU GRUB's `blscfg` is known by its options, or by the name of its module. */
async function isGnu({ hasOptions }: Request, state: State): Promise<boolean> {
  const module = `${state.get("prefix")}/${state.get("grub_cpu")}-${state.get("grub_platform")}/blsuki.mod`;
  return hasOptions || (await statusOfName(module, state)) !== undefined;
}

/** Newest first, in the order of `sort -V`. */
function compareAsGnu(a: EntryFile, b: EntryFile): number {
  return versionKey(basename(b.file.path)).compare(versionKey(basename(a.file.path)));
}

function isShown({ id, title, file }: EntryFile, index: number, request: Request, state: State): boolean {
  const { showsDefault = false, showsOthers = false, entry } = request;
  if (!showsDefault && !showsOthers && entry === undefined) return true;
  const names = [id, basename(file.path)];
  if (entry !== undefined && names.includes(entry)) return true;
  return [...names, title, String(index)].includes(state.get("default")) ? showsDefault : showsOthers;
}

function itemOf(file: EntryFile, state: State): Item {
  const { id, title, origin } = file;
  const { scan, execute } = state.session;
  const savesDefault = state.get("save_default") === "true" || /^(1|true|y)/.test(state.get("blsuki_save_default"));
  const current = (name: string): string | undefined => {
    state.spend(0, state.get(name).length);
    return state.variables.get(name);
  };
  const load = grubKernel(file, current, scan);
  const body = async (inside: State): Promise<void> => {
    if (savesDefault) await execute(parseScript("savedefault", origin, scan.report), inside);
    const find = async (name: string): Promise<BootFile> =>
      (await firstExisting([await locate(name, inside)])) ?? locateBeside(name, file);
    try {
      inside.kernel = await load((name) => inside.get(name), find);
    } catch (error) {
      if (errorCode(error) !== "BAD_CONFIG") throw error;
      inside.unusableLine = { origin, why: describeError(error) };
    }
    inside.unusableLine = file.unusableLine ?? inside.unusableLine;
    inside.spend(0, inside.kernel?.cmdline.length);
  };
  // Unlike a `menuentry`, it is open to all unless it names users.
  const users = field(file, "grub_users")?.replace(/\$\{?(\w+)\}?/g, (_, name: string) => state.get(name));
  return { title, id, origin, users: users?.trim() || undefined, body };
}

export const blscfg: Command = async (args, state) => {
  const { scan } = state.session;
  const request = parseRequest(args);
  const files = await findFiles(request, state);
  if (files.length === 0) scan.explain(`${state.where}: blscfg finds no entries`);
  files.sort((await isGnu(request, state)) ? compareAsGnu : compareAsRedHat);
  const listed = new Set(state.items.map(({ origin }) => origin));
  state.spend(0, listed.size);
  for (const [index, file] of files.entries()) {
    if (listed.has(file.origin) || !isShown(file, index, request, state)) continue;
    if (file.fields.has("linux") || file.unusableLine) state.items.push(itemOf(file, state));
    else explainDropped(scan, file, "blscfg needs a linux line");
  }
  return true;
};
