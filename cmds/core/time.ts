import { defineCommand } from "mkinitramfs/command";
import { usageError } from "../../lib/command/options.ts";
import type { Ending } from "../../lib/linux/reaper.ts";
import { type ResourceUsage, resourceUsage } from "../../lib/linux/resource-usage.ts";
import { withOutput } from "../../lib/utilities/files/needed-files.ts";
import { runUtility, UTILITY_STATUS, UTILITY_STATUS_HELP } from "../../lib/utilities/process/run-utility.ts";

const DEFAULT_FORMAT =
  "%Uuser %Ssystem %Eelapsed %PCPU (%Xavgtext+%Davgdata %Mmaxresident)k\n%Iinputs+%Ooutputs (%Fmajor+%Rminor)pagefaults %Wswaps";
const PORTABLE_FORMAT = "real %e\nuser %U\nsys %S";
const VERBOSE_FORMAT = `\tCommand being timed: "%C"
\tUser time (seconds): %U
\tSystem time (seconds): %S
\tPercent of CPU this job got: %P
\tElapsed (wall clock) time (h:mm:ss or m:ss): %E
\tMaximum resident set size (kbytes): %M
\tMajor (requiring I/O) page faults: %F
\tMinor (reclaiming a frame) page faults: %R
\tVoluntary context switches: %w
\tInvoluntary context switches: %c
\tFile system inputs: %I
\tFile system outputs: %O
\tExit status: %x`;
/** The figures that Linux does not keep. */
const ALWAYS_ZERO = "DKWXkprst";
const ESCAPES: Readonly<Record<string, string>> = { "\\n": "\n", "\\t": "\t", "\\\\": "\\", "%%": "%" };

function hundredths(seconds: number): string {
  return (Math.floor(seconds * 100 + 1e-6) / 100).toFixed(2);
}

function clockTime(seconds: number): string {
  const minutes = Math.floor(seconds / 60);
  const rest = hundredths(seconds % 60).padStart(5, "0");
  return minutes < 60
    ? `${minutes}:${rest}`
    : `${Math.floor(minutes / 60)}:${`${minutes % 60}`.padStart(2, "0")}:${rest.slice(0, 2)}`;
}

/** Starts measuring. Our own commands run in this process, so its use counts as well as its children's. */
function startMeter(): (wasProcess: boolean) => Record<string, string | number> {
  const start = process.hrtime.bigint();
  const before = { self: resourceUsage("self"), children: resourceUsage("children") };
  return (wasProcess) => {
    const elapsed = Number(process.hrtime.bigint() - start) / 1e9;
    const [self, children] = [resourceUsage("self"), resourceUsage("children")];
    const used = (field: keyof ResourceUsage): number =>
      children[field] - before.children[field] + (wasProcess ? 0 : self[field] - before.self[field]);
    const user = used("userSeconds") + used("userMicroseconds") / 1e6;
    const system = used("systemSeconds") + used("systemMicroseconds") / 1e6;
    return {
      e: hundredths(elapsed),
      E: clockTime(elapsed),
      U: hundredths(user),
      S: hundredths(system),
      P: `${Math.floor(((user + system) * 100) / elapsed)}%`,
      M: (wasProcess ? children : self).peakKib,
      F: used("majorFaults"),
      R: used("minorFaults"),
      I: used("blocksRead"),
      O: used("blocksWritten"),
      w: used("waits"),
      c: used("preemptions"),
    };
  };
}

export default defineCommand({
  summary: "run a command, and report the time and resources that it used",
  operands: "COMMAND [ARGUMENT]...",
  syntax: "posix",
  options: {
    portability: { short: "p", help: "report real, user and sys, as POSIX says" },
    verbose: { short: "v", help: "report everything, with labels" },
    format: { short: "f", value: "FORMAT", help: "report in FORMAT; the default is the variable TIME" },
    output: { short: "o", value: "FILE", help: "report to FILE instead of standard error" },
    append: { short: "a", help: "add to FILE instead of emptying it" },
    quiet: { short: "q", help: "do not remark on a failure" },
  },
  details: `FORMAT has %e or %E (elapsed), %U (user), %S (system), %P (CPU share), %M (peak KiB), %F and %R (faults),
%I and %O (blocks), %w and %c (switches), %C (command) and %x (status). In a shell, the figures include its other jobs,
and %M is never less than the largest program or shell so far.
${UTILITY_STATUS_HELP}`,
  errorStatus: UTILITY_STATUS.ownError,
  run(context) {
    const { options, operands, env, stderr } = context;
    if (operands.length === 0) throw usageError("missing command");
    const plain = options.format ?? (options.portability ? PORTABLE_FORMAT : (env.TIME ?? DEFAULT_FORMAT));
    const format = options.verbose ? VERBOSE_FORMAT : plain;
    return withOutput(
      context,
      options.output,
      async (file) => {
        let ending: Ending | undefined;
        const onEnd = (how: Ending): void => {
          ending = how;
        };
        const stopMeter = startMeter();
        const status = await runUtility(context, operands, {}, { onEnd });
        const figures: Record<string, string | number> = {
          ...stopMeter(ending !== undefined),
          C: operands.join(" "),
          x: ending?.signal ? 0 : status,
        };
        const failure = ending?.signal
          ? `terminated by signal ${ending.signal}`
          : `exited with non-zero status ${status}`;
        const remark = status === 0 || options.quiet || options.portability ? "" : `Command ${failure}\n`;
        const report = format.replace(/[%\\](.)/gs, (whole, letter: string) => {
          if (whole in ESCAPES || whole.startsWith("\\")) return ESCAPES[whole] ?? `?${whole}`;
          return `${figures[letter] ?? (ALWAYS_ZERO.includes(letter) ? 0 : `?${letter}`)}`;
        });
        await (options.output === undefined ? stderr : file).write(`${remark}${report}\n`);
        return status;
      },
      options,
    );
  },
});
