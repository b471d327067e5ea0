import { defineCommand, type Input, type Output } from "mkinitramfs/command";
import { Failure } from "../../base/failure.ts";
import { forEachInput } from "../../lib/command/operands.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";
import { parseCount } from "../../lib/utilities/text/count.ts";

async function encode(input: Input, output: Output, width: number): Promise<void> {
  let column = 0;
  const wrap = (text: string): string => {
    if (width === 0) return text;
    let wrapped = "";
    let at = 0;
    for (; text.length - at >= width - column; at += width - column, column = 0) {
      wrapped += `${text.slice(at, at + width - column)}\n`;
    }
    column += text.length - at;
    return wrapped + text.slice(at);
  };
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of input) {
    const bytes = Buffer.concat([rest, chunk]);
    const whole = bytes.length - (bytes.length % 3);
    rest = bytes.subarray(whole);
    await output.write(wrap(bytes.toString("base64", 0, whole)));
  }
  await output.write(wrap(rest.toString("base64")) + (column > 0 ? "\n" : ""));
}

/** Decodes groups of four digits, any of which may be padded. It stops at a fault, with what the digits so far give. */
function decodeGroups(text: string): { bytes: Buffer; isValid: boolean } {
  const pieces: Buffer[] = [];
  let isValid = true;
  for (const [, digits = "", other = ""] of text.matchAll(/([A-Za-z0-9+/]*)([^A-Za-z0-9+/]*)/g)) {
    pieces.push(Buffer.from(digits, "base64"));
    isValid = other === ["", undefined, "==", "="][digits.length % 4];
    if (!isValid) break;
  }
  return { bytes: Buffer.concat(pieces), isValid };
}

async function decode(input: Input, output: Output, ignoreGarbage: boolean): Promise<void> {
  const write = async (text: string): Promise<void> => {
    const { bytes, isValid } = decodeGroups(text);
    await output.write(bytes);
    if (!isValid) throw new Failure("BAD_INPUT", "invalid input");
  };
  let rest = "";
  for await (const chunk of input) {
    const text = rest + chunk.toString("latin1").replace(ignoreGarbage ? /[^A-Za-z0-9+/=]+/g : /[\r\n]+/g, "");
    const whole = text.length - (text.length % 4);
    rest = text.slice(whole);
    await write(text.slice(0, whole));
  }
  await write(rest);
}

export default defineCommand({
  summary: "encode or decode base64",
  operands: "[FILE]",
  options: {
    decode: { short: "d", help: "decode" },
    ignoreGarbage: { short: "i", help: "when decoding, pass over all that is not base64, not only line ends" },
    wrap: { short: "w", value: "COLUMNS", help: "break lines at this width (76); 0 means never" },
  },
  run(context) {
    const { options, operands, stdout } = context;
    expectOperands(operands, 0, 1);
    const width = parseCount(options.wrap ?? "76", "width");
    return forEachInput(context, operands, (input) =>
      options.decode ? decode(input, stdout, options.ignoreGarbage) : encode(input, stdout, width),
    );
  },
});
