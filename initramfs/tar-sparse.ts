/**
 * The map of a sparse member, in the four forms of the GNU tar manual's "Sparse Formats": in GNU's own header, in pax
 * records (0.0 and 0.1), or as lines of text before the data (1.0). We write the first and the last.
 */
import { padding } from "../base/align.ts";
import { toBytes } from "../base/bytes.ts";
import { printable } from "../base/printable.ts";
import { struct } from "../base/struct.ts";
import { ChunkReader } from "./chunk-reader.ts";
import type { Content } from "./record.ts";
import { contentUntil, damaged } from "./tar-damage.ts";
import { BLOCK_SIZE, decodeNumber, encodeNumber, type Region, type Sparse, tarHeader } from "./tar-header.ts";
import type { PaxRecord } from "./tar-pax.ts";

export const MAX_REGIONS = 1_000_000;
const NUMBER_SIZE = 12;
/** How many numbers GNU's header holds, and each block that continues it. */
const [IN_HEADER, IN_BLOCK] = [8, 42];
const MAX_DIGITS = 20;
const ZEROS_AT_ONCE = 128 * 1024;
/** What GNU's header has in the place of `prefix`, and the blocks that continue it. A region is two numbers. */
const oldHeader = struct("sparse header", {
  unused: 41,
  numbers: IN_HEADER * NUMBER_SIZE,
  continues: "u8",
  size: NUMBER_SIZE,
});
const oldBlock = struct("sparse block", { numbers: IN_BLOCK * NUMBER_SIZE, continues: "u8", unused: 7 });

interface StoredMap {
  /** The start and the length of each region. */
  readonly numbers: readonly number[];
  /** Of the file, with its holes. */
  readonly size: number;
  /** How many bytes of the member's content the map took. */
  readonly taken: number;
}

type Refuse = (cause: string) => never;

function checkCount(numbers: number, refuse: Refuse): void {
  if (numbers > 2 * MAX_REGIONS) refuse(`has over ${MAX_REGIONS} regions, which is the limit`);
}

async function nextBlock(reader: ChunkReader, refuse: Refuse): Promise<Buffer> {
  const block = await reader.take(BLOCK_SIZE);
  return block.length === BLOCK_SIZE ? block : refuse("is cut short");
}

function decimal(text: string | undefined): number {
  return /^\d+$/.test(text ?? "") ? Number(text) : Number.NaN;
}

async function readOldMap(reader: ChunkReader, header: Buffer, refuse: Refuse): Promise<StoredMap> {
  const first = oldHeader.read(header, tarHeader.offsetOf("prefix"));
  const numbers: number[] = [];
  for (
    let part: { numbers: Buffer; continues: number } = first;
    ;
    part = oldBlock.read(await nextBlock(reader, refuse))
  ) {
    for (let at = 0; at < part.numbers.length && part.numbers[at] !== 0; at += NUMBER_SIZE) {
      numbers.push(decodeNumber(part.numbers.subarray(at, at + NUMBER_SIZE)));
    }
    checkCount(numbers.length, refuse);
    if (!part.continues) return { numbers, size: decodeNumber(first.size), taken: 0 };
  }
}

/** The number of regions, and then their numbers, one a line. */
async function readLines(reader: ChunkReader, stored: number, refuse: Refuse): Promise<Omit<StoredMap, "size">> {
  const lines: number[] = [];
  let [open, taken, wanted] = ["", 0, 1];
  while (lines.length < wanted) {
    taken += BLOCK_SIZE;
    if (taken > stored || open.length > MAX_DIGITS) refuse("is damaged");
    const texts = (open + (await nextBlock(reader, refuse)).toString("latin1")).split("\n");
    open = texts.pop() ?? "";
    lines.push(...texts.map(decimal));
    wanted = 1 + 2 * (lines[0] ?? 0);
    if (Number.isNaN(wanted)) refuse("is damaged");
    checkCount(wanted - 1, refuse);
  }
  return { numbers: lines.slice(1, wanted), taken };
}

async function readPaxMap(
  reader: ChunkReader,
  records: readonly PaxRecord[],
  stored: number,
  refuse: Refuse,
): Promise<StoredMap> {
  const values = (...keys: string[]): string[] =>
    records.filter(([key]) => keys.some((end) => key === `GNU.sparse.${end}`)).map(([, value]) => value.toString());
  const size = decimal(values("size", "realsize").at(-1));
  const version = `${values("major").at(-1) ?? 0}.${values("minor").at(-1) ?? 0}`;
  if (version === "1.0") return { size, ...(await readLines(reader, stored, refuse)) };
  if (!version.startsWith("0.")) refuse(`has the unknown version ${printable(version)}`);
  const texts = values("offset", "numbytes", "map").flatMap((text) => (text ? text.split(",") : []));
  return { size, numbers: texts.map(decimal), taken: 0 };
}

export function isSparse(records: readonly PaxRecord[]): boolean {
  return records.some(([key]) => key.startsWith("GNU.sparse."));
}

/** The data in pieces, each with its position in the file. */
export async function* placedChunks({ regions, data }: Sparse): AsyncGenerator<readonly [number, Buffer]> {
  const reader = new ChunkReader(data.read());
  for (const { start, length } of regions) {
    const base = reader.position;
    for await (const chunk of contentUntil(reader, base + length, "a sparse member")) {
      yield [start + reader.position - base - chunk.length, chunk];
    }
  }
}

async function* withZeros(sparse: Sparse, size: number): AsyncGenerator<Buffer> {
  const zeros = Buffer.alloc(ZEROS_AT_ONCE);
  function* hole(length: number): Generator<Buffer> {
    for (let left = length; left > 0; left -= zeros.length) yield zeros.subarray(0, left);
  }
  let end = 0;
  for await (const [position, chunk] of placedChunks(sparse)) {
    yield* hole(position - end);
    yield chunk;
    end = position + chunk.length;
  }
  yield* hole(size - end);
}

/** Reads the map of a member with `stored` bytes of content. `source` is its header in GNU's format, or its pax records. */
export async function readSparse(
  reader: ChunkReader,
  source: Buffer | readonly PaxRecord[],
  stored: number,
  name: string,
): Promise<{ sparse: Sparse; content: Content }> {
  const refuse: Refuse = (cause) => {
    throw damaged(reader.position, `the sparse map of ${printable(name)} ${cause}`);
  };
  const { numbers, size, taken } = Buffer.isBuffer(source)
    ? await readOldMap(reader, source, refuse)
    : await readPaxMap(reader, source, stored, refuse);
  const regions: Region[] = [];
  let [end, total] = [0, 0];
  for (let i = 0; i < numbers.length; i += 2) {
    const [start = Number.NaN, length = Number.NaN] = numbers.slice(i, i + 2);
    if (!(start >= end && length >= 0)) refuse("is damaged");
    regions.push({ start, length });
    [end, total] = [start + length, total + length];
  }
  if (!Number.isSafeInteger(size) || end > size || total !== stored - taken) refuse("does not match its size");
  const dataEnd = reader.position + total;
  const sparse = { regions, data: { size: total, read: () => contentUntil(reader, dataEnd, name) } };
  return { sparse, content: { size, read: () => withZeros(sparse, size) } };
}

/** GNU tar gives a file its size by an empty region at the end. */
function numbersOf(regions: readonly Region[], size: number): number[] {
  return [...regions.flatMap(({ start, length }) => [start, length]), size, 0];
}

/** For GNU's format: the header's `prefix` field, and the blocks that follow the header. */
export function oldSparseMap(regions: readonly Region[], size: number): { prefix: Buffer; blocks: Buffer[] } {
  const all = numbersOf(regions, size);
  const field = (number: number): Buffer => Buffer.concat([encodeNumber(number, NUMBER_SIZE)], NUMBER_SIZE);
  const part = (from: number, count: number): { numbers: Buffer; continues: number } => ({
    numbers: Buffer.concat(all.slice(from, from + count).map(field)),
    continues: Number(from + count < all.length),
  });
  const blocks: Buffer[] = [];
  for (let from = IN_HEADER; from < all.length; from += IN_BLOCK) blocks.push(oldBlock.pack(part(from, IN_BLOCK)));
  return { prefix: oldHeader.pack({ ...part(0, IN_HEADER), size: encodeNumber(size, NUMBER_SIZE) }), blocks };
}

/**
 * For the pax format: the records, and the bytes that start the content. The header gets the name `standIn`, so that a
 * program that knows no sparse members does not take those bytes for the file's.
 */
export function paxSparseMap(
  regions: readonly Region[],
  size: number,
  name: string,
): { records: PaxRecord[]; bytes: Buffer; standIn: string } {
  const numbers = numbersOf(regions, size);
  const text = toBytes(`${numbers.length / 2}\n${numbers.join("\n")}\n`);
  const facts = Object.entries({ major: 1, minor: 0, name, realsize: size });
  const base = name.lastIndexOf("/") + 1;
  return {
    records: facts.map(([key, value]) => [`GNU.sparse.${key}`, toBytes(String(value))]),
    bytes: Buffer.concat([text, padding(text.length, BLOCK_SIZE)]),
    standIn: `${name.slice(0, base)}GNUSparseFile.0/${name.slice(base)}`,
  };
}
