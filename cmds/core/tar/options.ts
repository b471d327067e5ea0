import type { Context } from "mkinitramfs/command";
import { parseArguments, usageError } from "../../../lib/command/options.ts";

export const OPTIONS = {
  create: { short: "c", help: "make an archive" },
  append: { short: "r", help: "add files to the end of an archive that is not compressed" },
  update: { short: "u", help: "as -r, for files that are newer than their copy in the archive" },
  extract: { short: "x", long: ["extract", "get"], help: "take files out of an archive" },
  list: { short: "t", help: "list an archive" },
  file: { short: "f", value: "ARCHIVE", help: "use this file, not standard input or output" },
  directory: { short: "C", value: "DIR", help: "take the names that follow as relative to DIR" },
  addFile: { value: "NAME", help: "as an operand, even if it starts with a dash" },
  filesFrom: { short: "T", value: "FILE", help: "read more names from FILE" },
  null: { help: "names in those files end with NUL" },
  exclude: { value: "PATTERN", multiple: true, help: "leave out what matches" },
  excludeFrom: { short: "X", value: "FILE", multiple: true, help: "read such patterns from FILE" },
  wildcards: { help: "take names as patterns too, as is always done when reading" },
  noRecursion: { help: "take a directory without what is in it" },
  verbose: { short: "v", help: "list the members; twice or with -t, in detail" },
  fullTime: { help: "list times to the second" },
  numericOwner: { help: "use the numbers of users and groups, not their names" },
  gzip: { short: "z", long: ["gzip", "gunzip"], help: "compress with gzip" },
  zstd: { help: "compress with zstd" },
  bzip2: { short: "j", help: "compress with bzip2" },
  xz: { short: "J", help: "compress with xz" },
  lzma: { help: "compress with lzma" },
  compress: { short: "Z", help: "compress with compress" },
  useCompressProgram: { short: "I", value: "COMMAND", help: "compress with COMMAND, and decompress with COMMAND -d" },
  autoCompress: { short: "a", help: "compress as the archive's suffix says" },
  format: { short: "H", value: "FORMAT", help: "write gnu (the default), pax (or posix), or ustar" },
  sparse: { short: "S", help: "archive files without their holes" },
  xattrs: { help: "archive all extended attributes, and restore those named user.*" },
  xattrsInclude: { value: "PATTERN", multiple: true, help: "as --xattrs, for the attributes that match; '*' is all" },
  xattrsExclude: { value: "PATTERN", multiple: true, help: "as --xattrs, without the attributes that match" },
  noXattrs: { help: "undo --xattrs" },
  acls: { help: "archive and restore access control lists" },
  noAcls: { help: "undo --acls" },
  selinux: { help: "archive and restore SELinux labels" },
  noSelinux: { help: "undo --selinux" },
  dereference: { short: "h", help: "archive what symbolic links lead to" },
  oneFileSystem: { help: "stay out of other file systems" },
  sort: { value: "ORDER", help: "archive directories in the order none or name" },
  owner: { value: "USER[:ID]", help: "archive all as owned by this user" },
  group: { value: "GROUP[:ID]", help: "archive all with this group" },
  mode: { value: "MODE", help: "archive all with this change of mode" },
  mtime: { value: "DATE", help: "archive all with this time" },
  toStdout: { short: "O", help: "extract to standard output" },
  toCommand: { value: "SCRIPT", help: "extract each file to the input of SCRIPT, with TAR_FILENAME set" },
  stripComponents: { value: "N", help: "extract without the first N parts of each name" },
  ignoreZeros: { short: "i", help: "read on after the end, for archives that were joined" },
  keepOldFiles: { short: "k", help: "count it an error that a file exists, and keep it" },
  skipOldFiles: { help: "keep files that exist, without a word" },
  overwrite: { help: "write into files that exist, in place of replacing them" },
  touch: { short: "m", help: "do not restore times" },
  samePermissions: {
    short: "p",
    long: ["same-permissions", "preserve-permissions"],
    help: "restore modes exactly (the default for root)",
  },
  noSamePermissions: { help: "apply the umask" },
  sameOwner: { help: "restore owners (the default for root)" },
  noSameOwner: { short: "o", help: "do not restore owners" },
} as const;

export type TarContext = Context<typeof OPTIONS>;

/** Tar's first argument may be letters without a dash, whose values follow in their order. */
function withDashes(args: readonly string[]): readonly string[] {
  const [first = "-", ...rest] = args;
  if (first.startsWith("-")) return args;
  const options = [...first].flatMap((letter) => {
    if (!Object.values(OPTIONS).some((spec) => "value" in spec && "short" in spec && spec.short === letter))
      return [`-${letter}`];
    if (rest.length === 0) throw usageError(`option ${letter} needs a value`);
    return [`-${letter}`, ...rest.splice(0, 1)];
  });
  return [...options, ...rest];
}

/** Also turns operands into options, because their order among the `-C`s matters. */
export function rewrite(written: readonly string[]): readonly string[] {
  let isValue = false;
  let optionsEnded = false;
  return withDashes(written).flatMap((arg) => {
    const isOption = !isValue && !optionsEnded && /^-./.test(arg);
    if (!isOption && !isValue) return [`--add-file=${arg}`];
    optionsEnded = isOption && arg === "--";
    isValue = isOption && parseArguments([arg, "next"], OPTIONS).operands.length === 0;
    return optionsEnded ? [] : [arg];
  });
}
