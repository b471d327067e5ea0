/** Entry files as GRUB's `blscfg` reads them: their values become lines of GRUB script. */
import { basename } from "node:path/posix";
import { Failure } from "../../../base/failure.ts";
import type { Scan } from "../entry.ts";
import type { BootFile } from "../file-source.ts";
import { commandLine } from "../grub/commands/kernels.ts";
import { fieldsOf } from "../grub/expansion.ts";
import { Lexer, ScriptError } from "../grub/lexer.ts";
import type { LoadedKernel } from "../grub/state.ts";
import { directives, firstWord, words } from "../words.ts";
import { addField, type EntryContent, type EntryFile, field } from "./entry-files.ts";
import { comparePackageNames } from "./versions.ts";

const MAX_EXPANSION = 1 << 16;
const REPEATABLE_KEYS = new Set(["initrd", "grub_class", "grub_arg"]);

/** Gives a variable's value; undefined if it is not set. */
export type Variables = (name: string) => string | undefined;

/** Gives an entry's files and command line. `variables` are those of the moment when the entry is chosen. */
type Load = (variables: Variables, find: (name: string) => Promise<BootFile>) => Promise<LoadedKernel>;

/** The first line of a key counts, and a line with no value ends the file. What GRUB loses by that is reported. */
export function parseAsGrub(text: string, name: string, scan: Scan): EntryContent {
  const lines = text.split("\n");
  const isComment = (line: string): boolean => line.trimStart().startsWith("#");
  const found = lines.findIndex((line) => !isComment(line) && firstWord(line)[1] === "");
  const end = found < 0 ? lines.length : found;
  const fields = new Map<string, string[]>();
  for (const [word, value, where] of directives(lines.slice(0, end).join("\n"), name)) {
    const key = word.toLowerCase();
    if (!fields.has(key) || REPEATABLE_KEYS.has(key)) addField(fields, key, value);
    else scan.report(`${where}: this line is ignored: GRUB reads only the first ${key} line`);
  }
  const lost = lines.slice(end + 1).filter((line) => line.trim() !== "" && !isComment(line));
  const origin = `${name}:${end + 1}`;
  const cause = `GRUB stops reading at ${lines[end]?.trim() ? "a key with no value" : "a blank line"}`;
  if (!fields.has("initrd") && lost.some((line) => firstWord(line)[0].toLowerCase() === "initrd")) {
    return { fields, isForGrub: true, unusableLine: { origin, why: `its initrd line is never reached: ${cause}` } };
  }
  if (lost.length > 0) scan.report(`${origin}: the rest of the file is ignored: ${cause}`);
  return { fields, isForGrub: true };
}

/** Newest first. Only the name counts. */
export function compareAsRedHat(a: EntryFile, b: EntryFile): number {
  const nameOf = ({ file }: EntryFile): string => basename(file.path).slice(0, -".conf".length);
  return comparePackageNames(nameOf(b), nameOf(a));
}

/** Replaces each `$name` by its value and a space. `\$` and `${name}` are left to the script. */
function substitute(text: string, variables: Variables, origin: string, scan: Scan): string {
  return text.replace(/\\.|\$(\w+)( ?)/gs, (found, name: string | undefined, space: string, at: number) => {
    if (name === undefined) return found;
    const value = variables(name);
    if (value !== undefined) return `${value} `;
    if (at > 0 && text[at - 1] !== " ") scan.report(`${origin}: $${name} is left out: GRUB takes it for a variable`);
    return space;
  });
}

/** The arguments that GRUB would get from this text as the rest of a command. */
function argumentsOf(text: string, variables: Variables, origin: string, scan: Scan): string[] {
  const scope = { get: (name: string) => variables(name) ?? "", spend() {}, status: 0, parameters: [] };
  const lexer = new Lexer(text, origin);
  const args = [];
  try {
    for (let token = lexer.next(); token.kind !== "end"; token = lexer.next()) {
      if (token.kind === "{" || token.kind === "}") throw new ScriptError(1, `${token.kind} is not quoted`);
      if (token.kind === "separator") {
        const isLost = text.slice(token.offset + 1).trim() !== "";
        if (isLost) scan.report(`${origin}: all that follows ; is ignored: it ends GRUB's command, unless written \\;`);
        break;
      }
      args.push(...fieldsOf(token.word, scope));
    }
  } catch (error) {
    throw error instanceof ScriptError ? new Failure("BAD_CONFIG", `syntax error: ${error.message}`) : error;
  }
  return args.filter(Boolean);
}

function directoryOf(name: string): string {
  return name.slice(0, name.lastIndexOf("/") + 1);
}

/**
 * Does what `blscfg` does with an entry that has a `linux` line, given the variables of that moment. The function that
 * it returns throws `BAD_CONFIG` if the entry cannot be run.
 */
export function grubKernel(entry: EntryFile, current: Variables, scan: Scan): Load {
  const { origin } = entry;
  let size = 0;
  const counted =
    (variables: Variables): Variables =>
    (name) => {
      const value = variables(name);
      size += value?.length ?? 0;
      return size > MAX_EXPANSION ? "" : value;
    };
  const expand = (text = ""): string => substitute(text, counted(current), origin, scan).trim();
  const options = expand(field(entry, "options")) || expand(current("default_kernelopts"));
  const ownTree = expand(field(entry, "devicetree"));
  const sharedTree = expand(current("devicetree"));
  const earlyNames = counted(current)("early_initrd") ?? "";

  return async (variables, find) => {
    const run = (text: string): string[] => argumentsOf(text, counted(variables), origin, scan);
    const [kernel = "", ...args] = run(`${field(entry, "linux")} ${options}`);
    const initrds = run(entry.fields.get("initrd")?.join(" ") ?? "");
    const early = words(earlyNames).map((name) => directoryOf(initrds[0] ?? kernel) + name);
    const [deviceTree] = run(ownTree || (sharedTree && directoryOf(kernel) + sharedTree));
    if (size > MAX_EXPANSION) {
      throw new Failure("BAD_CONFIG", `its variables go over the limit of ${MAX_EXPANSION >> 10} KiB`);
    }
    if (kernel === "") throw new Failure("BAD_CONFIG", "its linux line names no file");
    const initrdFiles = [];
    for (const name of [...early, ...initrds]) initrdFiles.push(await find(name));
    return {
      kernel: await find(kernel),
      initrds: initrdFiles,
      cmdline: commandLine(args),
      modules: [],
      protocol: "linux",
      deviceTree: deviceTree ? await find(deviceTree) : undefined,
    };
  };
}
