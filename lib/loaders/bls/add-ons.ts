/** The files that systemd-stub picks up from a unified image's volume: add-ons, credentials and extension images. */
import { basename, dirname, join } from "node:path/posix";
import { describeError, Failure } from "../../../base/failure.ts";
import { hasKernel, profilesOf } from "../../../base/unified-image.ts";
import type { ExtraFile, FilePart, Scan } from "../entry.ts";
import { type BootFile, describeFile, firstExisting, statusOf } from "../file-source.ts";
import { BLS_ROOTS } from "../locations.ts";
import { efiArchitecture, openEfiProgram } from "./efi-program.ts";
import { splitName } from "./entry-files.ts";

const MAX_FILES = 256;

export interface AddOn {
  readonly file: BootFile;
  /** The release of the only kernel that it is for; empty if it is for any. */
  readonly uname: string;
  readonly cmdline: string;
  readonly microcode?: FilePart;
  readonly initrd?: FilePart;
  readonly deviceTree?: FilePart;
}

export interface Companions {
  readonly addOns: readonly AddOn[];
  readonly extraFiles: readonly ExtraFile[];
}

/** A directory to look in, and where under `/.extra` its files go, by the end of their names. */
export interface CompanionDirectory extends BootFile {
  readonly hasAddOns: boolean;
  readonly extras: readonly (readonly [suffix: string, directory: string])[];
}

const OWN_EXTRAS = [
  [".cred", "credentials"],
  [".confext.raw", "confext"],
  [".raw", "sysext"],
] as const;

/** The directories that serve an image, in the order in which their add-ons apply. */
export async function companionDirectories({ source, path }: BootFile): Promise<CompanionDirectory[]> {
  const roots = BLS_ROOTS.filter((root) => path.startsWith(`${root}/`)).reverse();
  const loader = await firstExisting(roots.map((root) => ({ source, path: `${root}/loader` })));
  const { id, suffix } = splitName(basename(path));
  const own = { source, path: join(dirname(path), `${id}${suffix}.extra.d`), hasAddOns: true, extras: OWN_EXTRAS };
  if (!loader) return [own];
  return [
    { source, path: `${loader.path}/addons`, hasAddOns: true, extras: [] },
    { source, path: `${loader.path}/credentials`, hasAddOns: false, extras: [[".cred", "global_credentials"]] },
    own,
  ];
}

/** Throws the reason why systemd-stub would skip it. */
async function readAddOn(file: BootFile, scan: Scan): Promise<AddOn> {
  const program = await openEfiProgram(file);
  if (!program) throw new Failure("BAD_INPUT", "it is not an EFI program");
  const { architecture, sections, signature } = program;
  if (architecture !== efiArchitecture(scan)) throw new Failure("WRONG_ARCHITECTURE", `it is for ${architecture}`);
  if (hasKernel(sections)) throw new Failure("BAD_INPUT", "it holds a kernel");
  if (scan.isSecureBoot) {
    if (!signature) throw new Failure("BAD_INPUT", "Secure Boot is on, and it is not signed");
    scan.report(`${describeFile(file)}: the add-on's signature is not checked`);
  }
  const [find] = profilesOf(sections);
  const partOf = (name: string): FilePart | undefined => {
    const section = find?.(name);
    return section && { file, offset: section.offset, size: section.size };
  };
  scan.explain(`read ${describeFile(file)}`);
  return {
    file,
    uname: await program.text(find?.(".uname")),
    cmdline: await program.commandLine(find?.(".cmdline")),
    microcode: partOf(".ucode"),
    initrd: partOf(".initrd"),
    deviceTree: partOf(".dtb"),
  };
}

/** systemd-stub passes over hidden names, and those that are not ASCII. */
async function namesIn({ source, path }: BootFile): Promise<string[]> {
  const names = ((await source.list?.(path)) ?? []).filter((name) => /^(?!\.)[ -~]+$/.test(name));
  if (names.length > MAX_FILES) throw new Failure("LIMIT", `it has more than ${MAX_FILES} files`);
  return names;
}

/** A file or a directory that cannot be used is reported, and costs only itself. */
export async function readCompanions(directory: CompanionDirectory, scan: Scan): Promise<Companions> {
  const { source, path, hasAddOns, extras } = directory;
  const skip = (file: BootFile, error: unknown): [] => {
    scan.signal?.throwIfAborted();
    scan.report(`${describeFile(file)}: skipped: ${describeError(error)}`);
    return [];
  };
  const names = await namesIn(directory).catch((error: unknown) => skip(directory, error));
  const addOns = [];
  const extraFiles = [];
  for (const name of names) {
    const file = { source, path: `${path}/${name}` };
    const endsIn = (suffix: string): boolean => name.toLowerCase().endsWith(suffix);
    const [, target] = extras.find(([suffix]) => endsIn(suffix)) ?? [];
    try {
      const status = await statusOf(file);
      if (!status || status.isDirectory) continue;
      if (target) extraFiles.push({ file, size: status.size, directory: target });
      else if (hasAddOns && endsIn(".addon.efi")) addOns.push(await readAddOn(file, scan));
    } catch (error) {
      skip(file, error);
    }
  }
  return { addOns, extraFiles };
}
