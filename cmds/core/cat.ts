import { type Context, defineCommand } from "mkinitramfs/command";
import { forEachInput } from "../../lib/command/operands.ts";
import { isSameFile } from "../../lib/files/status.ts";
import { seek } from "../../lib/linux/descriptors.ts";
import { chunksOf, copyInKernel } from "../../lib/utilities/files/copy-data.ts";
import { descriptorBehind, statusBehind } from "../../lib/utilities/files/open-files.ts";
import { refusal } from "../../lib/utilities/files/problems.ts";
import { caretNotation } from "../../lib/utilities/files/quoting.ts";

const OPTIONS = {
  number: { short: "n", help: "number the lines" },
  numberNonblank: { short: "b", help: "number only the lines that are not empty" },
  squeezeBlank: { short: "s", help: "show a run of empty lines as one" },
  showNonprinting: { short: "v", help: "show control characters as ^X, and bytes above 127 as M-X" },
  showEnds: { short: "E", help: "end each line with $" },
  showTabs: { short: "T", help: "show tabs as ^I" },
  e: { help: "as -vE" },
  t: { help: "as -vT" },
  showAll: { short: "A", help: "as -vET" },
  u: { help: "write without delay, as is always done" },
} as const;

/** Returns a function that marks up each piece of the input in turn. Lines run on from one file to the next. */
function decorator(options: Context<typeof OPTIONS>["options"]): (chunk: Buffer) => Buffer {
  const ends = options.showEnds || options.e || options.showAll;
  const controls = options.showNonprinting || options.e || options.t || options.showAll;
  const tabs = options.showTabs || options.t || options.showAll;
  const hidden = new RegExp(
    `[${controls ? "\\0-\\x08\\x0b-\\x1f\\x7f-\\xff" : ""}${tabs ? "\\t" : ""}]${ends ? "|\\r(?=\\n)" : ""}`,
    "g",
  );
  let count = 0;
  let atStart = true;
  let afterBlank = false;
  return (chunk) => {
    const lines = chunk
      .toString("latin1")
      .replace(hidden, (character) => caretNotation(character.charCodeAt(0)))
      .split("\n");
    let text = "";
    for (const [i, line] of lines.entries()) {
      const isWhole = i < lines.length - 1;
      if (!isWhole && line === "") break;
      if (atStart) {
        if (line === "" && afterBlank && options.squeezeBlank) continue;
        afterBlank = line === "";
        if (options.numberNonblank ? !afterBlank : options.number) text += `${String(++count).padStart(6)}\t`;
      }
      text += isWhole ? line + (ends ? "$\n" : "\n") : line;
      atStart = isWhole;
    }
    return Buffer.from(text, "latin1");
  };
}

export default defineCommand({
  summary: "copy files to standard output",
  operands: "[FILE]...",
  options: OPTIONS,
  run(context) {
    const { stdout } = context;
    const decorate = context.given.some(({ key }) => key !== "u") ? decorator(context.options) : undefined;
    const output = statusBehind(stdout);
    return forEachInput(context, context.operands, async (input) => {
      const status = statusBehind(input);
      if (status?.type === "file" && isSameFile(status, output)) {
        // It would grow for as long as it is read.
        if (seek(descriptorBehind(input) as number, 0, "current") < status.size)
          throw refusal("input file is output file");
      }
      if (status && !decorate) await copyInKernel(input, status, stdout, context.signal);
      for await (const chunk of chunksOf(input, status?.type === "file" ? status.size : Infinity)) {
        await stdout.write(decorate ? decorate(chunk) : chunk);
      }
    });
  },
});
