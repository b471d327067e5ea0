/** The output types of `od -t`. */
import { usageError } from "../../../lib/command/options.ts";
import { CONTROL_NAMES, characterOrEscape, integerAt } from "../../../lib/utilities/text/dump.ts";
import { formatFloat } from "../../../lib/utilities/text/printf.ts";

export interface OutputType {
  /** In bytes. */
  readonly size: number;
  /** In columns. */
  readonly width: number;
  /** Whether the row's printable characters follow it. */
  readonly showsText: boolean;
  format(bytes: Buffer, at: number): string;
}

type Shape = Omit<OutputType, "showsText">;

const INTEGER_SIZES: Readonly<Record<string, number>> = { "": 4, C: 1, S: 2, I: 4, L: 8, 1: 1, 2: 2, 4: 4, 8: 8 };
const FLOAT_SIZES: Readonly<Record<string, number>> = { "": 8, F: 4, D: 8, L: 16, 4: 4, 8: 8, 16: 16 };

function namedCharacter(byte: number): string {
  const code = byte & 0x7f;
  return CONTROL_NAMES[code] ?? (code === 0x20 ? "sp" : code === 0x7f ? "del" : String.fromCharCode(code));
}

function integerShape(letter: string, size: number): Shape {
  const radix = letter === "o" ? 8 : letter === "x" ? 16 : 10;
  const bits = BigInt(size * 8);
  const width = (letter === "d" ? -(2n ** (bits - 1n)) : 2n ** bits - 1n).toString(radix).length;
  const digits = radix === 10 ? 0 : width;
  return {
    size,
    width,
    format: (bytes, at) =>
      integerAt(bytes, at, size, letter === "d")
        .toString(radix)
        .padStart(digits, "0"),
  };
}

/** The nearest double: a long double has 80 bits on x64 and 128 on arm64. */
function longDoubleAt(bytes: Buffer, at: number): number {
  const isQuad = process.arch === "arm64";
  const top = bytes.readUInt16LE(at + (isQuad ? 14 : 8));
  const exponent = top & 0x7fff;
  const bits = bytes.readBigUInt64LE(at + (isQuad ? 6 : 0));
  const significand = isQuad ? Number(bits) / 2 ** 64 + Math.sign(exponent) : Number(bits) / 2 ** 63;
  const size =
    exponent === 0x7fff ? (significand === 1 ? Infinity : Number.NaN) : significand * 2 ** (exponent - 16_383);
  return top > 0x7fff ? -size : size;
}

/** With the fewest digits that read back as the same number, but the type's usual precision decides on an exponent. */
function floatShape(size: number): Shape {
  const [width, usual, leastNormal] = size === 4 ? [15, 6, 2 ** -126] : [size === 8 ? 24 : 29, 15, 2 ** -1022];
  const format = (bytes: Buffer, at: number): string => {
    const value = size === 4 ? bytes.readFloatLE(at) : size === 8 ? bytes.readDoubleLE(at) : longDoubleAt(bytes, at);
    if (Number.isNaN(value)) return (bytes[at + size - 1] as number) > 0x7f ? "-nan" : "nan";
    for (let precision = Math.abs(value) < leastNormal ? 1 : usual; ; precision++) {
      const text = formatFloat({ letter: "g", precision }, value);
      if (!Number.isFinite(value) || (size === 4 ? Math.fround(Number(text)) : Number(text)) === value) return text;
    }
  };
  return { size, width, format };
}

function shapeOf(letter: string, sizeText: string): Shape | undefined {
  if ((letter === "a" || letter === "c") && sizeText === "") {
    const show = letter === "a" ? namedCharacter : characterOrEscape;
    return { size: 1, width: 3, format: (bytes, at) => show(bytes[at] as number) };
  }
  const size = letter === "f" ? FLOAT_SIZES[sizeText] : "doux".includes(letter) ? INTEGER_SIZES[sizeText] : undefined;
  if (size === undefined) return undefined;
  return letter === "f" ? floatShape(size) : integerShape(letter, size);
}

export function parseTypes(text: string): OutputType[] {
  return [...text.matchAll(/(.)(\d+|[CSILFD]?)(z?)/gs)].map(([, letter = "", size = "", trailer]) => {
    const shape = shapeOf(letter, size);
    if (!shape) throw usageError(`invalid type '${text}'`);
    return { ...shape, showsText: trailer === "z" };
  });
}
