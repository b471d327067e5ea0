/** The flags that say what goes into an image, for building and for `run`. */
import type { Command } from "commander";
import { Failure } from "../../base/failure.ts";
import { goArchitecture } from "../architecture.ts";
import { findConfig } from "../config/find.ts";
import { checkURootConfig } from "../config/u-root-config.ts";
import { parseExtraFiles } from "../contents/extra-files.ts";
import { optionFlags } from "../options/flags.ts";
import { type InitramfsOptions, withoutPackaging } from "../options/table.ts";
import { packagerOf } from "../packagers/index.ts";
import { fromGoFlags } from "./go-flags.ts";

export interface ImageFlags extends InitramfsOptions {
  readonly config?: string;
  readonly configFile?: string;
}

export interface ChosenOptions {
  readonly options: InitramfsOptions;
  /** The config file that was read, if any. */
  readonly configFile?: string;
  readonly warnings: readonly string[];
}

/** Parses `args`, in either spelling, by the program's own options and those of an image. */
export function parseWithImageOptions(program: Command, args: readonly string[]): void {
  for (const option of optionFlags(({ scope }) => scope !== "output" && scope !== "packaging"))
    program.addOption(option);
  program
    .option("--config <name>", "use this named configuration of the config file")
    .option("--config-file <path>", 'read this, not the nearest mkinitramfs.config.ts; "" for none');
  program.parse(fromGoFlags(args, program.options), { from: "user" });
}

/** The flags outrank the config file, but files, exclusions, externals, aliases and definitions add up. */
function overlay(configured: InitramfsOptions, flags: InitramfsOptions): InitramfsOptions {
  const files = parseExtraFiles(flags.files ?? []);
  const isOutranked = (destination: string): boolean =>
    destination !== "" && files.some((file) => file.destination === destination);
  return {
    ...configured,
    // The output's suffix is a flag too.
    ...(/\.(cpio|gz|zst|xz|lz4)$/i.test(flags.output ?? "") && { compress: undefined }),
    ...(flags.build && {
      commands: configured.commands?.map((group) =>
        typeof group === "string" ? group : { ...group, build: flags.build },
      ),
    }),
    ...flags,
    files: [
      ...parseExtraFiles(configured.files ?? []).filter(({ destination }) => !isOutranked(destination)),
      ...files,
    ],
    exclude: [...(configured.exclude ?? []), ...(flags.exclude ?? [])],
    external: [...(configured.external ?? []), ...(flags.external ?? [])],
    alias: { ...configured.alias, ...flags.alias },
    define: { ...configured.define, ...flags.define },
  };
}

/**
 * A `--format` that outranks the config file's sets aside the options that only the file's format takes. The file's
 * output goes too if it is of another kind, so that an archive never replaces a signed disk.
 */
async function configuredOptions(
  path: string,
  name: string | undefined,
  { format }: InitramfsOptions,
): Promise<InitramfsOptions> {
  const options = await (await import("../config/load.ts")).loadConfig(path, name);
  if (!format) return options;
  const [configured, chosen] = [await packagerOf(options.format), await packagerOf(format)];
  const isOtherKind = options.format !== undefined && configured.suffix !== chosen.suffix;
  return { ...withoutPackaging(options, chosen.takes), ...(isOtherKind && { output: undefined }) };
}

/** The options that the flags, the config file and Go's variables ask for, which outrank each other in that order. */
export async function chooseOptions(
  { config, configFile, ...flags }: ImageFlags,
  commands: readonly string[],
): Promise<ChosenOptions> {
  if (flags.nocmd && commands.length > 0)
    throw new Failure("USAGE", `--nocmd does not go with commands: ${commands[0]}`);
  const given = { ...flags, ...(commands.length > 0 && { commands, nocmd: false }) };
  const { path, name } = findConfig(configFile, config);
  const warnings = path === undefined && configFile === undefined ? checkURootConfig(name, commands) : [];
  if (path === undefined && name !== undefined) {
    throw new Failure(
      "BAD_CONFIG",
      `--config ${name}: there is no mkinitramfs.config.ts or .json here or in a directory above`,
    );
  }
  const options = path ? overlay(await configuredOptions(path, name, given), given) : given;
  return { options: { ...options, arch: options.arch ?? goArchitecture() }, configFile: path, warnings };
}
