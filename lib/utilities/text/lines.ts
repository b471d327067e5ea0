/** Reading records (lines, unless the delimiter is another byte) a chunk at a time, so that no line costs an await. */
import { fromBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import type { Input } from "../../command/streams.ts";

export const NEWLINE = 0x0a;
/** Half of the longest string that V8 can make. */
const MAX_RECORD_MIB = 256;

export function checkRecordSize(size: number): void {
  if (size > MAX_RECORD_MIB * 2 ** 20) throw new Failure("LIMIT", `a line is over ${MAX_RECORD_MIB} MiB long`);
}

/** Yields runs of whole records, delimiters included, as soon as there are any. Only the last may lack its delimiter. */
export async function* recordBlocks(input: AsyncIterable<Buffer>, delimiter = NEWLINE): AsyncGenerator<Buffer> {
  let open: Buffer[] = [];
  let openSize = 0;
  for await (const chunk of input) {
    const end = chunk.lastIndexOf(delimiter) + 1;
    if (end > 0) {
      yield openSize === 0 ? chunk.subarray(0, end) : Buffer.concat([...open, chunk.subarray(0, end)]);
      open = [];
      openSize = 0;
    }
    if (end < chunk.length) open.push(chunk.subarray(end));
    openSize += chunk.length - end;
    checkRecordSize(openSize);
  }
  if (openSize > 0) yield Buffer.concat(open);
}

function split(text: string, delimiter: number): string[] {
  const records = text.split(String.fromCharCode(delimiter));
  if (records.at(-1) === "") records.pop();
  return records;
}

/** Batches of records without their delimiters, as strings that stand for bytes. The delimiter must be ASCII. */
export async function* textRecords(input: AsyncIterable<Buffer>, delimiter = NEWLINE): AsyncGenerator<string[]> {
  for await (const block of recordBlocks(input, delimiter)) yield split(fromBytes(block), delimiter);
}

/**
 * As `textRecords`, with one character for each byte, which is faster and makes `<` compare bytes. Write them back with
 * `Buffer.from(text, "latin1")`.
 */
export async function* latin1Records(input: AsyncIterable<Buffer>, delimiter = NEWLINE): AsyncGenerator<string[]> {
  for await (const block of recordBlocks(input, delimiter)) yield split(block.toString("latin1"), delimiter);
}

/** One line without its newline, or undefined at the end. What follows it is given back to the stream. */
export async function readLine(input: Input): Promise<string | undefined> {
  for await (const block of recordBlocks(oneLine(input))) {
    return fromBytes(block.at(-1) === NEWLINE ? block.subarray(0, -1) : block);
  }
  return undefined;
}

async function* oneLine(input: Input): AsyncGenerator<Buffer> {
  for await (const chunk of input) {
    const end = chunk.indexOf(NEWLINE) + 1 || chunk.length;
    input.unread(chunk.subarray(end));
    yield chunk.subarray(0, end);
  }
}

/** How many of the four bytes of a 32-bit word have their top bit set. No other bit may be. */
export function countTopBits(word: number): number {
  return Math.imul(word >>> 7, 0x01010101) >>> 24;
}

export function countRecordEnds(bytes: Buffer, delimiter = NEWLINE): number {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const pattern = Math.imul(delimiter, 0x01010101);
  const whole = bytes.length & ~3;
  let count = 0;
  // Four bytes at a time: adding 0x7f carries into the top bit of each byte that is not zero.
  for (let i = 0; i < whole; i += 4) {
    const differing = words.getInt32(i, true) ^ pattern;
    count += countTopBits(~(((differing & 0x7f7f7f7f) + 0x7f7f7f7f) | differing) & 0x80808080);
  }
  for (let i = whole; i < bytes.length; i++) if (bytes[i] === delimiter) count++;
  return count;
}

/** The `-z` option of the filters. */
export const ZERO_TERMINATED = { short: "z", help: "lines end with NUL, not newline" } as const;

export function delimiterOf({ zeroTerminated }: { readonly zeroTerminated: boolean }): number {
  return zeroTerminated ? 0 : NEWLINE;
}
