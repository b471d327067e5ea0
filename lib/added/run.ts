/**
 * Runs a user's command in a process that is its alone. Whatever it does wrong there, such as a floating rejection, an
 * endless loop or a call of `process.exit`, then costs no shell and no other command.
 */
import { writeSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { clockMs } from "../../base/clock.ts";
import { errorCode } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { printableLines } from "../../base/printable.ts";
import type { Command, Surroundings } from "../command/define.ts";
import { BROKEN_PIPE, INTERRUPTED, runCommand } from "../command/run.ts";
import { dieOf, hasDefaultDisposition } from "../linux/dispositions.ts";
import { SIGNAL, type SignalName } from "../linux/signals.ts";
import { catchStopSignal, ECHO_MS } from "../linux/stop-signals/index.ts";
import { poseAsNode } from "../node/run-script.ts";
import { asUsersCommand, definitionIn, explainWithCauses } from "./definition.ts";
import { SCHEME_VARIABLE } from "./format.ts";

const STOP_SIGNALS: readonly SignalName[] = ["HUP", "INT", "TERM"];
/** How long a command goes on that has no way to learn of the signal, in case it is about to write. */
const UNAWARE_MS = 1000;
const SIGNALLED = 128;
const LONGEST_MS = 2 ** 31 - 1;

/** The reason for an abort. */
class Stopped extends Error {
  override readonly name = "AbortError";
  readonly time = clockMs();
  readonly signal: number;

  constructor(name: SignalName) {
    super(`stopped by SIG${name}`);
    this.signal = SIGNAL[name];
  }
}

/** A signal that is ignored, as under `nohup`, stays so. With `ownProcess`, one that the command listens for is its own. */
function abortOnSignals({ ownProcess }: Command): AbortSignal {
  const controller = new AbortController();
  const { signal } = controller;
  for (const name of STOP_SIGNALS) {
    if (!hasDefaultDisposition(SIGNAL[name]) && (ownProcess || process.listenerCount(`SIG${name}`) === 0)) continue;
    const release = catchStopSignal(name, () => {
      if (!signal.aborted) controller.abort(new Stopped(name));
      else if (clockMs() - signal.reason.time > ECHO_MS) dieOf(SIGNAL[name]);
    });
    // Before Node's own listener, which would find the signal already caught.
    if (ownProcess) process.prependListener("newListener", (event) => event === `SIG${name}` && release());
  }
  return signal;
}

/**
 * Node queues what `console.log` writes to a full pipe, so it would be overtaken by the context's writes, and lost at
 * the end. And `console.log` hides a broken pipe, so a loop of them would never stop.
 */
function writeAtOnce(name: "stdout" | "stderr"): void {
  const { get } = Object.getOwnPropertyDescriptor(process, name) as { get(): NodeJS.WriteStream };
  const prepare = (): NodeJS.WriteStream => {
    const stream = get.call(process);
    Object.defineProperty(process, name, { get });
    Object(stream)._handle?.setBlocking?.(true);
    const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    stream.write = (...args: unknown[]) => {
      const result = write(...args);
      if (name === "stdout" && errorCode(stream.errored) === "EPIPE") process.exit(BROKEN_PIPE);
      return result;
    };
    return stream;
  };
  Object.defineProperty(process, name, { get: prepare });
}

export async function runAlone(
  name: string,
  load: () => Promise<unknown>,
  args: readonly string[],
  surroundings: Surroundings,
): Promise<never> {
  let errorStatus = 1;
  let fatalSignal: number | undefined;
  // `process.exit` ends with this call, and packages that clean up at the exit put their own code in front of it.
  const { reallyExit } = process as unknown as { reallyExit(status: number): never };
  Object.assign(process, {
    reallyExit(status: number): never {
      if (fatalSignal !== undefined) dieOf(fatalSignal);
      return reallyExit.call(process, status);
    },
  });
  const fail = (error: unknown): never => {
    orElse(0, () => writeSync(2, `${name}: ${printableLines(explainWithCauses(error))}\n`));
    return process.exit(errorStatus);
  };
  // Node also sends a floating rejection here. A listener of the command's own takes the error over.
  process.on("uncaughtException", (error) => process.listenerCount("uncaughtException") > 1 || fail(error));
  writeAtOnce("stdout");
  writeAtOnce("stderr");
  poseAsNode([name, ...args]);
  // A command may wait for nothing but its signal, and a signal's listener does not keep Node running.
  setInterval(() => {}, LONGEST_MS);
  const defined = await load().then(definitionIn).catch(fail);
  const command =
    SCHEME_VARIABLE in surroundings.env ? (await import("./scheme.ts")).schemeServer(name, defined) : defined;
  errorStatus = command.errorStatus ?? errorStatus;
  const signal = abortOnSignals(command);
  const awareness = { knows: false };
  // Work that was cut short must not pass for done, and a shell's loop stops only for a child that died of the signal.
  const die = (): never => {
    fatalSignal = signal.reason.signal;
    return process.exit(SIGNALLED + signal.reason.signal);
  };
  signal.addEventListener("abort", () => setTimeout(() => awareness.knows || die(), UNAWARE_MS));
  const status = await runCommand(name, asUsersCommand(command, awareness), args, { ...surroundings, signal });
  // A rejection that was left floating at the very end is reported now.
  await nextTurn();
  return signal.aborted && (status === 0 || status === INTERRUPTED) ? die() : process.exit(status || process.exitCode);
}
