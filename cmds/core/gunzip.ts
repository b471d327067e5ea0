import { defineCommand } from "mkinitramfs/command";
import { runGzip } from "../../lib/utilities/gzip/command.ts";
import { GZIP_OPTIONS } from "../../lib/utilities/gzip/options.ts";

export default defineCommand({
  summary: "decompress files",
  operands: "[FILE]...",
  options: GZIP_OPTIONS,
  details: "The same as gzip -d.",
  rewrite: (args) => ["-d", ...args],
  run: (context) => runGzip(context),
});
