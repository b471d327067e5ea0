import { constants, fstatSync, ftruncateSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { alignUp } from "../../base/align.ts";
import { failingAs } from "../../base/failure.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { forEachOperand } from "../../lib/command/operands.ts";
import { usageError } from "../../lib/command/options.ts";
import { type Path, statusIfAny, statusOf } from "../../lib/files/status.ts";
import { seek } from "../../lib/linux/descriptors.ts";
import { parseSize } from "../../lib/text/size.ts";
import { systemFailure } from "../../lib/utilities/files/problems.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";

const { O_RDONLY, O_WRONLY, O_CREAT, O_NONBLOCK, O_NOCTTY } = constants;

const ADJUSTMENTS: Readonly<Record<string, (size: number, amount: number) => number>> = {
  "+": (size, amount) => size + amount,
  "-": (size, amount) => Math.max(0, size - amount),
  "<": Math.min,
  ">": Math.max,
  "/": (size, amount) => size - (size % amount),
  "%": alignUp,
};

/** `stat` gives 0 for a disk, and that would empty the files. */
function sizeOf(path: Path): number {
  const { type, size } = statusOf(path, true);
  return type === "file" ? size : withOpenFile(path, O_RDONLY | O_NONBLOCK | O_NOCTTY, (fd) => seek(fd, 0, "end"));
}

export default defineCommand({
  summary: "shrink or extend files",
  operands: "FILE...",
  options: {
    size: { short: "s", value: "SIZE", help: "set or adjust the size" },
    reference: { short: "r", value: "FILE", help: "start from the size of FILE" },
    noCreate: { short: "c", help: "do not make files that are missing" },
    ioBlocks: { short: "o", help: "count SIZE in each file's I/O blocks" },
  },
  details: `SIZE may end in K, M, G or T (powers of 1024), or in KB, MB, GB or TB (of 1000). It may start with + (more),
- (less), < (at most), > (at least), / (round down to a multiple) or % (round up).`,
  run(context) {
    const { options, operands, path } = context;
    if (options.size === undefined && options.reference === undefined) throw usageError("-s or -r is needed");
    const text = (options.size ?? "+0").trimStart();
    const adjust = ADJUSTMENTS[text.charAt(0)];
    const amount = parseSize(adjust ? text.slice(1).trimStart() : text);
    if (amount === 0 && /^[/%]/.test(text)) throw usageError("division by zero");
    if (options.reference !== undefined && !adjust) throw usageError("with -r, SIZE must be an adjustment");
    expectOperands(operands, 1);
    const model = options.reference;
    const reference = model === undefined ? undefined : failingAs(model, () => sizeOf(path(model)));
    return forEachOperand(context, operands, (name) => {
      if (options.noCreate && !statusIfAny(path(name), true)) return;
      withOpenFile(path(name), O_WRONLY | O_CREAT | O_NONBLOCK | O_NOCTTY, (fd) => {
        const stats = fstatSync(fd);
        const bytes = amount * (options.ioBlocks ? stats.blksize : 1);
        const size = adjust ? adjust(reference ?? stats.size, bytes) : bytes;
        if (!Number.isSafeInteger(size)) throw systemFailure("EFBIG");
        ftruncateSync(fd, size);
      });
    });
  },
});
