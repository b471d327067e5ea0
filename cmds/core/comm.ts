import { defineCommand, type Input } from "mkinitramfs/command";
import { toBytes } from "../../base/bytes.ts";
import { usageError } from "../../lib/command/options.ts";
import { withNeededInputs } from "../../lib/utilities/files/needed-files.ts";
import { delimiterOf, latin1Records, ZERO_TERMINATED } from "../../lib/utilities/text/lines.ts";

/** One file's lines, a batch at a time. */
class Cursor {
  /** Whether the line that is now current sorts before the one before it. */
  wentBack = false;
  readonly #batches: AsyncGenerator<string[]>;
  #lines: readonly string[] = [];
  #at = 0;
  #previous = "";
  #ended = false;

  constructor(input: Input, delimiter: number) {
    this.#batches = latin1Records(input, delimiter);
  }

  get line(): string | undefined {
    return this.#lines[this.#at];
  }

  get needsMore(): boolean {
    return !this.#ended && this.#at === this.#lines.length;
  }

  async readMore(): Promise<void> {
    const { done, value } = await this.#batches.next();
    [this.#ended, this.#lines, this.#at] = [done === true, value ?? [], 0];
  }

  advance(): void {
    const line = this.#lines[this.#at++] as string;
    this.wentBack = line < this.#previous;
    this.#previous = line;
  }
}

export default defineCommand({
  summary: "compare two sorted files line by line",
  operands: "FILE1 FILE2",
  options: {
    1: { help: "leave out the first column: lines only in FILE1" },
    2: { help: "leave out the second column: lines only in FILE2" },
    3: { help: "leave out the third column: lines in both" },
    outputDelimiter: { value: "STRING", help: "put STRING between columns, not a tab" },
    total: { help: "end with the number of lines in each column" },
    checkOrder: { help: "stop at the first line that is out of order" },
    nocheckOrder: { help: "do not check the order" },
    zeroTerminated: ZERO_TERMINATED,
  },
  details: "Lines are compared by their bytes. Disorder is an error once some line has had no partner.",
  run(context) {
    const { options, operands, stdout, warn } = context;
    if (operands.length !== 2) throw usageError("two files are needed");
    const delimiter = delimiterOf(options);
    const end = String.fromCharCode(delimiter);
    const gap = toBytes((options.outputDelimiter ?? "\t") || "\0").toString("latin1");
    const shown = [!options[1], !options[2], !options[3]];
    const indents = shown.map((_, column) => gap.repeat(shown.slice(0, column).filter(Boolean).length));
    return withNeededInputs(context, operands, async (inputs) => {
      const cursors = inputs.map((input) => new Cursor(input, delimiter));
      const [left, right] = cursors as [Cursor, Cursor];
      const totals: [number, number, number] = [0, 0, 0];
      const disordered = new Set<Cursor>();
      let text = "";
      const flush = async (): Promise<void> => {
        await stdout.write(Buffer.from(text, "latin1"));
        text = "";
      };
      for (;;) {
        if (left.needsMore || right.needsMore) await flush();
        if (left.needsMore) await left.readMore();
        if (right.needsMore) await right.readMore();
        const [a, b] = [left.line, right.line];
        if (a === undefined && b === undefined) break;
        const column = a === b ? 2 : b === undefined || (a !== undefined && a < b) ? 0 : 1;
        if (column !== 1) left.advance();
        if (column !== 0) right.advance();
        const checks = options.checkOrder || (!options.nocheckOrder && totals[0] + totals[1] > 0);
        for (const cursor of cursors) {
          if (checks && cursor.wentBack && !disordered.has(cursor)) {
            await flush();
            await warn(`file ${cursors.indexOf(cursor) + 1} is not in sorted order`);
            if (options.checkOrder) return 1;
            disordered.add(cursor);
          }
          cursor.wentBack = false;
        }
        totals[column]++;
        if (shown[column]) text += `${indents[column]}${column === 1 ? b : a}${end}`;
      }
      if (options.total) text += [...totals, "total"].join(gap) + end;
      await flush();
      return disordered.size > 0 ? 1 : 0;
    });
  },
});
