import { defineCommand } from "mkinitramfs/command";
import { pause } from "../../base/pause.ts";
import { usageError } from "../../lib/command/options.ts";
import { catchSignals, SIGNAL, sendSignal, signalName, signalNumber } from "../../lib/linux/signals.ts";
import { runUtility, UTILITY_STATUS, UTILITY_STATUS_HELP } from "../../lib/utilities/process/run-utility.ts";
import { parseDuration } from "../../lib/utilities/time/duration.ts";

const TIMED_OUT = 124;
const KILLED = 128 + SIGNAL.KILL;

/** The running command: a process, or one of our own inside this one, which can only be aborted. */
class Target {
  readonly inside = new AbortController();
  pid: number | undefined;
  readonly #hasGroup: boolean;

  constructor(hasGroup: boolean) {
    this.#hasGroup = hasGroup;
  }

  send(signal: number): void {
    if (this.pid === undefined) {
      this.inside.abort();
      return;
    }
    const id = this.#hasGroup ? -this.pid : this.pid;
    try {
      sendSignal(id, signal);
      // A stopped process would not act on it.
      if (signal !== 0 && signal !== SIGNAL.STOP) sendSignal(id, SIGNAL.CONT);
    } catch {
      // It has just ended, or has become another user's.
    }
  }
}

export default defineCommand({
  summary: "run a command with a time limit",
  operands: "DURATION COMMAND [ARGUMENT]...",
  syntax: "posix",
  options: {
    signal: { short: "s", value: "SIGNAL", help: "send this signal instead of TERM" },
    killAfter: { short: "k", value: "DURATION", help: "send KILL if COMMAND still runs this long after that" },
    preserveStatus: { short: "p", help: "exit with COMMAND's status even if the time ran out" },
    foreground: { short: "f", help: "signal only COMMAND, not its children; always so if the input is a terminal" },
    verbose: { short: "v", help: "report each signal that is sent" },
  },
  details: `DURATION is as for sleep; 0 means no limit. If the time runs out, the status is 124, or 137 if COMMAND died of KILL.
${UTILITY_STATUS_HELP}`,
  errorStatus: UTILITY_STATUS.ownError,
  async run(context) {
    const { options, operands, surroundings, stdin, warn } = context;
    const [duration = "", ...argv] = operands;
    if (argv.length === 0) throw usageError("missing command");
    const limit = parseDuration(duration) || Infinity;
    const grace = parseDuration(options.killAfter ?? "0") || Infinity;
    const first = signalNumber(options.signal ?? "TERM");
    if (first === undefined) throw usageError(`${options.signal}: no such signal`);
    // In a group of its own the command could not read the terminal.
    const newGroup = !options.foreground && !stdin.isTerminal;
    const target = new Target(newGroup);
    const ended = new AbortController();
    let timedOut = false;
    const sendAfter = async (milliseconds: number, signal: number): Promise<void> => {
      await pause(milliseconds, ended.signal);
      timedOut = true;
      if (options.verbose) await warn(`sending signal ${signalName(signal) ?? signal} to command '${argv[0]}'`);
      target.send(signal);
    };
    sendAfter(limit, first)
      .then(() => sendAfter(grace, SIGNAL.KILL))
      .catch(() => {});
    context.signal.addEventListener("abort", () => target.send(SIGNAL.TERM), { signal: ended.signal });
    if (surroundings.ownsProcess)
      catchSignals(["HUP", "INT", "QUIT", "TERM"], (signal) => target.send(signal), ended.signal);
    // Aborting stands for TERM alone. And with a process to ourselves, a write to a full pipe would stop the timer.
    const ownProcess = surroundings.ownsProcess || first !== SIGNAL.TERM || grace !== Infinity;
    const onSpawn = (pid: number): void => {
      target.pid = pid;
    };
    try {
      const status = await runUtility(
        context,
        argv,
        { signal: target.inside.signal },
        { ownProcess, newGroup, onSpawn },
      );
      if (!timedOut || status === KILLED) return status;
      return options.preserveStatus ? (target.pid === undefined ? 128 + first : status) : TIMED_OUT;
    } finally {
      ended.abort();
    }
  },
});
