import { defineCommand, type Input, type Output } from "mkinitramfs/command";
import { toBytes } from "../../base/bytes.ts";
import { forEachInput } from "../../lib/command/operands.ts";
import { usageError } from "../../lib/command/options.ts";
import { ByteBuilder } from "../../lib/text/byte-builder.ts";
import { parseCount } from "../../lib/utilities/text/count.ts";
import { NEWLINE } from "../../lib/utilities/text/lines.ts";

const RADIXES: ReadonlyMap<string, number> = new Map(Object.entries({ o: 8, d: 10, x: 16 }));

function isGraphic(byte: number): boolean {
  return (byte >= 0x20 && byte < 0x7f) || byte === 0x09;
}

async function printStrings(input: Input, output: Output, least: number, label: (at: number) => string): Promise<void> {
  const found = new ByteBuilder();
  /** The end of the last chunk, while it is too short to tell. */
  let undecided: Buffer = Buffer.alloc(0);
  let inString = false;
  let offset = 0;
  for await (const chunk of input) {
    const bytes: Buffer = undecided.length > 0 ? Buffer.concat([undecided, chunk]) : chunk;
    let start = 0;
    for (let at = 0; ; start = ++at) {
      while (at < bytes.length && isGraphic(bytes[at] as number)) at++;
      if (!inString && at - start >= least) {
        found.append(toBytes(label(offset + start)));
        inString = true;
      }
      if (inString) found.append(bytes, start, at);
      if (at === bytes.length) break;
      if (inString) found.push(NEWLINE);
      inString = false;
    }
    undecided = bytes.subarray(inString ? bytes.length : start);
    offset += bytes.length - undecided.length;
    await output.write(found.take());
  }
  if (inString) await output.write("\n");
}

export default defineCommand({
  summary: "print the runs of printable ASCII in files",
  operands: "[FILE]...",
  options: {
    all: { short: "a", help: "look at the whole file, as is always done" },
    printFileName: { short: "f", help: "put the file's name before each string" },
    bytes: { short: "n", value: "LENGTH", help: "the least length of a string (4); also written -LENGTH" },
    radix: { short: "t", value: "o|d|x", help: "put the offset before each string, in octal, decimal or hexadecimal" },
    o: { help: "as -t o" },
  },
  rewrite: (args) => args.map((arg, i) => (/^-\d+$/.test(arg) && args[i - 1] !== "-n" ? `-n${arg.slice(1)}` : arg)),
  run(context) {
    const { options, operands, stdout } = context;
    const least = parseCount(options.bytes ?? "4", "length", 1);
    const letter = options.radix ?? (options.o ? "o" : undefined);
    const radix = RADIXES.get(letter ?? "");
    if (letter !== undefined && !radix) throw usageError(`-t takes o, d or x, not '${letter}'`);
    return forEachInput(context, operands, (input, name) => {
      const prefix = options.printFileName ? `${name === "-" ? "{standard input}" : name}: ` : "";
      return printStrings(input, stdout, least, (at) =>
        radix ? `${prefix}${at.toString(radix).padStart(7)} ` : prefix,
      );
    });
  },
});
