import { defineCommand } from "mkinitramfs/command";
import { Failure } from "../../../base/failure.ts";
import { usageError } from "../../../lib/command/options.ts";
import { readTermios, screenSize, setWindowSize, windowSize, writeTermios } from "../../../lib/linux/terminal.ts";
import { withNeededInput } from "../../../lib/utilities/files/needed-files.ts";
import { applySettings, type State } from "./settings.ts";
import { describe, savedForm } from "./show.ts";

/** Settings may start with a dash too, so the true options are moved in front of a `--`. */
function rewrite(args: readonly string[]): readonly string[] {
  const isOption = (arg: string, i: number): boolean =>
    /^-([ag]+$|[ag]*F|-.)/.test(arg) || /^(-[ag]*F|--file)$/.test(args[i - 1] ?? "");
  return [...args.filter(isOption), "--", ...args.filter((arg, i) => arg !== "--" && !isOption(arg, i))];
}

/** Nothing is changed unless every setting is understood. Returns what was asked to be shown. */
function change(fd: number, settings: readonly string[]): string {
  const state: State = { termios: readTermios(fd), size: windowSize(fd), output: "" };
  const before = { saved: savedForm(state.termios), line: state.termios.line, size: { ...state.size } };
  applySettings(state, settings);
  const { termios, size } = state;
  if (size.rows !== before.size.rows || size.columns !== before.size.columns) setWindowSize(fd, size);
  if (savedForm(termios) !== before.saved || termios.line !== before.line) {
    writeTermios(fd, termios, { drain: true });
    // The call succeeds even if the driver takes only some of it.
    if (savedForm(readTermios(fd)) !== savedForm(termios))
      throw new Failure("EINVAL", "the terminal refused some of the settings");
  }
  return state.output;
}

export default defineCommand({
  summary: "show or change a terminal's settings",
  operands: "[SETTING]...",
  options: {
    all: { short: "a", help: "show all settings, not only those that differ from sane" },
    save: { short: "g", help: "show them as one word, which is a SETTING that restores them" },
    file: { short: "F", value: "DEVICE", help: "use DEVICE instead of standard input" },
  },
  details: `A SETTING is a mode that -a shows, with - to turn it off; a control character and its key (intr ^C, eof undef);
a speed; rows, cols, min, time, line, ispeed or ospeed and a number; size or speed, which print them; or one of
sane raw cooked cbreak evenp oddp parity pass8 litout nl ek crt dec decctlq tabs lcase. Input and output share one speed.`,
  rewrite,
  run(context) {
    const { options, operands, stdout, env } = context;
    if ([options.all, options.save, operands.length > 0].filter(Boolean).length > 1) {
      throw usageError("only one of -a, -g and settings can be given");
    }
    return withNeededInput(context, options.file ?? "-", async (input) => {
      const fd = input.source.terminal;
      if (fd === undefined) throw new Failure("ENOTTY", "not a terminal");
      if (operands.length > 0) await stdout.write(change(fd, operands));
      else if (options.save) await stdout.write(`${savedForm(readTermios(fd))}\n`);
      else {
        const { columns } = screenSize(stdout.sink.terminal, env);
        await stdout.write(describe(readTermios(fd), columns, options.all ? windowSize(fd) : undefined));
      }
      return 0;
    });
  },
});
