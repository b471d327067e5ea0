import type { Context } from "../../command/define.ts";

export const GZIP_OPTIONS = {
  stdout: { short: "c", long: ["stdout", "to-stdout"], help: "write to standard output, and keep the files" },
  decompress: { short: "d", long: ["decompress", "uncompress"], help: "decompress" },
  test: { short: "t", help: "only check that the files are whole" },
  list: { short: "l", help: "list the sizes before and after compression" },
  keep: { short: "k", help: "keep the files that were read" },
  force: { short: "f", help: "overwrite, accept links and terminals; with -cd, pass on what is not compressed" },
  recursive: { short: "r", help: "go through directories" },
  suffix: { short: "S", value: "SUFFIX", help: "use SUFFIX in place of .gz" },
  noName: { short: "n", help: "do not store the file's name and time" },
  name: { short: "N", help: "when decompressing, use the stored name and time" },
  quiet: { short: "q", help: "print no warnings" },
  verbose: { short: "v", help: "name each file on standard error" },
  1: { long: ["fast"], help: "compress fastest" },
  2: { help: "compress at level 2" },
  3: { help: "compress at level 3" },
  4: { help: "compress at level 4" },
  5: { help: "compress at level 5" },
  6: { help: "compress at level 6 (the default)" },
  7: { help: "compress at level 7" },
  8: { help: "compress at level 8" },
  9: { long: ["best"], help: "compress smallest" },
} as const;

export type GzipContext = Context<typeof GZIP_OPTIONS>;
