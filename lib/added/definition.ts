/** What a user's command gets on top of the contract that ours keep. The executable and `mkinitramfs/testing` share it. */
import { errorCode, explainError, Failure } from "../../base/failure.ts";
import type { Command, Context } from "../command/define.ts";
import type { Sink } from "../command/endpoints.ts";
import { warnerOn } from "../command/run.ts";
import { Output, WriteFailure } from "../command/streams.ts";
import { checkOperands } from "./operand-count.ts";

const MAX_CAUSES = 10;
const NEVER = new AbortController().signal;

/** A CommonJS module that was compiled from an ES module has its default export one level further down. */
export function definitionIn(module: unknown): Command {
  const exported = Object(module).default;
  const command = [exported, Object(exported).default].find((each) => typeof Object(each).run === "function");
  if (command) return command;
  throw new Failure("BAD_INPUT", "its default export is not a command; write: export default defineCommand({ ... })");
}

/** The error, and then each error that led to it. The message of one of our own failures already has its cause. */
export function explainWithCauses(thrown: unknown): string {
  const errors = new Set([thrown]);
  for (const error of errors) {
    const { name, cause, errors: several } = Object(error);
    if (name === "Failure" || errors.size > MAX_CAUSES) continue;
    for (const each of [cause, ...(Array.isArray(several) ? several : [])]) if (each !== undefined) errors.add(each);
  }
  const explain = (error: unknown, i: number): string =>
    // Node's own words for a system error have the address or the call that failed.
    i > 0 && error instanceof Error && errorCode(error) !== undefined ? error.message : explainError(error);
  return [...errors].slice(0, MAX_CAUSES).map(explain).join("\ncaused by: ");
}

/** An output that outlasts the signal, so that a command can say what it cleans up. */
class LastingOutput extends Output {
  readonly #check: () => void;

  constructor(sink: Sink, check: () => void) {
    super(sink, NEVER);
    this.#check = check;
  }

  override async write(data: string | Uint8Array): Promise<void> {
    this.#check();
    return super.write(data);
  }
}

/** Whether a command has learned of its signal, or can: it has taken `signal`, or one of its streams has thrown. */
export interface Awareness {
  knows: boolean;
}

/** A command that has taken `signal` stops itself. Any other learns of it once, from its next write to `stdout`. */
function lastingContext(context: Context, warn: Context["warn"], awareness: Awareness): Context {
  const { signal, surroundings, stdin } = context;
  const tell = (): void => {
    if (awareness.knows || !signal.aborted) return;
    awareness.knows = true;
    throw signal.reason;
  };
  const read = stdin.read.bind(stdin);
  stdin.read = (max) =>
    read(max).finally(() => {
      awareness.knows ||= signal.aborted;
    });
  return {
    ...context,
    warn,
    stdout: new LastingOutput(surroundings.stdout, tell),
    stderr: new Output(surroundings.stderr, NEVER),
    get signal() {
      awareness.knows = true;
      return signal;
    },
  };
}

/** Returning nothing is success. Any other mistake in the status must not pass for that. */
function statusOf(result: unknown): number {
  if (result === undefined || Number.isInteger(result)) return Number(result ?? 0);
  throw new Failure("BAD_INPUT", "run must return a whole number, which is the exit status");
}

function isAbort(error: unknown, { reason, aborted }: AbortSignal): boolean {
  const { name, cause } = Object(error);
  return aborted && (error === reason || cause === reason || name === "AbortError" || errorCode(error) === "ECANCELED");
}

/** The same command, with its operands counted, its streams open while it cleans up, and its errors' causes shown. */
export function asUsersCommand(command: Command, awareness: Awareness = { knows: false }): Command {
  return {
    ...command,
    async run(context) {
      const { name, operands, signal, surroundings } = context;
      const warn = warnerOn(name, new Output(surroundings.stderr, NEVER));
      checkOperands(command.operands ?? "", operands);
      try {
        return statusOf(await command.run(lastingContext(context, warn, awareness)));
      } catch (error) {
        if (isAbort(error, signal) || error instanceof WriteFailure || errorCode(error) === "USAGE") throw error;
        await warn(explainWithCauses(error));
        if (signal.aborted) throw error;
        return command.errorStatus ?? 1;
      }
    },
  };
}
