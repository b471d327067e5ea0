/** Keeps loops and recursion from holding the event loop or overflowing the stack. */
import { Failure } from "../../../base/failure.ts";
import { shareTime } from "../../command/share-time.ts";
import type { Shell } from "../shell.ts";
import { after, always, type Soon } from "../soon.ts";

const MAX_CALL_DEPTH = 10_000;
/** Reading the clock at every turn of a loop would slow it down. */
const TURNS_A_BREATH = 32;
/** The machine's stack is far too short for deep recursion, so it is left behind after this many calls. */
const CALLS_A_STACK = 16;
let turns = 0;

/** Lets signals and the rest of a pipeline in now and then. */
export function breathe(shell: Shell): Promise<void> | undefined {
  if (++turns % TURNS_A_BREATH !== 0 || shell.signal.aborted) return undefined;
  // An interruption is acted on after the next command, where traps run.
  return shareTime(shell.signal)?.catch(() => {});
}

/** Runs a function, `eval`, `.` or a trap. */
export function nestedCall<T>(shell: Shell, call: () => Soon<T>): Soon<T> {
  const { state } = shell;
  if (state.callDepth >= MAX_CALL_DEPTH)
    throw new Failure("LIMIT", `calls are nested more than ${MAX_CALL_DEPTH} deep`);
  const pause = ++state.callDepth % CALLS_A_STACK === 0 ? Promise.resolve(breathe(shell)) : breathe(shell);
  return always(
    () => after(pause, call),
    () => state.callDepth--,
  );
}
