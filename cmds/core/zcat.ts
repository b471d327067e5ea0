import { defineCommand } from "mkinitramfs/command";
import { runGzip } from "../../lib/utilities/gzip/command.ts";
import { GZIP_OPTIONS } from "../../lib/utilities/gzip/options.ts";

export default defineCommand({
  summary: "decompress files to standard output",
  operands: "[FILE]...",
  options: GZIP_OPTIONS,
  details: "As gzip -dc, and it also reads bzip2, xz, zstd and lz4.",
  rewrite: (args) => ["-dc", ...args],
  run: (context) => runGzip(context, { anyFormat: true }),
});
