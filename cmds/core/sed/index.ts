import { type Context, defineCommand } from "mkinitramfs/command";
import { isEngineLimit } from "../../../base/engine-limits.ts";
import { describeError, errorCode, isMissing } from "../../../base/failure.ts";
import { usageError } from "../../../lib/command/options.ts";
import { realName } from "../../../lib/files/real-name.ts";
import { guardAgainstSignals } from "../../../lib/linux/fatal-signals.ts";
import { charsetOf } from "../../../lib/utilities/text/charset.ts";
import {
  argumentFragment,
  type Fragment,
  fileFragment,
  ScriptFailure,
} from "../../../lib/utilities/text/script-source.ts";
import { TextWriter } from "../../../lib/utilities/text/text-writer.ts";
import { Editor, type Job } from "./editor.ts";
import { LineWriter, ScriptFiles } from "./files.ts";
import { replaceFile } from "./in-place.ts";
import { Lines } from "./input.ts";
import { parseScript } from "./parse.ts";
import { ScriptText } from "./script-text.ts";

const UNREADABLE = 2;
const IO_ERROR = 4;

const OPTIONS = {
  quiet: { short: "n", long: ["quiet", "silent"], help: "print only what the script says to" },
  expression: { short: "e", value: "SCRIPT", multiple: true, help: "add SCRIPT to the commands" },
  file: { short: "f", value: "FILE", multiple: true, help: "add the content of FILE to the commands" },
  regexpExtended: { short: "Er", help: "use extended regular expressions" },
  inPlace: { short: "i", value: "SUFFIX", implied: "", help: "change the files; keep the old ones if SUFFIX is given" },
  followSymlinks: { help: "with -i, change the file that a link leads to" },
  separate: { short: "s", help: "take each file on its own, not all as one stream" },
  nullData: { short: "z", help: "lines end with NUL" },
  lineLength: { short: "l", value: "WIDTH", help: "fold the output of l at WIDTH, not 70" },
  unbuffered: { short: "u", help: "write before waiting for input, as is always done" },
  binary: { short: "b", help: "leave carriage returns alone, as is always done" },
  version: { help: "print a line that lets configure scripts accept this sed" },
} as const;

type SedContext = Context<typeof OPTIONS>;

/** Takes the script off `operands` if no option gives one. */
async function readFragments(context: SedContext, operands: string[]): Promise<Fragment[]> {
  const fragments: Fragment[] = [];
  for (const { key, value = "" } of context.given) {
    if (key === "expression") fragments.push(argumentFragment(`-e expression #${fragments.length + 1}`, value));
    else if (key === "file") fragments.push(await fileFragment(context, value));
  }
  if (fragments.length > 0) return fragments;
  const script = operands.shift();
  if (script === undefined) throw usageError("missing script");
  return [argumentFragment("script", script)];
}

async function editAll(context: SedContext, job: Job, names: readonly string[]): Promise<number> {
  const { inPlace, separate, followSymlinks } = context.options;
  const { files, charset, separator } = job;
  let status = 0;
  let exitStatus: number | undefined;

  const edit = async (stream: readonly string[], out: LineWriter): Promise<boolean> => {
    const lines = new Lines(context, stream, charset, separator);
    const editor = new Editor(job, lines, out);
    await editor.run().finally(() => lines.close());
    await out.writer.flush();
    files.rewind();
    exitStatus = editor.exitStatus;
    if (lines.failed) status = UNREADABLE;
    return !lines.failed;
  };

  const editInPlace = async (name: string, suffix: string): Promise<void> => {
    try {
      const real = followSymlinks ? realName(context.path(name)) : name;
      await replaceFile(context, real, suffix, (output) =>
        edit([name === "-" ? "./-" : name], new LineWriter(new TextWriter(() => output, charset), separator)),
      );
    } catch (error) {
      if (context.signal.aborted || errorCode(error) === undefined || error instanceof ScriptFailure) throw error;
      await context.warn(`couldn't edit ${name}: ${describeError(error)}`);
      status = isMissing(error) ? UNREADABLE : IO_ERROR;
    }
  };

  const editEach = async (): Promise<void> => {
    for (const name of names) {
      await (inPlace === undefined ? edit([name], files.stdout) : editInPlace(name, inPlace));
      if (exitStatus !== undefined) break;
    }
  };

  // Each file is guarded by itself. This outer guard only saves setting up the signal handlers again for each.
  if (inPlace !== undefined) await guardAgainstSignals(() => {}, editEach);
  else await (separate ? editEach() : edit(names, files.stdout));
  return status || (exitStatus ?? 0);
}

export default defineCommand({
  summary: "edit a stream of lines",
  operands: "[SCRIPT] [FILE]...",
  details: String.raw`A command is [ADDRESS[,ADDRESS]][!]NAME. An address is N, $, /REGEX/[IM], \cREGEXc or FIRST~STEP;
a range may also end with +N or ~N, and 0,/REGEX/ may end at the first line.
  s/REGEX/TEXT/[gpeIM][N][w FILE]   replace; TEXT may have &, \1, \n, \L, \U, \l, \u and \E
  y/FROM/TO/   map characters       a, i, c TEXT   append, insert, change
  p P l = F    print                d D z          delete
  n N          read the next line   g G h H x      use the hold space
  r R FILE     read                 w W FILE       write
  : b t T      label and branch     q Q [STATUS]   quit
  { }          group                e [COMMAND]    run in the shell
The status is 1 for a bad script, 2 if an input cannot be read, and 4 if output cannot be written.`,
  options: OPTIONS,
  async run(context) {
    if (context.options.version) {
      await context.stdout.write("sed (mkinitramfs), with the language of GNU sed version 4\n");
      return 0;
    }
    const { regexpExtended, nullData, lineLength = "70", inPlace } = context.options;
    if (!/^\d+$/.test(lineLength)) throw usageError(`invalid line length: ${lineLength}`);
    const charset = charsetOf(context.env);
    const separator = nullData ? "\0" : "\n";
    const names = [...context.operands];
    const script = new ScriptText(await readFragments(context, names), charset);
    const program = parseScript(script, { syntax: regexpExtended ? "extended" : "basic", separator });
    if (inPlace !== undefined && names.length === 0) throw usageError("-i needs files to change");
    const quiet = context.options.quiet || script.text.startsWith("#n");
    const files = new ScriptFiles(context, charset, separator);
    const job = { context, program, files, charset, separator, quiet, lineLength: Number(lineLength) };
    try {
      try {
        for (const { name, text } of program) if (text && "wWs".includes(name)) files.writer(text);
        return await editAll(context, job, names.length > 0 ? names : ["-"]);
      } finally {
        await files.close();
      }
    } catch (error) {
      if (context.signal.aborted || errorCode(error) === "EPIPE" || error instanceof ScriptFailure) throw error;
      await context.warn(isEngineLimit(error) ? `out of room: ${error.message}` : describeError(error));
      return IO_ERROR;
    }
  },
});
