/** Slows down the guessing of passwords. The consoles share the count, and leaving a question does not cut a pause short. */
import { oneAtATime } from "../../../base/one-at-a-time.ts";
import { pause } from "../../../base/pause.ts";

const STEP_MS = 1000;
const LONGEST_MS = 10_000;

const inTurn = oneAtATime();
/** How many wrong guesses each lock has had in a row, by its origin. */
const wrongGuesses = new Map<string, number>();

/**
 * `check` gives undefined for a wrong guess, each of which costs a second more than the last. Enter alone is how a person
 * gets to see the prompt, so an empty guess does not add to the count.
 */
export function slowingGuesses<T>(
  origin: string,
  check: () => Promise<T | undefined>,
  isEmpty: boolean,
): Promise<T | undefined> {
  return inTurn(async () => {
    const result = await check();
    const count = wrongGuesses.get(origin) ?? 0;
    if (result !== undefined) wrongGuesses.delete(origin);
    else if (isEmpty) await pause(STEP_MS);
    else {
      wrongGuesses.set(origin, count + 1);
      await pause(Math.min(LONGEST_MS, (count + 1) * STEP_MS));
    }
    return result;
  });
}
