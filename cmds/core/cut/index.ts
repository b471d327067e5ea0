import { type Context, defineCommand } from "mkinitramfs/command";
import { forEachInput } from "../../../lib/command/operands.ts";
import { usageError } from "../../../lib/command/options.ts";
import { BYTES, type Charset, charsetOf } from "../../../lib/utilities/text/charset.ts";
import { delimiterOf, recordBlocks, ZERO_TERMINATED } from "../../../lib/utilities/text/lines.ts";
import { byFields, byPattern, byPosition, byWholeCharacters, type Cutter } from "./cutters.ts";
import { collated, complement, parseRanges } from "./ranges.ts";

const OPTIONS = {
  bytes: { short: "b", value: "LIST", help: "print these bytes" },
  characters: { short: "c", value: "LIST", help: "print these characters" },
  fields: { short: "f", value: "LIST", help: "print these fields" },
  F: { value: "LIST", help: "as -f, but the delimiter is an extended regular expression (white space)" },
  delimiter: { short: "d", value: "CHARACTER", help: "fields end at CHARACTER, not at a tab" },
  outputDelimiter: { short: "O", value: "STRING", help: "put STRING between the parts that are printed" },
  onlyDelimited: { short: "s", help: "leave out lines that have no delimiter, instead of printing them whole" },
  complement: { help: "print all but what LIST names" },
  D: { help: "follow LIST as written, and take a line with no delimiter as one field" },
  n: { help: "with -b, do not split characters" },
  zeroTerminated: ZERO_TERMINATED,
} as const;

async function cutterFor({ options, given, env }: Context<typeof OPTIONS>, charset: Charset): Promise<Cutter> {
  const [list, other] = given.filter(({ key }) => ["bytes", "characters", "fields", "F"].includes(key));
  if (!list || other) throw usageError("exactly one list of bytes, characters or fields is needed");
  const written = parseRanges(list.value ?? "");
  const ranges = options.complement ? complement(written) : options.D ? written : collated(written);
  const gap = options.outputDelimiter === undefined ? undefined : charset.fromArgument(options.outputDelimiter || "\0");
  const isLiteral = options.D && !options.onlyDelimited;
  if (list.key === "F") {
    const { Regex } = await import("../../../lib/regex/regex.ts");
    const pattern = charset.fromArgument(options.delimiter ?? "[[:space:]]+");
    return byPattern(ranges, gap ?? " ", new Regex(pattern, { syntax: "extended", utf8: charset.utf8 }), isLiteral);
  }
  if (list.key === "fields") {
    const text = (options.delimiter ?? "\t") || "\0";
    if ([...text].length > 1) throw usageError("the delimiter must be a single character");
    const delimiter = charset.fromArgument(text);
    return byFields(ranges, gap ?? delimiter, delimiter, isLiteral);
  }
  if (options.delimiter !== undefined || options.onlyDelimited) throw usageError("-d and -s are only for fields");
  if (list.key === "bytes" && options.n && charsetOf(env).utf8) return byWholeCharacters(ranges, gap ?? "");
  return byPosition(ranges, gap ?? "", charset.characters);
}

export default defineCommand({
  summary: "print parts of each line",
  operands: "[FILE]...",
  options: OPTIONS,
  details: `LIST is N, N-M, N- or -M, counted from 1, or several of those with commas. Characters are bytes, unless the
locale is UTF-8. If the delimiter is a newline, the lines of a file are its fields.`,
  async run(context) {
    const { options, operands, stdout, env } = context;
    const charset = (options.characters ?? options.F) === undefined ? BYTES : charsetOf(env);
    const cut = await cutterFor(context, charset);
    const delimiter = delimiterOf(options);
    const end = String.fromCharCode(delimiter);
    const isOneRecord = options.fields !== undefined && (options.delimiter === "" ? "\0" : options.delimiter) === end;
    return forEachInput(context, operands, async (input) => {
      for await (const block of isOneRecord ? [await input.readAll()] : recordBlocks(input, delimiter)) {
        if (block.length === 0) continue;
        const text = charset.decode(block.at(-1) === delimiter ? block.subarray(0, -1) : block);
        let result = "";
        for (const line of isOneRecord ? [text] : text.split(end)) {
          const part = cut(line);
          if (part !== undefined || !options.onlyDelimited) result += (part ?? line) + end;
        }
        await stdout.write(charset.encode(result));
      }
    });
  },
});
