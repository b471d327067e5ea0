import { type ErrnoName, errnoText } from "../../../base/errno.ts";
import { describeError, Failure } from "../../../base/failure.ts";
import { type AnyContext, endsCommand } from "../../command/operands.ts";
import { shareTime } from "../../command/share-time.ts";

/** For a file that we will not handle, where no system call failed. */
export function refusal(cause: string): Failure {
  return new Failure("REFUSED", cause);
}

/** The error that a system call would have given. */
export function systemFailure(code: ErrnoName): Failure {
  return new Failure(code, errnoText(code) ?? code);
}

/** Reports the files that fail during a job that goes on, at any depth, and remembers that some did. */
export class Problems {
  readonly context: AnyContext;
  readonly #silent: boolean;
  count = 0;

  constructor(context: AnyContext, { silent = false } = {}) {
    this.context = context;
    this.#silent = silent;
  }

  get status(): number {
    return this.count > 0 ? 1 : 0;
  }

  /** Prints `command: name: cause`. An error that ends the command is thrown on instead. */
  async report(name: string, error: unknown): Promise<void> {
    if (endsCommand(this.context, error)) throw error;
    this.count++;
    if (!this.#silent) await this.context.warn(`${name}: ${describeError(error)}`);
  }

  /** Runs `action`, and returns whether it ended without an error. */
  async attempt(name: string, action: () => unknown): Promise<boolean> {
    try {
      await shareTime(this.context.signal);
      await action();
      return true;
    } catch (error) {
      await this.report(name, error);
      return false;
    }
  }
}
