import { Failure } from "../base/failure.ts";
import type { Architecture } from "./architecture.ts";
import { memoryToBoot } from "./archive.ts";
import { imageContents } from "./contents/image.ts";
import { isPrivateFile } from "./contents/privacy.ts";
import { type NamedInput, namedInputs } from "./options/paths.ts";
import { type BuildOptions, resolveOptions } from "./options/resolve.ts";
import type { Format, InitramfsOptions } from "./options/table.ts";
import { checkDestination, refuseForeignFile } from "./output/guard.ts";
import { writeUnlessUnchanged } from "./output/unchanged.ts";
import { type Written, writeOutput } from "./output/write.ts";
import { isOurFormat, packagerOf, refuseOptionsOfOtherFormats } from "./packagers/index.ts";
import type { Job, Outcome, OutputFile } from "./packagers/packager.ts";
import type { ImageKind, Profile } from "./profile.ts";
import { step } from "./progress.ts";
import { withScratch } from "./scratch.ts";

export interface BuildResult extends Outcome {
  readonly output: string;
  readonly format: Format;
  readonly compression: NonNullable<InitramfsOptions["compress"]>;
  readonly arch: Architecture;
  /** The names of the commands. */
  readonly commands: readonly string[];
  /** The names of the built-in commands that the user's own have replaced. */
  readonly replaced: readonly string[];
  /** The config file that the command line read, if any. */
  readonly configFile?: string;
}

const PLAIN: ImageKind = { memory: memoryToBoot };
const MODES = { data: { usual: 0o666, private: 0o600 }, executable: { usual: 0o755, private: 0o700 } };

function writeFile(file: OutputFile, options: BuildOptions, { isLean }: ImageKind): Promise<Written> {
  const { isPrivate, isExecutable, madeFrom } = file;
  const { destination, force, format, compression, architecture } = options;
  const mode = MODES[isExecutable ? "executable" : "data"][isPrivate ? "private" : "usual"];
  const write = async (): Promise<Written> => {
    if (!force) await refuseForeignFile(destination, isOurFormat);
    return step(compression ? `compressing with ${compression}` : "writing", async (report) =>
      writeOutput(destination, await file.chunks(report), mode),
    );
  };
  const settings = { format, compression, architecture, isPrivate, isLean };
  return madeFrom ? writeUnlessUnchanged(destination, madeFrom, settings, write) : write();
}

function jobOf(options: BuildOptions, kind: ImageKind, inputs: readonly NamedInput[], scratch: () => string): Job {
  return {
    options,
    kind,
    scratch,
    async image() {
      const contents = await imageContents(options, scratch);
      // What a base, a policy or a config file holds goes into the image, but not with that file's mode.
      return {
        ...contents,
        isPrivate: contents.isPrivate || inputs.some(({ path, staysOutside }) => !staysOutside && isPrivateFile(path)),
      };
    },
    writeFile: (file) => writeFile(file, options, kind),
  };
}

/** @internal */
export async function buildImage(profile: Profile, configFile?: string): Promise<BuildResult> {
  const packager = await packagerOf(profile.options.format);
  const options = await resolveOptions(profile.options, packager);
  const { output, destination, force = false, format, compression = "none", architecture: arch, commands } = options;
  const inputs = [
    ...namedInputs(profile.options),
    ...(profile.inputs ?? []),
    ...(configFile ? [{ path: configFile, role: "the config file" }] : []),
  ];
  const usurper = commands.find(
    ({ name, replacesBuiltIn }) => replacesBuiltIn && profile.irreplaceable?.includes(name),
  );
  if (usurper)
    throw new Failure("CONFLICT", `${usurper.entry}: this kind of image needs our own ${usurper.name}; rename yours`);
  const code = commands.map(({ name, entry }) => ({ path: entry, role: `the command ${name}` }));
  checkDestination(destination, [...inputs, ...code], force);
  const outcome = await withScratch(options.tmpdir, (scratch) =>
    packager.write(jobOf(options, profile.kind ?? PLAIN, inputs, scratch)),
  );
  const warnings = [...(profile.warnings ?? []), ...outcome.warnings];
  const result: BuildResult = {
    output,
    format,
    compression,
    arch,
    commands: commands.map(({ name }) => name),
    replaced: commands.filter(({ replacesBuiltIn }) => replacesBuiltIn).map(({ name }) => name),
    ...outcome,
    warnings,
  };
  return configFile ? { ...result, configFile } : result;
}

/** @internal */
export async function profileOf(given: InitramfsOptions): Promise<Profile> {
  const packager = await packagerOf(given.format);
  await refuseOptionsOfOtherFormats(given, packager);
  const options = (await packager.withDefaults?.(given)) ?? given;
  if (options.kdump) return (await import("./kdump/image.ts")).captureImage(options);
  const isSigned = Object.entries(options).some(([key, value]) => key.startsWith("stboot") && value);
  return isSigned ? (await import("./stboot.ts")).signedImage(options) : { options };
}

/** Builds an image. If that fails, whatever was at the output stays whole. */
export async function createInitramfs(options: InitramfsOptions): Promise<BuildResult> {
  return buildImage(await profileOf(options));
}
