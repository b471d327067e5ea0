import { defineCommand, type Output } from "mkinitramfs/command";
import { describeError } from "../../base/failure.ts";
import { forEachOperand } from "../../lib/command/operands.ts";
import { WriteFailure } from "../../lib/command/streams.ts";
import { setDisposition } from "../../lib/linux/dispositions.ts";
import { SIGNAL } from "../../lib/linux/signals.ts";
import { createOutput, type OpenFile } from "../../lib/utilities/files/open-files.ts";

export default defineCommand({
  summary: "copy standard input to standard output and to files",
  operands: "[FILE]...",
  options: {
    append: { short: "a", help: "add to the files instead of emptying them" },
    ignoreInterrupts: { short: "i", help: "ignore SIGINT" },
    p: { help: "go on with the other outputs when a pipe's reader has gone" },
  },
  ownProcess: (args) => args.some((arg) => /^-(-i|[ap]*i)/.test(arg)),
  async run(context) {
    const { options, operands, stdin, stdout, warn } = context;
    if (options.ignoreInterrupts) setDisposition(SIGNAL.INT, "ignore");
    const files: OpenFile<Output>[] = [];
    const working = new Set<readonly [string, Output]>([["standard output", stdout]]);
    try {
      let status = await forEachOperand(context, operands, async (name) => {
        const file = await createOutput(context, name, options);
        files.push(file);
        working.add([name, file.stream]);
      });
      for await (const chunk of stdin) {
        for (const target of working) {
          const [name, output] = target;
          await output.write(chunk).catch((error: unknown) => {
            if (!(error instanceof WriteFailure) || (error.code === "EPIPE" && !options.p)) throw error;
            working.delete(target);
            if (error.code === "EPIPE") return undefined;
            status = 1;
            return warn(`${name}: ${describeError(error.cause)}`);
          });
        }
        if (working.size === 0) break;
      }
      return status;
    } finally {
      for (const file of files) file.close();
    }
  },
});
