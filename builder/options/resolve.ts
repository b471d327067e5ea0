/** Fills in every default and resolves every name, once. */
import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { resolve } from "node:path";
import { Failure, failureOf } from "../../base/failure.ts";
import type { Compression } from "../../initramfs/decompress.ts";
import { type Architecture, chosenArchitecture, hostArchitecture, TRIPLETS } from "../architecture.ts";
import { parseExtraFiles } from "../contents/extra-files.ts";
import { type Destination, defaultOutput, destinationOf } from "../output/destination.ts";
import { crossPackages } from "../runtime/libraries.ts";
import { choice, type PlacedCommand, placeCommands } from "../selection/groups.ts";
import {
  COMPRESSIONS,
  type ExtraFile,
  FORMATS,
  type Format,
  type InitramfsOptions,
  type OptionKey,
  STANDARD_OUTPUT,
} from "./table.ts";

/** The options as they were given, but for those that have defaults or are resolved. */
export interface BuildOptions extends Omit<InitramfsOptions, "commands" | "exclude" | "compress" | "arch"> {
  readonly output: string;
  readonly destination: Destination;
  readonly format: Format;
  readonly compression: Compression | undefined;
  readonly architecture: Architecture;
  /** Without a final slash, and so empty for this machine's own root. */
  readonly sysroot: string;
  readonly commands: readonly PlacedCommand[];
  readonly files: readonly ExtraFile[];
  readonly tmpdir: string;
  /** The time of every record, in seconds. */
  readonly mtime: number;
}

/** How an output format bears on the other options. */
export interface FormatRules {
  /** What `--compress` packs, if the format takes it. Where that is the `whole` file, its suffix chooses too. */
  readonly compresses?: "whole" | "inside";
  /** The options of the scope `packaging` that it takes. */
  readonly takes?: readonly OptionKey[];
  /** That of the default output, if it is not u-root's `.cpio`. */
  readonly suffix?: string;
  /** It holds no image, so it takes none of the options that shape one. */
  readonly isExecutableAlone?: boolean;
  /** It is a directory, not a file. */
  readonly isTree?: boolean;
}

const SUFFIXES: Readonly<Record<Compression, RegExp>> = {
  gzip: /\.t?gz$/i,
  zstd: /\.zstd?$/i,
  xz: /\.xz$/i,
  lz4: /\.lz4$/i,
};

function compressionOf(
  { compress, output = "" }: InitramfsOptions,
  format: Format,
  rules: FormatRules,
): Compression | undefined {
  const bySuffix = (Object.keys(SUFFIXES) as Compression[]).find((name) => SUFFIXES[name].test(output));
  const unwritable = /\.(bz2|lzma|lzo)$/i.exec(output)?.[0];
  if (rules.compresses === "inside" && (bySuffix || unwritable)) {
    const remedy = "drop the suffix, and give --compress to compress the archive in it";
    throw new Failure("USAGE", `cannot write ${output}: firmware could not read a compressed ${format}; ${remedy}`);
  }
  if (compress === undefined) {
    if (!rules.compresses) return undefined;
    if (unwritable) throw new Failure("USAGE", `cannot write ${unwritable}: use .gz, .zst, .xz or .lz4`);
    return bySuffix;
  }
  if (choice("compression", compress, COMPRESSIONS) === "none") return undefined;
  if (!rules.compresses) throw new Failure("USAGE", `--compress does not go with the format ${format}`);
  return compress as Compression;
}

function sysrootOf(given: string | undefined, architecture: Architecture, isNeeded: boolean): string {
  if (given === undefined) {
    if (architecture === hostArchitecture()) return "";
    const usual = `/usr/${TRIPLETS[architecture]}`;
    if (!isNeeded || existsSync(`${usual}/lib`)) return usual;
    const remedy = `install ${crossPackages(architecture)}, or give --sysroot`;
    throw new Failure("MISSING_LIBRARY", `the libraries for ${architecture} are not in ${usual}: ${remedy}`);
  }
  try {
    return realpathSync(given).replace(/\/$/, "");
  } catch (error) {
    const remedy = architecture === hostArchitecture() ? "" : ` (on Debian, install ${crossPackages(architecture)})`;
    throw failureOf(`cannot use the sysroot ${given}${remedy}`, error);
  }
}

function sourceDate(): number {
  const text = process.env.SOURCE_DATE_EPOCH || "0";
  if (/^\d+$/.test(text) && Number(text) < 2 ** 32) return Number(text);
  throw new Failure("USAGE", `SOURCE_DATE_EPOCH must be a whole number of seconds below 2^32, not ${text}`);
}

function temporaryDirectory(given: string | undefined): string {
  try {
    if (given !== undefined) mkdirSync(given, { recursive: true });
    return resolve(given ?? tmpdir());
  } catch (error) {
    throw failureOf(`cannot use --tmpdir ${given}`, error);
  }
}

export async function resolveOptions(wanted: InitramfsOptions, rules: FormatRules): Promise<BuildOptions> {
  const { format = FORMATS[0] } = wanted;
  if (wanted.modules && !wanted.kernelModules) {
    throw new Failure("USAGE", "--modules needs --kernel-modules, the folder to take them from");
  }
  const architecture = chosenArchitecture(wanted.arch);
  const { output: given = defaultOutput(architecture, rules.suffix) } = wanted;
  if (given === "") throw new Failure("USAGE", "the output's name is empty");
  const commands = wanted.nocmd ? [] : await placeCommands(wanted);
  const outside = commands.find(({ build }) => build !== "bb");
  if (rules.isExecutableAlone && outside) {
    throw new Failure("USAGE", `--build ${outside.build} does not go with the format ${format}`);
  }
  const output = given === STANDARD_OUTPUT || given === "/dev/stdout" ? STANDARD_OUTPUT : resolve(given);
  return {
    ...wanted,
    output,
    format,
    compression: compressionOf(wanted, format, rules),
    architecture,
    sysroot: sysrootOf(wanted.sysroot, architecture, commands.length > 0 && !rules.isExecutableAlone),
    commands,
    files: parseExtraFiles(wanted.files ?? []),
    tmpdir: temporaryDirectory(wanted.tmpdir),
    mtime: sourceDate(),
    destination: destinationOf(output, rules.isTree ?? false),
  };
}
