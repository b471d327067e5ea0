/** Finding the files of the Boot Loader Specification. systemd-boot and GRUB each read their lines in their own way. */
import { resolve } from "node:path/posix";
import { describeError } from "../../../base/failure.ts";
import type { Scan } from "../entry.ts";
import { type BootFile, describeFile, firstExisting, readConfig } from "../file-source.ts";
import { splitDevice } from "../grub/devices.ts";
import { checkRoom } from "../menus.ts";
import { type UnusableLine, whyInitrdIsHidden, whyUnusable } from "../unusable-lines.ts";
import { directives } from "../words.ts";

const ESSENTIAL = ["linux", "initrd", "options", "devicetree"];

/** An entry file, or one profile of a unified image. */
export interface EntryFile {
  readonly file: BootFile;
  readonly origin: string;
  /** The file's name without its boot counter and suffix. */
  readonly id: string;
  readonly title: string;
  /** The values of each key that count for the loader that it was written for. */
  readonly fields: ReadonlyMap<string, readonly string[]>;
  readonly isForGrub?: boolean;
  readonly unusableLine?: UnusableLine;
  /** Such a file has no fields, and matters only if it is named as the default. */
  readonly isUnreadable?: boolean;
  /** Of a unified image. `name` is what follows `@` in the id of a profile other than the first. */
  readonly profile?: { readonly number: number; readonly name: string };
}

/** What a file's content says about its entry. */
export type EntryContent = Pick<EntryFile, "fields" | "isForGrub" | "profile" | "unusableLine">;

/** Splits `name+3-1.conf`: three tries are left, and one is done. */
export function splitName(name: string): { id: string; left?: string; done?: string; suffix: string } {
  const [, id = name, left, done, suffix = ""] = /^(.*?)(?:\+(\d{1,9})(?:-(\d{1,9}))?)?(\.[a-z]+)$/is.exec(name) ?? [];
  return { id, left, done, suffix };
}

/** systemd-boot keeps these names for the entries that it makes itself. */
export function isReservedName(name: string): boolean {
  return /^auto-/i.test(name);
}

export function field({ fields }: Pick<EntryFile, "fields">, key: string): string | undefined {
  return fields.get(key)?.at(-1);
}

export function addField(fields: Map<string, string[]>, key: string, value: string): void {
  const values = fields.get(key) ?? [];
  values.push(value);
  fields.set(key, values);
}

/** Reads the wanted files of a directory. One that fails is reported, and costs only itself. */
export async function readDirectory(
  { source, path }: BootFile,
  isWanted: (name: string) => boolean,
  scan: Scan,
  read: (file: BootFile) => Promise<EntryContent[]>,
): Promise<EntryFile[]> {
  const names = ((await source.list?.(path)) ?? []).filter((name) => isWanted(name) && !name.startsWith("."));
  checkRoom(names.length - 1, describeFile({ source, path }));
  const files: EntryFile[] = [];
  for (const name of names) {
    const file = { source, path: resolve(path, name) };
    const { id } = splitName(name);
    try {
      for (const content of await read(file)) {
        const title = field(content, "title") || field(content, "version") || id;
        files.push({ ...content, file, origin: describeFile(file), id, title });
      }
    } catch (error) {
      scan.signal?.throwIfAborted();
      scan.report(describeError(error));
      files.push({ file, origin: describeFile(file), id, title: id, fields: new Map(), isUnreadable: true });
    }
    checkRoom(files.length - 1, describeFile({ source, path }));
  }
  return files;
}

/** The first line that was meant to say what the entry boots, and does not. */
function unusableLineIn(text: string, name: string): UnusableLine | undefined {
  for (const [word, value, origin] of directives(text, name)) {
    const isKnown = ESSENTIAL.includes(word.toLowerCase());
    const why = isKnown ? whyInitrdIsHidden(value) : whyUnusable(`${word} ${value}`, ESSENTIAL);
    if (why) return { origin, why };
  }
  return undefined;
}

/** The type 1 entries of a directory, or `only` the one of this name. */
export function readEntryFiles(
  directory: BootFile,
  scan: Scan,
  parse: (text: string, origin: string) => EntryContent,
  only?: string,
): Promise<EntryFile[]> {
  const isWanted = (name: string): boolean => (only ? name === only : /\.conf$/i.test(name));
  return readDirectory(directory, isWanted, scan, async (file) => {
    const [text, name] = [(await readConfig(file, scan)) ?? "", describeFile(file)];
    return [{ unusableLine: unusableLineIn(text, name), ...parse(text, name) }];
  });
}

/** Paths start at the volume's root. But when `/boot` is a directory, some tools write them as if it were a volume. */
export async function locateBeside(name: string, { file: { source, path: entryPath } }: EntryFile): Promise<BootFile> {
  const path = resolve("/", splitDevice(name).path.replaceAll("\\", "/"));
  const base = entryPath.slice(0, Math.max(0, entryPath.search(/\/(loader\/entries|EFI\/Linux)\//i)));
  const candidates = [path, base + path].map((each) => ({ source, path: each }));
  return (base && (await firstExisting(candidates))) || { source, path };
}
