import type { Report } from "../../loaders/entry.ts";

const MAX_PROBLEMS = 200;

/** The problems that a scan meets. Each is shown once. */
export class Problems {
  readonly #seen = new Set<string>();
  readonly #print: Report;

  constructor(print: Report) {
    this.#print = print;
  }

  get all(): readonly string[] {
    return [...this.#seen];
  }

  readonly report: Report = (message) => {
    if (this.#seen.has(message) || this.#seen.size > MAX_PROBLEMS) return;
    const text =
      this.#seen.size < MAX_PROBLEMS ? message : `more than ${MAX_PROBLEMS} problems; the rest are not shown`;
    this.#seen.add(text);
    this.#print(text);
  };

  /** For a new scan, which may find that they have been put right. */
  clear(): void {
    this.#seen.clear();
  }
}
