/** The format strings of `hexdump -e`. All text here has one character for each byte. */
import { usageError } from "../../../lib/command/options.ts";
import { C_ESCAPES } from "../../../lib/utilities/text/c-escapes.ts";
import {
  CONTROL_NAMES,
  characterOrEscape,
  integerAt,
  isPrintableAscii,
  MAX_ROW_SIZE,
} from "../../../lib/utilities/text/dump.ts";
import {
  type Directive,
  formatFloat,
  formatInteger,
  padField,
  readDirective,
} from "../../../lib/utilities/text/printf.ts";

interface Conversion {
  readonly size: number;
  /** What stands in its place after the end of the input. */
  readonly blank: string;
  /** `%_A`, which makes its unit the one that is shown once, at the end. */
  readonly isFinal: boolean;
  show(row: Buffer, at: number, address: number): string;
}

type Part = string | Conversion;

interface Unit {
  /** Undefined if none was written. */
  readonly count: number | undefined;
  readonly parts: readonly Part[];
  readonly size: number;
}

export interface Layout {
  readonly size: number;
  render(row: Buffer, length: number, address: number): string;
  renderEnd(address: number): string;
}

const ESCAPES: Readonly<Record<string, string>> = { ...C_ESCAPES, 0: "\0" };

const CHARACTER_FORMS: Readonly<Record<string, (byte: number) => string>> = {
  c: (byte) => String.fromCharCode(byte),
  _c: characterOrEscape,
  _p: (byte) => (isPrintableAscii(byte) ? String.fromCharCode(byte) : "."),
  _u: (byte) => {
    if (byte > 0x7f) return byte.toString(16);
    return byte === 0x0a ? "lf" : byte === 0x7f ? "del" : (CONTROL_NAMES[byte] ?? String.fromCharCode(byte));
  },
};

/** Remembers the text for each value of a single byte. */
function byByte(show: Conversion["show"]): Conversion["show"] {
  const known = new Array<string | undefined>(256);
  return (row, at, address) => {
    const byte = row[at] as number;
    known[byte] ??= show(row, at, address);
    return known[byte];
  };
}

/** `name` is the conversion, such as `x` or `_ad`. Gives the sizes that it can have, the usual one first. */
function behaviour(name: string, directive: Directive, asked: number | undefined): [number[], Conversion["show"]] {
  const form = CHARACTER_FORMS[name];
  if (form) return [[1], (row, at) => padField(directive, form(row[at] as number))];
  if (/^_[aA][dox]$/.test(name)) {
    const numeric = { ...directive, letter: name.charAt(2) };
    return [[0], (_row, _at, address) => formatInteger(numeric, address)];
  }
  if (/^[diouxX]$/.test(name)) {
    return [[4, 1, 2, 8], (row, at) => formatInteger(directive, integerAt(row, at, asked ?? 4, "di".includes(name)))];
  }
  if (/^[eEfgG]$/.test(name)) {
    return [[8, 4], (row, at) => formatFloat(directive, asked === 4 ? row.readFloatLE(at) : row.readDoubleLE(at))];
  }
  if (name !== "s") throw usageError(`bad conversion %${name}`);
  const size = asked ?? directive.precision;
  if (size === undefined) throw usageError("%s needs a precision or a byte count");
  const end = Math.min(size, directive.precision ?? size);
  return [[size], (row, at) => padField(directive, row.toString("latin1", at, at + end).replace(/\0.*/s, ""))];
}

function parseConversion(written: string, asked: number | undefined): Part {
  if (written === "%%") return "%";
  const directive = readDirective(written, 0);
  const name = written.slice(directive.source.length - directive.letter.length);
  if ((directive.width ?? 0) + (directive.precision ?? 0) > MAX_ROW_SIZE) throw usageError(`${written} is too wide`);
  const [sizes, show] = behaviour(name, directive, asked);
  const size = sizes[0] === 0 ? 0 : (asked ?? (sizes[0] as number));
  if (!sizes.includes(size)) throw usageError(`bad byte count ${size} for %${name}`);
  return {
    size,
    blank: padField(directive, ""),
    isFinal: name.startsWith("_A"),
    show: size === 1 ? byByte(show) : show,
  };
}

function parseUnit(count: string | undefined, bytes: string | undefined, quoted: string): Unit {
  const asked = Number(bytes) || undefined;
  const parts = quoted
    .replace(/\\(.)/gs, (_, letter: string) => ESCAPES[letter] ?? letter)
    .split(/(%[-+ #\d.]*(?:_[aA]?.|.|$))/s)
    .map((text, i) => (i % 2 ? parseConversion(text, asked) : text))
    .filter((part) => part !== "");
  const sizes = parts.flatMap((part) => (typeof part === "string" || part.size === 0 ? [] : part.size));
  if (asked && sizes.length > 1) throw usageError("a byte count goes with only one conversion");
  return { count: count ? Number(count) : undefined, parts, size: asked ?? sizes.reduce((sum, size) => sum + size, 0) };
}

function parseFormat(text: string): Unit[] {
  const form = /\s*(?:(\d+)\s*)?(?:\/\s*(\d+)\s*)?"((?:[^"\\]|\\.)*)"\s*/gsy;
  const matches = [...text.matchAll(form)];
  if (
    matches
      .map(([whole]) => whole)
      .join("")
      .trim() !== text.trim()
  )
    throw usageError(`bad format {${text}}`);
  return matches.map(([, count, bytes, quoted = ""]) => parseUnit(count, bytes, quoted));
}

function sizeOf(units: readonly Unit[]): number {
  return units.reduce((sum, { count = 1, size }) => sum + count * size, 0);
}

function isFinal({ parts }: Unit): boolean {
  return parts.some((part) => typeof part !== "string" && part.isFinal);
}

/** Spells out the repeats of one format, each part with its place in the row. */
function* unroll(units: readonly Unit[], rowSize: number): Generator<readonly [Part, number]> {
  let at = 0;
  for (const unit of units) {
    if (isFinal(unit)) return;
    // A last unit with no count of its own fills the row.
    const fills = unit === units.at(-1) && unit.size > 0;
    const count = unit.count ?? 1 + (fills ? Math.floor((rowSize - sizeOf(units)) / unit.size) : 0);
    for (let i = 0; i < count; i++) {
      for (const [place, part] of unit.parts.entries()) {
        const endsRepeats = count > 1 && i === count - 1 && place === unit.parts.length - 1;
        yield [typeof part === "string" && endsRepeats ? part.replace(/[\t-\r ]$/, "") : part, at];
        if (typeof part !== "string") at += part.size;
      }
    }
  }
}

export function layoutOf(texts: readonly string[]): Layout {
  const formats = texts.map(parseFormat);
  const size = Math.max(0, ...formats.map(sizeOf));
  const steps = formats.flat().reduce((sum, { count = 1, parts }) => sum + count * (parts.length || 1), 0);
  if (size > MAX_ROW_SIZE || steps > 4 * MAX_ROW_SIZE) throw usageError(`a row may have at most ${MAX_ROW_SIZE} bytes`);
  const placed = formats.flatMap((units) => [...unroll(units, size)]);
  const ending = formats.flat().findLast(isFinal)?.parts ?? [];
  return {
    size,
    render(row, length, address) {
      let text = "";
      for (const [part, at] of placed) {
        text +=
          typeof part === "string"
            ? part
            : at >= length && length < size
              ? part.blank
              : part.show(row, at, address + at);
      }
      return text;
    },
    renderEnd: (address) =>
      ending
        .map((part) => (typeof part === "string" ? part : part.size ? "" : part.show(Buffer.alloc(0), 0, address)))
        .join(""),
  };
}
