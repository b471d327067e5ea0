/** Splits the input of `xargs` into arguments. */
import { fromBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import { recordBlocks, textRecords } from "../../../lib/utilities/text/lines.ts";

export interface Item {
  readonly text: string;
  /** Whether a line ends with it. One that ends in a blank goes on with the next. */
  readonly endsLine: boolean;
}

/** Items that end with one byte, and in which nothing is special. */
export async function* delimitedItems(input: AsyncIterable<Buffer>, delimiter: number): AsyncGenerator<Iterable<Item>> {
  for await (const block of recordBlocks(input, delimiter)) {
    const items: Item[] = [];
    for (let start = 0; start < block.length; ) {
      const found = block.indexOf(delimiter, start);
      const end = found < 0 ? block.length : found;
      items.push({ text: beforeNul(fromBytes(block.subarray(start, end))), endsLine: true });
      start = end + 1;
    }
    yield items;
  }
}

/** No more than this reaches a program, and our own commands must see the same. */
function beforeNul(text: string): string {
  return text.split("\0", 1)[0] as string;
}

/** Items between blanks, or with `wholeLines` between newlines, with quotes and backslashes removed. */
export async function* quotedItems(input: AsyncIterable<Buffer>, wholeLines: boolean): AsyncGenerator<Iterable<Item>> {
  /** Undefined between items. It outlasts a line that ends with a backslash. */
  let open: string | undefined;
  function* split(lines: readonly string[]): Generator<Item> {
    for (const line of lines) {
      let goesOn = false;
      for (const [piece] of line.matchAll(/[ \t]+|[\v\f\r]+|"[^"]*"|'[^']*'|\\.?|[^ \t"'\\]+|./gs)) {
        const first = piece.charAt(0);
        goesOn = piece === "\\";
        if (open === undefined && " \t\v\f\r".includes(first)) continue;
        if (first === " " || first === "\t") {
          if (wholeLines) open += piece;
          else yield close(false);
        } else if (first === '"' || first === "'") {
          if (piece.length === 1)
            throw new Failure("BAD_INPUT", `unmatched ${first}; with -0 or -d, quotes are not special`);
          open = (open ?? "") + piece.slice(1, -1);
        } else {
          open = (open ?? "") + (first === "\\" ? piece.slice(1) || "\n" : piece);
        }
      }
      if (open !== undefined && !goesOn) yield close(true);
    }
  }
  function close(endsLine: boolean): Item {
    const text = beforeNul(open ?? "");
    open = undefined;
    return { text, endsLine };
  }
  for await (const lines of textRecords(input)) yield split(lines);
  if (open !== undefined) yield [close(true)];
}
