/** Unified kernel images: the type 2 entries that their profiles make, and what each of them starts with. */
import { basename } from "node:path/posix";
import { describeError, Failure, failureOf, isMissing } from "../../../base/failure.ts";
import { hasKernel, profilesOf, splitProfile } from "../../../base/unified-image.ts";
import { parseOsRelease } from "../../text/os-release.ts";
import type { BootEntry, Scan } from "../entry.ts";
import { type BootFile, describeFile } from "../file-source.ts";
import { joinWords } from "../words.ts";
import { type Companions, companionDirectories, readCompanions } from "./add-ons.ts";
import { openEfiProgram } from "./efi-program.ts";
import { type EntryContent, type EntryFile, isReservedName, readDirectory, splitName } from "./entry-files.ts";

function firstOf(values: ReadonlyMap<string, string>, ...names: string[]): string | undefined {
  return names.map((name) => values.get(name)).find(Boolean);
}

async function entriesOf(file: BootFile, scan: Scan): Promise<EntryContent[]> {
  const image = await openEfiProgram(file);
  if (!image) throw new Failure("BAD_INPUT", "not an EFI program");
  if (!hasKernel(image.sections))
    throw new Failure("BAD_INPUT", "not a unified kernel image: it has no .linux section");
  scan.explain(`read ${describeFile(file)}`);
  const entries = [];
  let order: Record<string, string | undefined> | undefined;
  for (const [number, find] of profilesOf(image.sections).entries()) {
    const release = parseOsRelease(await image.text(find(".osrel")));
    const about = parseOsRelease(await image.text(find(".profile")));
    // Every profile is sorted by the first one's keys, so that none of them can get ahead of it and be the default.
    order ??= {
      version:
        firstOf(release, "IMAGE_VERSION", "VERSION", "VERSION_ID", "BUILD_ID") ?? (await image.text(find(".uname"))),
      "sort-key": firstOf(release, "IMAGE_ID", "ID"),
    };
    const system =
      firstOf(release, "PRETTY_NAME", "IMAGE_ID", "NAME", "ID") || order.version || splitName(basename(file.path)).id;
    const variant = about.get("TITLE") || (number > 0 && (about.get("ID") || `Profile #${number + 1}`));
    const fields = { ...order, title: variant ? `${system} (${variant})` : system, architecture: image.architecture };
    entries.push({
      fields: new Map(Object.entries(fields).map(([key, value]) => [key, value ? [value] : []])),
      profile: { number, name: about.get("ID") || String(number) },
    });
  }
  return entries;
}

/** One entry for each profile of each image in a directory. */
export function readUnifiedImages(directory: BootFile, scan: Scan): Promise<EntryFile[]> {
  const isWanted = (name: string): boolean => /\.efi$/i.test(name) && !isReservedName(name);
  return readDirectory(directory, isWanted, scan, (file) =>
    entriesOf(file, scan).catch((error: unknown) => Promise.reject(failureOf(describeFile(file), error))),
  );
}

type Started = Pick<BootEntry, "kernel" | "cmdline" | "unified">;

/** Works out what systemd-stub would start. A directory of add-ons is read once, however many entries it serves. */
export class UnifiedImages {
  readonly #scan: Scan;
  readonly #directories = new Map<string, Companions>();

  constructor(scan: Scan) {
    this.#scan = scan;
  }

  async #companionsOf(image: BootFile, uname: string): Promise<Companions> {
    const all = [];
    for (const directory of await companionDirectories(image)) {
      const name = describeFile(directory);
      const companions = this.#directories.get(name) ?? (await readCompanions(directory, this.#scan));
      this.#directories.set(name, companions);
      all.push(companions);
    }
    const addOns = all
      .flatMap((each) => each.addOns)
      .filter((addOn) => {
        const fits = !uname || !addOn.uname || addOn.uname === uname;
        if (!fits) this.#scan.explain(`${describeFile(addOn.file)}: skipped for ${uname}: it is for ${addOn.uname}`);
        return fits;
      });
    return { addOns, extraFiles: all.flatMap((each) => each.extraFiles) };
  }

  async #start(kernel: BootFile, profile: number, given: string): Promise<Started | undefined> {
    const image = await openEfiProgram(kernel);
    if (!image || !hasKernel(image.sections)) return undefined;
    if (await image.isOwn()) return { kernel, cmdline: given, unified: { profile, isOwn: true } };
    const find = profilesOf(image.sections)[profile];
    if (!find) throw new Failure("NOT_FOUND", `it has no profile ${profile}`);
    const own = await image.commandLine(find(".cmdline"));
    const { addOns, extraFiles } = await this.#companionsOf(kernel, await image.text(find(".uname")));
    const added = joinWords(...addOns.map(({ cmdline }) => cmdline));
    const unified = {
      profile,
      cmdline: joinWords(own, added),
      microcode: addOns.flatMap(({ microcode }) => microcode ?? []).reverse(),
      extraFiles,
      initrds: addOns.flatMap(({ initrd }) => initrd ?? []),
      deviceTree: addOns.findLast(({ deviceTree }) => deviceTree)?.deviceTree,
    };
    // Under Secure Boot, systemd-stub lets no entry replace the command line that was signed with the image.
    const keepsOwn = given === "" || (this.#scan.isSecureBoot && own !== "");
    return { kernel, cmdline: keepsOwn ? unified.cmdline : joinWords(given, added), unified };
  }

  /**
   * The entry with its image's command line and add-ons; undefined if its kernel is no unified image. Without `chosen`,
   * a leading `@N` in its command line selects the profile.
   */
  async complete<E extends Started>(entry: E, chosen?: number): Promise<E | undefined> {
    const [selected = 0, given] = splitProfile(entry.cmdline);
    const profile = chosen || selected;
    try {
      const started = await this.#start(entry.kernel, profile, given);
      return started && { ...entry, ...started };
    } catch (error) {
      this.#scan.signal?.throwIfAborted();
      if (isMissing(error)) return undefined;
      this.#scan.report(`${describeFile(entry.kernel)}: ${describeError(error)}`);
      // The entry keeps its profile, so that loading fails rather than starts another one.
      return { ...entry, cmdline: given, unified: { profile } };
    }
  }
}
