/** `--until`: looks for a pattern in the lines of the console, and in those of the script's two streams. */
import { stripVTControlCharacters } from "node:util";
import { Lines, textOf } from "./lines.ts";

/** A line with no newline is matched once it has rested this long, so that `$` does not match in its middle. */
const REST_MS = 200;

export class PatternSearch {
  readonly #pattern: RegExp;
  readonly #onMatch: () => void;
  readonly #output = { stdout: new Lines(), stderr: new Lines() };
  #prompt = "";
  #timer: NodeJS.Timeout | undefined;

  constructor(pattern: RegExp, onMatch: () => void) {
    [this.#pattern, this.#onMatch] = [pattern, onMatch];
  }

  addLine(line: string): void {
    const text = textOf(line);
    if (this.#pattern.test(text) || this.#pattern.test(stripVTControlCharacters(text))) this.#onMatch();
  }

  /** `text` is the console's line that has no newline yet. */
  setPrompt(text: string): void {
    this.#prompt = text;
    this.#flushAfterRest();
  }

  addOutput(stream: "stdout" | "stderr", bytes: Buffer): void {
    for (const line of this.#output[stream].add(bytes)) this.addLine(line);
    this.#flushAfterRest();
  }

  /** Tries the unfinished lines now. */
  flush(): void {
    const { stdout, stderr } = this.#output;
    for (const line of [this.#prompt, stdout.unfinished, stderr.unfinished]) if (line !== "") this.addLine(line);
  }

  #flushAfterRest(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.flush(), REST_MS).unref();
  }
}
