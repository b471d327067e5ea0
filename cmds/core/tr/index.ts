import { defineCommand } from "mkinitramfs/command";
import { usageError } from "../../../lib/command/options.ts";
import { expectOperands } from "../../../lib/utilities/files/usage.ts";
import { byteIn, bytesWhere, lengthOf, type Piece, parseSet } from "./sets.ts";

const DELETED = -1;

/** Gives `[c*]` its count, and refuses what has no meaning as the target of a translation. */
function fitTarget(from: readonly Piece[], to: readonly Piece[], truncate: boolean): Piece[] {
  if (to.filter(({ count }) => count === 0).length > 1) throw usageError("only one [c*] may appear in STRING2");
  const missing = Math.max(0, lengthOf(from) - lengthOf(to));
  const fitted = to.map((piece) => (piece.count === 0 ? { ...piece, count: missing } : piece));
  const startOf = (pieces: readonly Piece[], i: number): number => lengthOf(pieces.slice(0, i));
  const isCase = (name: string | undefined): boolean => name === "upper" || name === "lower";
  for (const [i, { className }] of fitted.entries()) {
    if (className === undefined) continue;
    if (!isCase(className)) throw usageError("the only classes that STRING2 may have are [:upper:] and [:lower:]");
    const start = startOf(fitted, i);
    if (start <= lengthOf(from) && !from.some((piece, j) => isCase(piece.className) && startOf(from, j) === start)) {
      throw usageError(`[:${className}:] must be opposite [:upper:] or [:lower:]`);
    }
  }
  if (!truncate && lengthOf(from) > 0 && lengthOf(fitted) === 0) throw usageError("STRING2 must not be empty");
  return fitted;
}

function translate(table: Int16Array, from: readonly Piece[], to: readonly Piece[], truncate: boolean): void {
  const limit = truncate ? lengthOf(to) : Infinity;
  let place = 0;
  for (const { bytes, count } of from) {
    for (const byte of bytes) {
      // Of several places for one byte, the last counts.
      if (place < limit) table[byte] = byteIn(to, Math.min(place + count, limit) - 1);
      place += count;
    }
  }
}

function translated(chunk: Buffer, table: Int16Array): Buffer {
  const { length } = chunk;
  const result = Buffer.allocUnsafe(length);
  for (let i = 0; i < length; i++) result[i] = table[chunk[i] as number] as number;
  return result;
}

/** Returns the function that converts one chunk after another. */
function converter(table: Int16Array, squeezed: Uint8Array): (chunk: Buffer) => Buffer {
  if (!table.includes(DELETED) && !squeezed.includes(1)) return (chunk) => translated(chunk, table);
  let carried = DELETED;
  return (chunk) => {
    const result = Buffer.allocUnsafe(chunk.length);
    let length = 0;
    let last = carried;
    for (let i = 0; i < chunk.length; i++) {
      const byte = table[chunk[i] as number] as number;
      if (byte === DELETED || (squeezed[byte] === 1 && byte === last)) continue;
      result[length++] = byte;
      last = byte;
    }
    carried = last;
    return result.subarray(0, length);
  };
}

export default defineCommand({
  summary: "translate, squeeze or delete bytes",
  operands: "STRING1 [STRING2]",
  syntax: "posix",
  options: {
    complement: { short: "cC", help: "take the bytes that are not in STRING1" },
    delete: { short: "d", help: "delete the bytes of STRING1" },
    squeezeRepeats: { short: "s", help: "reduce each run of one byte of the last string to one" },
    truncateSet1: { short: "t", help: "cut STRING1 to the length of STRING2, instead of repeating its last byte" },
  },
  details: String.raw`The strings may hold ranges (a-z), \NNN in octal, \\ \a \b \f \n \r \t \v, [:CLASS:], [=c=] and [c*COUNT];
[c*] fills STRING2 up to the length of STRING1. As in GNU tr, characters are bytes in every locale.`,
  async run({ options, operands, stdin, stdout }) {
    const least = options.delete === options.squeezeRepeats ? 2 : 1;
    const most = options.delete && !options.squeezeRepeats ? 1 : 2;
    expectOperands(operands, least, most);
    let [from = [], to] = operands.map(parseSet);
    if ([...from, ...(options.delete ? (to ?? []) : [])].some(({ count }) => count === 0)) {
      throw usageError("[c*] may appear only in STRING2, when translating");
    }
    if (options.complement) {
      const named = new Set(from.flatMap(({ bytes }) => bytes));
      from = [{ bytes: bytesWhere((byte) => !named.has(byte)), count: 1 }];
    }
    const table = new Int16Array(256).map((_, byte) => byte);
    if (options.delete) {
      for (const { bytes } of from) for (const byte of bytes) table[byte] = DELETED;
    } else if (to) {
      to = fitTarget(from, to, options.truncateSet1);
      translate(table, from, to, options.truncateSet1);
    }
    const squeezed = new Uint8Array(256);
    for (const { bytes, count } of options.squeezeRepeats ? (to ?? from) : []) {
      if (count > 0) for (const byte of bytes) squeezed[byte] = 1;
    }
    const convert = converter(table, squeezed);
    for await (const chunk of stdin) await stdout.write(convert(chunk));
    return 0;
  },
});
