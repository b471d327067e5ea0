import { Failure } from "../../../base/failure.ts";
import type { Context } from "../../command/define.ts";
import type { Lock } from "../../loaders/locks.ts";

/** What a dialogue needs of the place where it is held. `signal` is aborted when the dialogue must end. */
export type Dialogue = Pick<Context, "stdin" | "stdout" | "env" | "signal" | "warn">;

/** One console, for as long as it shows one scene. */
export interface Terminal extends Dialogue {
  /** Asks for the password of each lock that has not been opened here yet. Throws `Denied` for a wrong one. */
  pass(locks: readonly (Lock | undefined)[] | undefined): Promise<void>;
}

/** Nobody can answer at this console. */
export class InputEnded extends Failure {
  constructor() {
    super("EIO", "the console takes no input");
  }
}
