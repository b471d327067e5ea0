/** Entry files as systemd-boot reads them: each value is plain text. */
import { basename, resolve } from "node:path/posix";
import { compareBytes } from "../../../base/bytes.ts";
import type { BootEntry, Scan } from "../entry.ts";
import { describeFile } from "../file-source.ts";
import { explainDropped } from "../menus.ts";
import { directives, joinWords, parseCount, words } from "../words.ts";
import { addField, type EntryContent, type EntryFile, field, locateBeside, splitName } from "./entry-files.ts";
import type { UnifiedImages } from "./unified-images.ts";
import { compareVersions } from "./versions.ts";

/** The values of `options` and `initrd` add up, and of the others the last counts. `loader.conf` has the same syntax. */
export function parseAsSystemd(text: string, name: string): EntryContent {
  const fields = new Map<string, string[]>();
  for (const [word, written] of directives(text, name)) {
    const value = written.replace(/^(["'])(.*)\1$/s, "$2");
    if (value !== "") addField(fields, word.toLowerCase(), value);
  }
  return { fields };
}

function fileId({ file }: EntryFile): string {
  const { id, suffix } = splitName(basename(file.path));
  return (id + suffix).toLowerCase();
}

/** What systemd-boot calls an entry: `arch.conf`, `os.efi` or `os.efi@profile`, in lower case. */
export function systemdId(entry: EntryFile): string {
  return entry.profile?.number ? `${fileId(entry)}@${entry.profile.name.toLowerCase()}` : fileId(entry);
}

/** Both are NaN for an entry that is not counted. */
function triesOf({ file }: EntryFile): { left: number; done: number } {
  const { left, done = left && "0" } = splitName(basename(file.path));
  return { left: Number(left), done: Number(done) };
}

/** The order of the menu, whose first entry is the default unless another is named. */
export function compareAsSystemd(a: EntryFile, b: EntryFile): number {
  const pair = (key: string): [string, string] => [field(a, key) ?? "", field(b, key) ?? ""];
  const keys = pair("sort-key");
  const byKey = (): number =>
    compareBytes(...keys) || compareBytes(...pair("machine-id")) || -compareVersions(...pair("version"));
  const [triesA, triesB] = [triesOf(a), triesOf(b)];
  return (
    Number(triesA.left === 0) - Number(triesB.left === 0) ||
    Number(!keys[0]) - Number(!keys[1]) ||
    (keys[0] ? byKey() : 0) ||
    compareVersions(fileId(b), fileId(a)) ||
    (a.profile?.number ?? 0) - (b.profile?.number ?? 0) ||
    triesB.left - triesA.left ||
    triesA.done - triesB.done ||
    0
  );
}

function profileOf(entry: EntryFile, scan: Scan): number | undefined {
  const text = field(entry, "profile");
  const profile = parseCount(text);
  if (text && profile === undefined) scan.report(`${entry.origin}: profile ${text} is ignored: it is not a number`);
  return profile;
}

/** What a type 1 entry boots; undefined if that is no kernel. */
export async function systemdKernel(
  entry: EntryFile,
  images: UnifiedImages,
  scan: Scan,
): Promise<Omit<BootEntry, "title"> | undefined> {
  const kernel = field(entry, "linux") ?? field(entry, "uki");
  const program = kernel ?? field(entry, "efi");
  if (!program) {
    scan.report(`${entry.origin}: there is no linux line`);
    return undefined;
  }
  const cmdline = joinWords(...(entry.fields.get("options") ?? []));
  // The kernel's EFI stub loads these itself, but kexec does not run that.
  const stubInitrds = words(cmdline).flatMap((word) => (word.startsWith("initrd=") ? [word.slice(7)] : []));
  const initrds = entry.fields.get("initrd") ?? stubInitrds;
  const deviceTree = field(entry, "devicetree");
  const plain = {
    kernel: await locateBeside(program, entry),
    initrds: await Promise.all(initrds.map((name) => locateBeside(name, entry))),
    cmdline,
    modules: [],
    protocol: "linux" as const,
    deviceTree: deviceTree ? await locateBeside(deviceTree, entry) : undefined,
  };
  // An entry with `linux` and an initrd names an ordinary kernel, which need not be opened.
  const isOrdinary = entry.fields.has("linux") && initrds.length > 0 && !entry.fields.has("profile");
  const unified = isOrdinary ? undefined : await images.complete(plain, profileOf(entry, scan));
  if (unified) return unified;
  if (kernel || initrds.length > 0 || /vmlinuz|[\\/]Linux[\\/]/i.test(program)) return plain;
  const { title, id, origin, file } = entry;
  const configs = [describeFile({ ...file, path: resolve(file.path, "../../loader.conf") })];
  scan.offerProgram?.({ title, id, origin, configs, options: cmdline, locate: async () => plain.kernel });
  explainDropped(scan, entry, "it starts an EFI program");
  return undefined;
}
