import { defineCommand } from "mkinitramfs/command";
import { runGzip } from "../../lib/utilities/gzip/command.ts";
import { GZIP_OPTIONS } from "../../lib/utilities/gzip/options.ts";

export default defineCommand({
  summary: "compress files",
  operands: "[FILE]...",
  options: GZIP_OPTIONS,
  details: `Each FILE is replaced by FILE.gz. The status is 2 if there were only warnings. The output is not byte for byte that of
GNU gzip, and there is no -l. If the process is killed, FILE stays, and so does the unfinished FILE.gz.tmp*.`,
  run: (context) => runGzip(context),
});
