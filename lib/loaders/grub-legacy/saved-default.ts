/** The file `default` beside the config, which `default saved` reads and `savedefault` writes. */
import { resolve } from "node:path/posix";
import { Failure } from "../../../base/failure.ts";
import { decodeFile } from "../../../base/text-file.ts";
import type { EntryChange, Scan } from "../entry.ts";
import { type BootFile, describeFile } from "../file-source.ts";
import { parseCount } from "../words.ts";

/** GRUB Legacy reads and writes only this many bytes. They hold a number, a NUL and newlines, so they are not text. */
const SLOT_BYTES = 10;

export interface SavedDefault {
  readonly number: number;
  /** The write that saves another number. */
  change(number: number): EntryChange;
}

/** Undefined if there is no such file. */
export async function readSavedDefault(config: BootFile, scan: Scan): Promise<SavedDefault | undefined> {
  const file = { ...config, path: resolve(config.path, "../default") };
  const slot = await file.source.readRange?.(file.path, 0, SLOT_BYTES).catch(() => undefined);
  if (!slot) return undefined;
  scan.explain(`read ${describeFile(file)}`);
  const rewrite = (number: number, content: Buffer): Buffer => {
    if (content.length < SLOT_BYTES) throw new Failure("ENOSPC", "it is too short; make it with grub-set-default");
    return Buffer.concat([Buffer.from(`${number}\0`.padEnd(SLOT_BYTES, "\n")), content.subarray(SLOT_BYTES)]);
  };
  return {
    number: Number.parseInt(decodeFile(slot), 10) || 0,
    change: (number) => ({ ...file, rewrite: (content) => rewrite(number, content) }),
  };
}

/** The number that `savedefault ARGUMENT` saves in the entry of this number. */
export function numberToSave(argument: string, own: number, fallbacks: readonly number[]): number | undefined {
  if (argument === "fallback") return fallbacks[fallbacks.indexOf(own) + 1];
  return argument === "" ? own : parseCount(argument);
}
