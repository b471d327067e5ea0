/** The `kill` command, apart from what a target means: the shell also knows jobs. */
import { describeError, errorCode, Failure } from "../../../base/failure.ts";
import { usageError } from "../../command/options.ts";
import { LAST_SIGNAL, SIGNAL, sendSignal, signalName, signalNumber } from "../../linux/signals.ts";

export interface KillHost {
  /** Signals one operand, or throws an error with a code. `signalProcess` does it for process ids. */
  send(target: string, signal: number): Promise<void> | void;
  write(text: string): Promise<void> | void;
  warn(message: string): Promise<void> | void;
}

const KILLED_STATUS = 128;

export function signalProcess(target: string, signal: number): void {
  if (!/^\s*[+-]?\d+$/.test(target) || Math.abs(Number(target)) >= 2 ** 31) {
    throw new Failure("EINVAL", "not a process id");
  }
  sendSignal(Number(target), signal);
}

/** The name for a number or an exit status, or the number for a name. */
function translate(word: string): string | number | undefined {
  if (!/^\d+$/.test(word)) return signalNumber(word);
  const number = Number(word);
  return number === 0 ? "EXIT" : signalName(number > KILLED_STATUS ? number - KILLED_STATUS : number);
}

async function list(words: readonly string[], host: KillHost): Promise<number> {
  if (words.length === 0) {
    const names = Array.from({ length: LAST_SIGNAL }, (_, i) => signalName(i + 1)).filter(Boolean);
    await host.write(`${names.join("\n")}\n`);
  }
  let status = 0;
  for (const word of words) {
    const answer = translate(word);
    await (answer === undefined ? host.warn(`${word}: no such signal`) : host.write(`${answer}\n`));
    if (answer === undefined) status = 1;
  }
  return status;
}

function afterDashes(args: readonly string[]): readonly string[] {
  return args[0] === "--" ? args.slice(1) : args;
}

function parse(args: readonly string[]): { signal: number; targets: readonly string[] } {
  const [first = "", second = ""] = args;
  if (!/^-./.test(first) || first === "--") return { signal: SIGNAL.TERM, targets: afterDashes(args) };
  const separate = ["-s", "-n", "--signal"].includes(first);
  const name = separate ? second : first.replace(/^--signal=|^-/, "");
  // `-stop` is a signal, and `-sSTOP` an option with its value.
  const signal = signalNumber(name) ?? (separate ? undefined : signalNumber(name.replace(/^[sn]/, "")));
  if (signal === undefined)
    throw usageError(name === "" ? `option ${first} needs a signal` : `${name}: no such signal`);
  return { signal, targets: afterDashes(args.slice(separate ? 2 : 1)) };
}

/** Returns the exit status, or throws a usage error. */
export async function runKill(args: readonly string[], host: KillHost): Promise<number> {
  if (["-l", "-L", "--list"].includes(args[0] ?? "")) return list(afterDashes(args.slice(1)), host);
  if (/^-l\d+$/.test(args[0] ?? "")) return list(args.with(0, args[0]?.slice(2) ?? ""), host);
  const { signal, targets } = parse(args);
  if (targets.length === 0) throw usageError("missing process id");
  let status = 0;
  for (const target of targets) {
    try {
      await host.send(target, signal);
    } catch (error) {
      if (errorCode(error) === undefined) throw error;
      await host.warn(`${target}: ${describeError(error)}`);
      status = 1;
    }
  }
  return status;
}
