/** Reads a physical volume: its label, and the copy of its group's metadata that it may hold. */
import { expectedCause, Failure, failingAs } from "../../../../base/failure.ts";
import type { ReadAt } from "../../../../base/random-access.ts";
import { struct } from "../../../../base/struct.ts";
import { type Group, parseGroup } from "./group.ts";
import { checksumOf, type Place, readLabel, SECTOR } from "./label.ts";
import { damaged } from "./text.ts";

const MAX_TEXT_MIB = 8;
/** LVM makes one at the start and one at the end, at most. */
const MAX_AREAS = 2;

/** The header fills a sector. The rest of the area is a ring buffer, in which the header points to the current text. */
const areaHeader = struct("the metadata area's header", {
  checksum: "u32",
  magic: 16,
  version: "u32",
  start: "u64",
  size: "u64",
  textOffset: "u64",
  textSize: "u64",
  textChecksum: "u32",
  flags: "u32",
});
const AREA = { MAGIC: " LVM2 x[5A%r0N*>", VERSION: 1, IGNORED: 1 } as const;

/** With neither `group` nor `whyUnknown`, it is in no group. */
export interface PhysicalVolume {
  readonly uuid: string;
  readonly group?: Group;
  /** Why it does not say what it holds. The metadata on another physical volume still may. */
  readonly whyUnknown?: string;
}

function readArea(read: ReadAt, { offset }: Place, deviceSize: number): Group | "ignored" | "empty" {
  if (offset + SECTOR > deviceSize) throw damaged("its area lies past the end of the device");
  const sector = read(offset, SECTOR);
  const { checksum, magic, version, start, size, textOffset, textSize, textChecksum, flags } = areaHeader.read(sector);
  const isWhole = magic.toString("latin1") === AREA.MAGIC && checksum === checksumOf(sector.subarray(4));
  if (!isWhole || start !== offset) throw damaged("the header of its area is damaged");
  if (version !== AREA.VERSION) throw new Failure("UNSUPPORTED", `its area has the unknown version ${version}`);
  if (flags & AREA.IGNORED) return "ignored";
  if (textOffset === 0) return "empty";
  if (textSize > MAX_TEXT_MIB << 20) throw new Failure("LIMIT", `it is larger than the limit of ${MAX_TEXT_MIB} MiB`);
  const beforeWrap = Math.min(textSize, size - textOffset);
  const isInside = textOffset >= SECTOR && textOffset < size && textSize <= size - SECTOR;
  if (!isInside || start + textOffset + beforeWrap > deviceSize) throw damaged("it lies outside its area");
  const bytes = Buffer.concat([read(start + textOffset, beforeWrap), read(start + SECTOR, textSize - beforeWrap)]);
  if (checksumOf(bytes) !== textChecksum) throw damaged("its checksum is wrong");
  const end = bytes.indexOf(0);
  return parseGroup(bytes.toString("latin1", 0, end < 0 ? bytes.length : end));
}

/** Throws only if the label is damaged: without metadata of its own, a physical volume can still serve its group. */
export function readPhysicalVolume(read: ReadAt, size: number): PhysicalVolume {
  const { uuid, metadataAreas, isInGroup } = readLabel(read);
  let problem: string | undefined;
  let hasEmptyArea = false;
  for (const area of metadataAreas.slice(0, MAX_AREAS)) {
    try {
      const content = failingAs("cannot read its LVM metadata", () => readArea(read, area, size));
      if (typeof content === "object") return { uuid, group: content };
      hasEmptyArea ||= content === "empty";
    } catch (error) {
      problem ??= expectedCause(error);
    }
  }
  if (!(isInGroup ?? !hasEmptyArea) && problem === undefined) return { uuid };
  return { uuid, whyUnknown: problem ?? "the LVM metadata of its group is on a disk that is missing" };
}
