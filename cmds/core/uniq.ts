import { type Context, defineCommand } from "mkinitramfs/command";
import { usageError } from "../../lib/command/options.ts";
import { withNeededInput, withOutput } from "../../lib/utilities/files/needed-files.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";
import { type Charset, charsetOf } from "../../lib/utilities/text/charset.ts";
import { parseCount } from "../../lib/utilities/text/count.ts";
import { delimiterOf, latin1Records, textRecords, ZERO_TERMINATED } from "../../lib/utilities/text/lines.ts";

const OPTIONS = {
  count: { short: "c", help: "put the number of occurrences before each line" },
  repeated: { short: "d", help: "print only lines that are repeated, once each" },
  allRepeated: { short: "D", help: "print only lines that are repeated, every time" },
  unique: { short: "u", help: "print only lines that are not repeated" },
  ignoreCase: { short: "i", help: "take upper and lower case as the same" },
  skipFields: { short: "f", value: "COUNT", help: "do not compare the first COUNT fields" },
  skipChars: { short: "s", value: "COUNT", help: "do not compare the first COUNT characters after those" },
  checkChars: { short: "w", value: "COUNT", help: "compare at most COUNT characters" },
  zeroTerminated: ZERO_TERMINATED,
} as const;

/** `-2` skips fields and `+2` characters. */
function rewrite(args: readonly string[]): readonly string[] {
  return args.map((arg, i) => {
    if (!/^[+-]\d+$/.test(arg) || /^-[^-]*[fsw]$/.test(args[i - 1] ?? "") || args.slice(0, i).includes("--"))
      return arg;
    return (arg.startsWith("+") ? "-s" : "-f") + arg.slice(1);
  });
}

function afterCharacters(line: string, start: number, count: number): number {
  let at = start;
  for (let left = count; left > 0 && at < line.length; left--) at += (line.codePointAt(at) as number) > 0xffff ? 2 : 1;
  return at;
}

/** Returns the function that gives the part of a line that is compared. */
function keyMaker({ options }: Context<typeof OPTIONS>, charset: Charset): (line: string) => string {
  const fields = parseCount(options.skipFields ?? "0", "number of fields");
  const characters = parseCount(options.skipChars ?? "0", "number of characters");
  const width = options.checkChars === undefined ? undefined : parseCount(options.checkChars, "number of characters");
  const field = /[ \t\n]*[^ \t\n]*/y;
  return (line) => {
    field.lastIndex = 0;
    for (let left = fields; left > 0 && field.lastIndex < line.length; left--) field.test(line);
    const start = afterCharacters(line, field.lastIndex, characters);
    const key = line.slice(start, width === undefined ? undefined : afterCharacters(line, start, width));
    return options.ignoreCase ? charset.lower(key) : key;
  };
}

export default defineCommand({
  summary: "leave out or report repeated lines that are next to each other",
  operands: "[INPUT [OUTPUT]]",
  options: OPTIONS,
  details: "A field is blanks followed by other characters. In a UTF-8 locale, characters are UTF-8 sequences.",
  rewrite,
  async run(context) {
    const { options, operands, env } = context;
    expectOperands(operands, 0, 2);
    const [from = "-", to = "-"] = operands;
    if (options.count && options.allRepeated) throw usageError("-c and -D cannot be combined");
    const charset = charsetOf(env);
    const keyOf = keyMaker(context, charset);
    const delimiter = delimiterOf(options);
    const end = String.fromCharCode(delimiter);
    // With no need to know how often a line comes, it is printed as soon as it is read.
    const isPlain = !(options.count || options.repeated || options.allRepeated || options.unique);
    let held = "";
    let heldKey: string | undefined;
    let count = 0;
    const release = (): string => {
      const wanted = count > 1 ? !options.unique : count === 1 && !options.repeated && !options.allRepeated;
      if (isPlain || !wanted) return "";
      return options.count ? `${String(count).padStart(7)} ${held}${end}` : held + end;
    };
    const filter = (lines: readonly string[]): string => {
      let text = "";
      for (const line of lines) {
        const key = keyOf(line);
        if (key !== heldKey) {
          text += isPlain ? line + end : release();
          held = line;
          heldKey = key;
          count = 0;
        } else if (options.allRepeated) {
          text += held + end;
          held = line;
        }
        count++;
      }
      return text;
    };
    await withNeededInput(context, from, (input) =>
      withOutput(context, to === "-" ? undefined : to, async (output) => {
        const write = (text: string): Promise<void> => output.write(charset.encode(text));
        for await (const lines of (charset.utf8 ? textRecords : latin1Records)(input, delimiter))
          await write(filter(lines));
        await write(release());
      }),
    );
    return 0;
  },
});
