import { defineCommand } from "mkinitramfs/command";
import { toBytes } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";
import { forEachInput } from "../../lib/command/operands.ts";
import { type Match, Regex } from "../../lib/regex/regex.ts";
import { ByteBuilder } from "../../lib/text/byte-builder.ts";
import { BYTES } from "../../lib/utilities/text/charset.ts";
import { fixedSeparators, type SeparatorFinder, writeReversed } from "../../lib/utilities/text/reverse.ts";
import { gather } from "../../lib/utilities/text/streams.ts";

const FIRST_REACH = 16;
const MAX_SEARCHED_MIB = 256;

/**
 * In GNU's tac, `+` and `?` are operators and `\+` and `\?` are not: the reverse of a basic expression.
 * A dot does not match a newline.
 */
function asBasic(pattern: string): string {
  return pattern.replace(/\[\^?\]?[^\]]*\]|\\.|[+?.]/gs, (token) =>
    token === "." ? "[^\n]" : token.length === 1 ? `\\${token}` : token.replace(/^\\(?=[+?])/, ""),
  );
}

/** The search goes backwards, so of several matches the one that starts last wins. */
function matchingSeparators(bytes: Buffer, regex: Regex): SeparatorFinder {
  if (bytes.length > MAX_SEARCHED_MIB * 2 ** 20) throw new Failure("LIMIT", `-r takes ${MAX_SEARCHED_MIB} MiB at most`);
  const text = BYTES.decode(bytes);
  return (limit) => {
    for (let reach = FIRST_REACH; ; reach *= 2) {
      // One more character is kept, so that `^` does not match at the cut.
      const offset = Math.max(0, limit - reach - 1);
      const part = text.slice(offset, limit);
      let last: Match | undefined;
      let match = regex.exec(part, Math.min(offset, 1));
      for (; match && match.index < part.length; match = regex.exec(part, match.index + 1)) last = match;
      if (last) return [offset + last.index, offset + last.index + last[0].length];
      if (offset === 0) return undefined;
    }
  };
}

export default defineCommand({
  summary: "print the lines of each file, last first",
  operands: "[FILE]...",
  options: {
    separator: { short: "s", value: "STRING", help: "lines end with STRING, not newline; empty means NUL" },
    regex: { short: "r", help: "STRING is a basic regular expression, in which + and ? need no backslash" },
    before: { short: "b", help: "the separator starts a line instead of ending it" },
  },
  details: "Each file is held in memory, up to 2 GiB.",
  run(context) {
    const { separator = "\n", before } = context.options;
    const needle = toBytes(separator || "\0");
    const regex = context.options.regex && new Regex(asBasic(BYTES.decode(needle)), { syntax: "basic" });
    return forEachInput(context, context.operands, async (input) => {
      const all = new ByteBuilder();
      await gather(input, context.signal, all);
      const bytes = all.take();
      const find = regex ? matchingSeparators(bytes, regex) : fixedSeparators(bytes, needle);
      await writeReversed(context.stdout, bytes, find, before);
    });
  },
});
