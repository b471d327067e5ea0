import { type Context, defineCommand } from "mkinitramfs/command";
import { Failure } from "../../../base/failure.ts";
import { usageError } from "../../../lib/command/options.ts";
import { chooseWord } from "../../../lib/utilities/files/usage.ts";
import { parseOffset } from "../../../lib/utilities/text/count.ts";
import { MAX_ROW_SIZE, RowWriter, readWindow } from "../../../lib/utilities/text/dump.ts";
import { type OutputType, parseTypes } from "./types.ts";

// biome-ignore format: a table
const SHORTHANDS: Readonly<Record<string, string>> = {
  a: "a", b: "o1", c: "c", d: "u2", D: "u4", f: "fF", F: "fD", i: "dI", l: "dL", o: "o2", O: "o4", s: "d2", x: "x2", X: "x4",
};
const ALSO_SPELLED: Readonly<Record<string, string>> = { F: "e", l: "IL", o: "B", x: "h", X: "H" };

const OPTIONS = {
  addressRadix: {
    short: "A",
    value: "d|o|x|n",
    help: "show offsets in decimal, octal (the default), hexadecimal, or not",
  },
  format: { short: "t", value: "TYPE", multiple: true, help: "show each row as TYPE; may be repeated" },
  skipBytes: { short: "j", value: "COUNT", help: "start after COUNT bytes" },
  readBytes: { short: "N", value: "COUNT", help: "read at most COUNT bytes" },
  outputDuplicates: { short: "v", help: "show repeated rows instead of a *" },
  width: { short: "w", value: "BYTES", implied: "32", help: "put BYTES in a row (16), up to 1M" },
  S: { value: "LENGTH", help: "show only strings of at least LENGTH characters that end with NUL" },
  strings: { value: "LENGTH", implied: "3", help: "as -S" },
  traditional: { help: "take a last operand that is a number as the offset, whatever the other options" },
  endian: { value: "big|little", help: "read numbers in this byte order" },
  ...(Object.fromEntries(
    Object.entries(SHORTHANDS).map(([key, type]) => [
      key,
      { short: key + (ALSO_SPELLED[key] ?? ""), help: `as -t ${type}` },
    ]),
  ) as Record<never, never>),
} as const;
type OdContext = Context<typeof OPTIONS>;
type Address = (offset: number) => string;

function addressFormat(letter: string): Address {
  const radix = { d: 10, o: 8, x: 16, n: 0 }[letter.charAt(0)];
  if (radix === undefined) throw usageError(`-A takes d, o, x or n, not '${letter}'`);
  return (offset) => (radix === 0 ? "" : offset.toString(radix).padStart(radix === 16 ? 6 : 7, "0"));
}

/** The historical last operand `[+]OFFSET[.][b]`: octal, or with the dot decimal. */
function splitOffset({ operands, given, options }: OdContext): { names: readonly string[]; skip: number } {
  if (options.traditional && operands.length > 2)
    throw usageError("--traditional takes a file and an offset, but no label");
  const [, plus, digits = "", dot, blocks] =
    /^(\+?)(0x[\da-f]+|[0-7]+(?=b?$)|\d+(?=\.))(\.?)(b?)$/i.exec(operands.at(-1) ?? "") ?? [];
  const isOldStyle = options.traditional || given.every(({ key }) => key in SHORTHANDS);
  const isOffset = isOldStyle && (operands.length === 2 ? digits : operands.length === 1 && plus);
  if (!isOffset) return { names: operands, skip: parseOffset(options.skipBytes ?? "0", "offset") };
  return {
    names: operands.slice(0, -1),
    skip: Number(dot || /x/i.test(digits) ? digits : `0o${digits}`) * (blocks ? 512 : 1),
  };
}

/** Returns the function that shows a row in one type. Its fields are spread over `rowWidth`, to line up with others. */
function lineFormat(
  type: OutputType,
  rowSize: number,
  rowWidth: number,
  swaps: boolean,
): (row: Buffer, length: number) => string {
  const fields = rowSize / type.size;
  const spareBefore = (left: number): number => Math.floor(((rowWidth - fields * type.width) * left) / fields);
  const widths = Array.from(
    { length: fields },
    (_, i) => type.width + spareBefore(fields - i) - spareBefore(fields - i - 1),
  );
  return (row, length) => {
    let line = "";
    for (let at = 0, i = 0; at < length; at += type.size, i++) {
      const text = swaps
        ? type.format(Buffer.from(row.subarray(at, at + type.size)).reverse(), 0)
        : type.format(row, at);
      line += text.padStart(widths[i] as number);
    }
    if (!type.showsText) return `${line}\n`;
    return `${line.padEnd(rowWidth)}  >${row.toString("latin1", 0, length).replace(/[^ -~]/g, ".")}<\n`;
  };
}

async function rowSizeOf({ options, warn }: OdContext, types: readonly OutputType[]): Promise<number> {
  const unit = Math.max(...types.map(({ size }) => size));
  const asked = parseOffset(options.width ?? "16", "width");
  if (asked > MAX_ROW_SIZE) throw usageError(`a row may have at most ${MAX_ROW_SIZE} bytes`);
  if (asked > 0 && asked % unit === 0) return asked;
  await warn(`invalid width ${asked}; using ${unit} instead`);
  return unit;
}

interface Dumper {
  add(chunk: Buffer): Promise<void>;
  finish(ending: string): Promise<void>;
}

async function rowDumper(context: OdContext, address: Address, skip: number): Promise<Dumper> {
  const { given, options, stdout } = context;
  const swaps = chooseWord("--endian", options.endian ?? "little", { big: true, little: false });
  const asked = given.flatMap(({ key, value = "" }) => parseTypes(key === "format" ? value : (SHORTHANDS[key] ?? "")));
  const types = asked.length > 0 ? asked : parseTypes("o2");
  const size = await rowSizeOf(context, types);
  const rowWidth = Math.max(...types.map((type) => ((type.width + 1) * size) / type.size));
  const formats = types.map((type) => lineFormat(type, size, rowWidth, swaps));
  const indent = " ".repeat(address(0).length);
  const render = (row: Buffer, length: number, offset: number): string =>
    address(offset) + formats.map((format) => format(row, length)).join(indent);
  return new RowWriter(stdout, { size, folds: !options.outputDuplicates, render }, skip);
}

function stringDumper({ stdout }: OdContext, address: Address, skip: number, least: number): Dumper {
  let open = "";
  let offset = skip;
  const add = async (chunk: Buffer): Promise<void> => {
    let found = "";
    for (const [whole, run, stop] of chunk.toString("latin1").matchAll(/([ -~]*)([^ -~]?)/g)) {
      open += run;
      offset += whole.length;
      if (stop === "\0" && open.length >= least)
        found += `${address(offset - open.length - 1).replace(/.$/, "$& ")}${open}\n`;
      if (stop) open = "";
    }
    await stdout.write(found);
  };
  return { add, finish: async () => {} };
}

export default defineCommand({
  summary: "show files as octal or other numbers",
  operands: "[FILE]... | [FILE] [+]OFFSET[.][b]",
  options: OPTIONS,
  details: `TYPE is a (named characters), c (characters), or d, o, u, x or f followed by a size in bytes (or C, S, I, L;
for f: F, D, L). A z after it adds the row as text. COUNT may start with 0x or 0, and end in b, k or M.
A long double is shown as the nearest double.`,
  rewrite: (args) =>
    args.flatMap((arg, i) => {
      const isWidth = (at: number): boolean => args[at - 1] === "-w" && /^\d+$/.test(args[at] ?? "");
      return isWidth(i + 1) ? [] : isWidth(i) ? `-w${arg}` : arg;
    }),
  async run(context) {
    const { options } = context;
    const address = addressFormat(options.addressRadix ?? "o");
    const { names, skip } = splitOffset(context);
    const limit = options.readBytes === undefined ? Infinity : parseOffset(options.readBytes, "count");
    const least = options.S ?? options.strings;
    const dumper =
      least === undefined
        ? await rowDumper(context, address, skip)
        : stringDumper(context, address, skip, parseOffset(least, "length"));
    const read = await readWindow(context, names, { skip, limit }, (chunk) => dumper.add(chunk));
    if (!read.openedAny) return read.status;
    if (read.skipped < skip) throw new Failure("TRUNCATED", "cannot skip past the end of the input");
    await dumper.finish(address(skip + read.length).replace(/.$/, "$&\n"));
    return read.status;
  },
});
