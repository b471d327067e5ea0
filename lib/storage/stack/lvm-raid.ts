/**
 * Opens a RAID volume of LVM from its current legs. The kernel's dm-raid would want to write to their superblocks, so
 * we read those ourselves, and give the kernel only the data: as a mirror with its log in memory, or as an md array.
 */
import { expectedCause, Failure, failureOf, hasCode } from "../../../base/failure.ts";
import type { TableRow } from "../../linux/device-mapper.ts";
import { SECTOR } from "../formats/lvm/label.ts";
import { type RaidSuperblock, readRaidSuperblock } from "../formats/lvm/raid-superblock.ts";
import type { Segment } from "../formats/lvm/segments.ts";
import type { Volume } from "../formats/lvm/volumes.ts";
import type { Opened, Opener } from "./kind.ts";

/** The most legs that dm-mirror takes. */
const MIRROR_LEGS = 9;
/** In sectors. The log in memory has a bit for each region, and nothing is ever copied, so they may be large. */
const MIRROR_REGION = 1 << 21;

/** What a RAID volume needs of the one who opens it. */
export interface Parts {
  readonly opener: Opener;
  volume(name: string): Volume;
  open(name: string): Promise<Opened>;
  share(table: readonly TableRow[]): Promise<Opened>;
  warn(message: string): void;
}

type Raid = Extract<Segment, { type: "raid" }>;

interface CurrentLeg {
  readonly slot: number;
  readonly superblock: RaidSuperblock;
  readonly image: Volume;
  readonly device: Opened;
}

function callsFailed(witness: RaidSuperblock, leg: RaidSuperblock): boolean {
  return ((witness.failed >> BigInt(leg.position)) & 1n) === 1n;
}

function isNewer(one: RaidSuperblock, other: RaidSuperblock): boolean {
  return one.events === other.events ? callsFailed(one, other) && !callsFailed(other, one) : one.events > other.events;
}

/** Superblocks are written one after the other, so a crash may leave a sound leg one event behind. */
function whyNotCurrent(own: RaidSuperblock, newest: RaidSuperblock, image: Volume): string | undefined {
  if (callsFailed(newest, own) || own.events + 1n < newest.events) return "it is out of date";
  if (own.isRebuilding || image.isOutOfSync) return "it is not in sync";
  return undefined;
}

/** The legs that can be used, the superblock that counts, and the reason for each leg that is left out. */
async function chooseLegs(
  { legs }: Raid,
  parts: Parts,
): Promise<{ current: CurrentLeg[]; newest?: RaidSuperblock; reasons: string[] }> {
  const superblocks: (RaidSuperblock | string)[] = [];
  let newest: RaidSuperblock | undefined;
  for (const { meta } of legs) {
    const found = await parts
      .open(meta)
      .then((device) => device.parse(readRaidSuperblock))
      .catch(expectedCause);
    superblocks.push(found);
    if (typeof found !== "string" && (!newest || isNewer(found, newest))) newest = found;
  }
  const current: CurrentLeg[] = [];
  const reasons: string[] = [];
  for (const [slot, leg] of legs.entries()) {
    const [superblock, image] = [superblocks[slot] as RaidSuperblock | string, parts.volume(leg.image)];
    if (typeof superblock === "string") {
      reasons.push(`${image.name} is left out: ${superblock}`);
      continue;
    }
    const reason = whyNotCurrent(superblock, newest ?? superblock, image);
    const device = reason ?? (await parts.open(leg.image).catch(expectedCause));
    if (typeof device === "string") reasons.push(`${image.name} is left out: ${device}`);
    else current.push({ slot, superblock, image, device });
  }
  return { current, newest, reasons };
}

/** The mirror reads from its first leg, and turns to the next after an error. */
async function mirrorRow(
  length: number,
  current: CurrentLeg[],
  newest: RaidSuperblock,
  parts: Parts,
): Promise<TableRow> {
  const areas = current
    .toSorted((a, b) => Number(b.superblock.events - a.superblock.events))
    .slice(0, newest.isSynced ? MIRROR_LEGS : 1)
    .map(({ device, superblock }) => `${device.numbers} ${superblock.dataOffset}`);
  const oneLeg = { length, target: "linear", parameters: areas[0] as string };
  if (areas.length === 1) return oneLeg;
  const region = Math.min(MIRROR_REGION, 2 ** Math.floor(Math.log2(length)));
  const parameters = `core 2 ${region} nosync ${areas.length} ${areas.join(" ")}`;
  try {
    const { numbers } = await parts.share([{ length, target: "mirror", parameters }]);
    return { ...oneLeg, parameters: `${numbers} 0` };
  } catch (error) {
    if (hasCode(error, ["ENODEV", "EINVAL"])) return oneLeg;
    throw error;
  }
}

async function arrayRow(raid: Raid, current: CurrentLeg[], newest: RaidSuperblock, parts: Parts): Promise<TableRow> {
  const { level, layout, chunk, legCount, isSynced } = newest;
  const isPlaced = current.every(({ slot, superblock }) => level === 10 || superblock.position === slot);
  if (![4, 5, 6, 10].includes(level) || legCount !== raid.legs.length || !isPlaced)
    throw new Failure("BAD_INPUT", "its RAID superblocks do not agree with the group's metadata");
  if (level !== 10 && !isSynced && current.length < legCount)
    throw new Failure("EIO", "a leg is missing, and the parity is not complete");
  const length = Math.min(...current.map(({ image, superblock }) => image.length - superblock.dataOffset));
  const devices = current.map(({ device, slot, superblock }) => ({
    view: device,
    slot,
    offset: superblock.dataOffset,
    length,
  }));
  const { numbers } = await parts.opener.assemble({
    shared: devices.map(({ view }) => view.numbers).join(" "),
    level: `raid${level}`,
    settings: {
      raid_disks: legCount,
      chunk_size: chunk * SECTOR,
      layout,
      component_size: Math.floor(length / 2),
      resync_start: isSynced ? "none" : 0,
    },
    devices,
  });
  return { length: raid.length, target: "linear", parameters: `${numbers} 0` };
}

export async function raidRow(raid: Raid, parts: Parts): Promise<TableRow> {
  const { current, newest, reasons } = await chooseLegs(raid, parts);
  if (newest?.isReshaping) throw new Failure("UNSUPPORTED", "it is being reshaped");
  const tooFew = `it has too few legs: ${reasons.join("; ")}`;
  if (!newest || current.length < raid.legsNeeded) throw new Failure("EIO", tooFew);
  const row =
    newest.level === 1
      ? await mirrorRow(raid.length, current, newest, parts)
      : await arrayRow(raid, current, newest, parts).catch((error) => {
          throw reasons.length > 0 ? failureOf(reasons.join("; "), error) : error;
        });
  for (const reason of reasons) parts.warn(reason);
  return row;
}
