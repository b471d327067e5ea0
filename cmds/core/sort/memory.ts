/** How much sort holds at a time. It may share its process with a script, which the kernel would kill along with it. */
import { Failure, failureOf } from "../../../base/failure.ts";
import { collectGarbage, freeMemory } from "../../../lib/linux/free-memory.ts";

const MIB = 2 ** 20;
/** So much is used without asking what is free. */
const ALWAYS_AFFORDABLE = 2 * MIB;
/** One batch's share of the free memory. The rest is for garbage, and for temporary files, which may be in memory too. */
const SHARE = 1 / 8;
/** What is left for the rest of the system, and for what is taken between two looks at the free memory. */
const RESERVE = 16 * MIB;
const LOOK_EVERY = 2 * MIB;

export class Memory {
  #budget: number | undefined;
  #sinceLook = 0;
  #sinceCollection = 0;

  /** The most that a batch may take. */
  get budget(): number {
    this.#budget ??= Math.max(ALWAYS_AFFORDABLE, Math.floor(freeMemory() * SHARE));
    return this.#budget;
  }

  affords(bytes: number): boolean {
    return bytes <= ALWAYS_AFFORDABLE || bytes <= this.budget;
  }

  /** Call it before `bytes` more are allocated, or written to a file that may be in memory. Throws if they would not fit. */
  expect(bytes: number): void {
    this.#sinceLook += bytes;
    if (this.#sinceLook < LOOK_EVERY) return;
    this.#sinceCollection += this.#sinceLook;
    this.#sinceLook = 0;
    let free = freeMemory({ swap: true });
    if (this.#sinceCollection > this.budget || free < bytes + RESERVE) {
      this.#sinceCollection = 0;
      collectGarbage();
      free = freeMemory({ swap: true });
    }
    if (free >= bytes + RESERVE) return;
    const remedy = "files in a tmpfs take memory too, so give -T and the output a place on a disk";
    const left = Math.max(0, Math.floor(free / MIB));
    throw failureOf("out of memory", new Failure("ENOMEM", `${left} MiB are left; ${remedy}`));
  }

  /** Passes on a stream, and throws before a line that is too long for the memory has been gathered. */
  async *watchingLines(chunks: AsyncIterable<Buffer>, delimiter: number, copies: number): AsyncGenerator<Buffer> {
    let open = 0;
    for await (const chunk of chunks) {
      const end = chunk.lastIndexOf(delimiter) + 1;
      open = end > 0 ? chunk.length - end : open + chunk.length;
      if (open > ALWAYS_AFFORDABLE && open * copies > this.budget / SHARE - RESERVE)
        throw new Failure("ENOMEM", `out of memory for a line of over ${Math.floor(open / MIB)} MiB`);
      yield chunk;
    }
  }
}
