import { Failure } from "../base/failure.ts";
import type { Architecture } from "./architecture.ts";
import { archiveChunks, memoryToBoot, unpackedSize } from "./archive.ts";
import { buildBusybox } from "./busybox.ts";
import { type Image, imageContents } from "./contents/image.ts";
import { isPrivateFile } from "./contents/privacy.ts";
import { type NamedInput, namedInputs } from "./options/paths.ts";
import { type BuildOptions, resolveOptions } from "./options/resolve.ts";
import type { Format, InitramfsOptions } from "./options/table.ts";
import { checkDestination, refuseForeignFile } from "./output/guard.ts";
import { writeUnlessUnchanged } from "./output/unchanged.ts";
import { writeOutput, writeTree } from "./output/write.ts";
import type { ImageKind, Profile } from "./profile.ts";
import { step } from "./progress.ts";
import { withScratch } from "./scratch.ts";

export interface BuildResult {
  readonly output: string;
  readonly format: Format;
  readonly compression: NonNullable<InitramfsOptions["compress"]>;
  readonly arch: Architecture;
  /** The names of the commands. */
  readonly commands: readonly string[];
  /** The names of the built-in commands that the user's own have replaced. */
  readonly replaced: readonly string[];
  /** In bytes. For the format `dir`, that of all its files. */
  readonly size: number;
  /** In hexadecimal. The format `dir` has none. */
  readonly sha256?: string;
  /** For an archive: about how many bytes of RAM a machine needs to boot it. */
  readonly memory?: number;
  readonly warnings: readonly string[];
  /** The config file that the command line read, if any. */
  readonly configFile?: string;
}

const PLAIN: ImageKind = { memory: memoryToBoot };
const MODES = { archive: { usual: 0o666, private: 0o600 }, executable: { usual: 0o755, private: 0o700 } };

type Outcome = Pick<BuildResult, "size" | "sha256" | "memory" | "warnings">;

async function writeExecutable(options: BuildOptions, scratch: () => string): Promise<Outcome> {
  const { destination, force } = options;
  const { executable, isPrivate, warnings } = await buildBusybox(options, scratch);
  if (!force) await refuseForeignFile(destination);
  const mode = MODES.executable[isPrivate ? "private" : "usual"];
  return { ...(await writeOutput(destination, executable.read(), mode)), warnings };
}

async function writeDirectory({ records, isPrivate }: Image, { destination }: BuildOptions): Promise<Outcome> {
  const skipped = await writeTree(destination, records, isPrivate);
  const warnings =
    skipped.length > 0 ? [`only root can make device nodes, so these are left out: ${skipped.join(" ")}`] : [];
  return { size: unpackedSize(records), warnings };
}

async function writeArchive({ records, isPrivate }: Image, options: BuildOptions, kind: ImageKind): Promise<Outcome> {
  const { destination, force, format, compression, architecture } = options;
  const settings = { format, compression, architecture, isPrivate, isLean: kind.isLean };
  const mode = MODES.archive[isPrivate ? "private" : "usual"];
  const written = await writeUnlessUnchanged(destination, records, settings, async () => {
    if (!force) await refuseForeignFile(destination);
    return step(compression ? `compressing with ${compression}` : "writing", async (report) =>
      writeOutput(destination, await archiveChunks(records, options, report, settings), mode),
    );
  });
  return { ...written, memory: kind.memory(written.size, unpackedSize(records)), warnings: [] };
}

async function write(
  options: BuildOptions,
  kind: ImageKind,
  inputs: readonly NamedInput[],
  scratch: () => string,
): Promise<Outcome> {
  const { format, compression, kernelModules } = options;
  if (format === "bb") return writeExecutable(options, scratch);
  if (compression && kernelModules && format === "cpio") {
    (await import("./compress/kernel-support.ts")).checkKernelUnpacks(kernelModules, compression, options.architecture);
  }
  const contents = await imageContents(options, scratch);
  // What a base, a policy or a config file holds goes into the image, but not with that file's mode.
  const image = { ...contents, isPrivate: contents.isPrivate || inputs.some(({ path }) => isPrivateFile(path)) };
  const outcome = await (format === "dir" ? writeDirectory(image, options) : writeArchive(image, options, kind));
  return { ...outcome, warnings: [...image.warnings, ...outcome.warnings] };
}

/** @internal */
export async function buildImage(profile: Profile, configFile?: string): Promise<BuildResult> {
  const options = await resolveOptions(profile.options);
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
    write(options, profile.kind ?? PLAIN, inputs, scratch),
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
export async function profileOf(options: InitramfsOptions): Promise<Profile> {
  if (options.kdump) return (await import("./kdump/image.ts")).captureImage(options);
  const isSigned = Object.entries(options).some(([key, value]) => key.startsWith("stboot") && value);
  return isSigned ? (await import("./stboot.ts")).signedImage(options) : { options };
}

/** Builds an image. If that fails, whatever was at the output stays whole. */
export async function createInitramfs(options: InitramfsOptions): Promise<BuildResult> {
  return buildImage(await profileOf(options));
}
