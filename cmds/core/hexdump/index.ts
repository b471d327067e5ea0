import { defineCommand } from "mkinitramfs/command";
import { toBytes } from "../../../base/bytes.ts";
import { decodeText } from "../../../base/text-file.ts";
import { readNeeded } from "../../../lib/utilities/files/needed-files.ts";
import { parseOffset } from "../../../lib/utilities/text/count.ts";
import { RowWriter, readWindow } from "../../../lib/utilities/text/dump.ts";
import { layoutOf } from "./format.ts";

function withOffsets(unit: string): string[] {
  return ['"%07.7_Ax\\n"', `"%07.7_ax " ${unit} "\\n"`];
}

const STYLES: Readonly<Record<string, readonly string[]>> = {
  oneByteOctal: withOffsets('16/1 "%03o "'),
  oneByteChar: withOffsets('16/1 "%3_c "'),
  twoBytesDecimal: withOffsets('8/2 "  %05u "'),
  twoBytesOctal: withOffsets('8/2 " %06o "'),
  twoBytesHex: withOffsets('8/2 "   %04x "'),
  canonical: ['"%08.8_Ax\\n"', '"%08.8_ax  " 8/1 "%02x " "  " 8/1 "%02x "', '"  |" 16/1 "%_p" "|\\n"'],
};

export default defineCommand({
  summary: "show files in hexadecimal, or in a format of your own",
  operands: "[FILE]...",
  options: {
    canonical: { short: "C", help: "show bytes in hexadecimal and as text" },
    oneByteOctal: { short: "b", help: "show bytes in octal" },
    oneByteChar: { short: "c", help: "show bytes as characters" },
    twoBytesDecimal: { short: "d", help: "show pairs of bytes in decimal" },
    twoBytesOctal: { short: "o", help: "show pairs of bytes in octal" },
    twoBytesHex: { short: "x", help: "show pairs of bytes in hexadecimal" },
    format: { short: "e", value: "FORMAT", multiple: true, help: "show each row in FORMAT; may be repeated" },
    formatFile: { short: "f", value: "FILE", multiple: true, help: "take formats from the lines of FILE" },
    length: { short: "n", value: "COUNT", help: "read at most COUNT bytes" },
    skip: { short: "s", value: "COUNT", help: "start after COUNT bytes" },
    noSqueezing: { short: "v", help: "show repeated rows instead of a *" },
  },
  details: String.raw`FORMAT is a list of [REPEATS][/BYTES] "TEXT", such as '16/1 "%02x " "\n"'. TEXT has printf's conversions, and
%_ad %_ao %_ax (the offset), %_Ad %_Ao %_Ax (the offset at the end), %_c (escaped), %_p (printable) and %_u (named).
A row has at most 1 MiB. COUNT may start with 0x or 0, and end in b, k, M or G.`,
  async run(context) {
    const { options, given, operands, stdout } = context;
    const formats: string[] = [];
    for (const { key, value = "" } of given) {
      if (key === "formatFile") {
        const text = decodeText(await readNeeded(context, value), value);
        formats.push(...text.split("\n").filter((line) => !/^\s*(#|$)/.test(line)));
      } else formats.push(...(key === "format" ? [value] : (STYLES[key] ?? [])));
    }
    const layout = layoutOf(
      formats.length > 0 ? formats.map((text) => toBytes(text).toString("latin1")) : withOffsets('8/2 "%04x "'),
    );
    const skip = parseOffset(options.skip ?? "0", "offset");
    const asked = options.length === undefined ? Infinity : parseOffset(options.length, "length");
    const limit = layout.size === 0 ? 0 : asked;
    const rows = new RowWriter(stdout, { ...layout, folds: !options.noSqueezing }, skip);
    const { status, skipped, length } = await readWindow(context, operands, { skip, limit }, (chunk) =>
      rows.add(chunk),
    );
    await rows.finish(skipped + length > 0 && limit > 0 ? layout.renderEnd(skipped + length) : "");
    return status;
  },
});
