/** `md5sum` and its kin, which differ only in the algorithm. */
import { describeError, errorCode } from "../../../base/failure.ts";
import { decodeFile } from "../../../base/text-file.ts";
import { type Command, type Context, defineCommand } from "../../command/define.ts";
import { endsCommand, forEachInput, withInput } from "../../command/operands.ts";
import { usageError } from "../../command/options.ts";
import type { Input } from "../../command/streams.ts";
import { readWhole } from "../files/needed-files.ts";
import { lastChoice } from "../files/usage.ts";
import { scan } from "./streams.ts";

const HEX_DIGITS = { MD5: 32, SHA1: 40, SHA256: 64, SHA512: 128 } as const;
type Algorithm = keyof typeof HEX_DIGITS;

const OPTIONS = {
  check: { short: "c", help: "read checksums from the FILEs, and check them" },
  binary: { short: "b", help: "mark names with *; files are always read as they are" },
  text: { short: "t", help: "mark names with a space, the default" },
  tag: { help: "print lines as ALGORITHM (NAME) = CHECKSUM" },
  zero: { short: "z", help: "end lines with NUL, and do not escape names" },
  status: { short: "s", help: "with -c, print nothing: the status tells" },
  quiet: { help: "with -c, do not print OK for each file" },
  warn: { short: "w", help: "with -c, name each malformed line" },
  strict: { help: "with -c, fail if a line is malformed" },
  ignoreMissing: { help: "with -c, pass over files that do not exist" },
} as const;
type SumContext = Context<typeof OPTIONS>;
type Outcome = "OK" | "FAILED" | "FAILED open or read" | "missing";

const FOR_CHECKING = ["status", "quiet", "warn", "strict", "ignoreMissing"] as const;
const FOR_PRINTING = ["binary", "text", "tag", "zero"] as const;
const ESCAPES: Readonly<Record<string, string>> = { "\\": "\\\\", "\n": "\\n", "\r": "\\r" };

async function digestOf(input: Input, algorithm: Algorithm, signal: AbortSignal): Promise<string> {
  const hash = process.getBuiltinModule("node:crypto").createHash(algorithm);
  await scan(input, signal, (chunk) => hash.update(chunk));
  return hash.digest("hex");
}

function escapeName(name: string): string {
  return name.replace(/[\\\n\r]/g, (character) => ESCAPES[character] as string);
}

function printSums(context: SumContext, algorithm: Algorithm): Promise<number> {
  const { options, given, operands, stdout } = context;
  const mark = lastChoice(given, { binary: "*", text: " " }) ?? " ";
  return forEachInput(context, operands, async (input, name) => {
    const digest = await digestOf(input, algorithm, context.signal);
    const shown = options.zero ? name : escapeName(name);
    const line = options.tag ? `${algorithm} (${shown}) = ${digest}` : `${digest} ${mark}${shown}`;
    await stdout.write(`${shown === name ? "" : "\\"}${line}${options.zero ? "\0" : "\n"}`);
  });
}

/** Reads either form of line. A backslash in front says that the name is escaped. */
function parseLine(line: string, algorithm: Algorithm): { name: string; digest: string } | undefined {
  const digits = `(?<digest>[\\da-fA-F]{${HEX_DIGITS[algorithm]}})`;
  const start = "^\\s*(?<escaped>\\\\?)";
  const plain = new RegExp(`${start}${digits}[ \\t][ *]?(?<name>.+)$`, "s");
  const tagged = new RegExp(`${start}${algorithm} ?\\((?<name>.*)\\) *= *${digits}$`, "s");
  const { escaped, name, digest = "" } = (plain.exec(line) ?? tagged.exec(line))?.groups ?? {};
  if (name === undefined || name.includes("\0")) return undefined;
  const original = (pair: string): string => Object.keys(ESCAPES).find((key) => ESCAPES[key] === pair) ?? pair;
  return { name: escaped ? name.replace(/\\./g, original) : name, digest: digest.toLowerCase() };
}

async function checkFile(context: SumContext, algorithm: Algorithm, name: string, digest: string): Promise<Outcome> {
  try {
    return (await withInput(context, name, (input) => digestOf(input, algorithm, context.signal))) === digest
      ? "OK"
      : "FAILED";
  } catch (error) {
    if (endsCommand(context, error)) throw error;
    if (context.options.ignoreMissing && errorCode(error) === "ENOENT") return "missing";
    await context.warn(`${name}: ${describeError(error)}`);
    return "FAILED open or read";
  }
}

/** Returns whether all is well. */
async function checkList(context: SumContext, algorithm: Algorithm, list: Input, listName: string): Promise<boolean> {
  const { options, given, stdout, warn } = context;
  const detail = given.findLast(({ key }) => key === "status" || key === "quiet" || key === "warn")?.key;
  const counts = { OK: 0, FAILED: 0, "FAILED open or read": 0, missing: 0 };
  let malformed = 0;
  let lineNumber = 0;
  for (const [saved = ""] of decodeFile(await readWhole(list)).matchAll(/[^\n]*\n|[^\n]+/g)) {
    lineNumber++;
    const line = saved.replace(/\r?\n?$/, "");
    if (line === "" || line.startsWith("#")) continue;
    const entry = parseLine(line, algorithm);
    if (!entry) {
      malformed++;
      if (detail === "warn") await warn(`${listName}: ${lineNumber}: improperly formatted ${algorithm} checksum line`);
      continue;
    }
    const result = await checkFile(context, algorithm, entry.name, entry.digest);
    counts[result]++;
    if (result === "missing" || detail === "status" || (detail === "quiet" && result === "OK")) continue;
    await stdout.write(`${entry.name.includes("\n") ? `\\${escapeName(entry.name)}` : entry.name}: ${result}\n`);
  }
  if (Object.values(counts).every((count) => count === 0)) {
    await warn(`${listName}: no properly formatted checksum lines found`);
    return false;
  }
  const { OK: matched, FAILED: differing, "FAILED open or read": unread } = counts;
  const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
  if (detail !== "status") {
    if (malformed)
      await warn(`WARNING: ${plural(malformed, "line")} ${malformed > 1 ? "are" : "is"} improperly formatted`);
    if (unread) await warn(`WARNING: ${plural(unread, "listed file")} could not be read`);
    if (differing) await warn(`WARNING: ${plural(differing, "computed checksum")} did NOT match`);
    if (options.ignoreMissing && !matched) await warn(`${listName}: no file was verified`);
  }
  return matched > 0 && differing + unread === 0 && !(options.strict && malformed > 0);
}

export function checksumCommand(algorithm: Algorithm): Command<typeof OPTIONS> {
  return defineCommand({
    summary: `print or check ${algorithm} checksums`,
    operands: "[FILE]...",
    options: OPTIONS,
    async run(context) {
      const { options, operands } = context;
      const misplaced = (options.check ? FOR_PRINTING : FOR_CHECKING).find((key) => options[key]);
      if (misplaced) {
        const name = misplaced.replace("M", "-m");
        throw usageError(`option --${name} ${options.check ? "cannot be used with" : "needs"} --check`);
      }
      if (!options.check) return printSums(context, algorithm);
      let allWell = true;
      const status = await forEachInput(context, operands, async (list, name) => {
        allWell = (await checkList(context, algorithm, list, name)) && allWell;
      });
      return allWell ? status : 1;
    },
  });
}
