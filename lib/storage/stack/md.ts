/** Linux's software RAID: which members make an array, and which of them are fresh enough to be read. */
import { Failure } from "../../../base/failure.ts";
import { type MdSuperblock, readMdSuperblock } from "../formats/md-superblock.ts";
import type { ArrayRequest, Kind, Layer, Member, Opened, Opener } from "./kind.ts";

type MdMember = Member<MdSuperblock>;

/** As the kernel has it for version 1. */
const MAX_SLOTS = 384;

/** How many of an array's members may be missing, by its level. Of RAID 10, the kernel then checks which they are. */
const REDUNDANCY: Readonly<Record<number, (array: MdSuperblock) => number>> = {
  0: () => 0,
  1: ({ slots }) => slots - 1,
  4: () => 1,
  5: () => 1,
  6: () => 2,
  10: ({ slots, layout = 0 }) => slots - Math.ceil(slots / ((layout & 0xff) * ((layout >> 8) & 0xff))),
};

/** The member whose superblock describes the array comes first. One of an older array with this UUID comes last. */
function freshestFirst({ metadata: a }: MdMember, { metadata: b }: MdMember): number {
  const byDamage = Number(a.damage !== undefined) - Number(b.damage !== undefined);
  return byDamage || b.created - a.created || Number(b.events - a.events) || b.updated - a.updated;
}

function slotOf({ roles, number, slots }: MdSuperblock): number | undefined {
  const slot = roles[number];
  return slot !== undefined && slot < slots ? slot : undefined;
}

/** The superblocks are written one after the other, so a crash may leave a good member one event behind. */
function whyUnfit(own: MdSuperblock, array: MdSuperblock): string | undefined {
  if (own.damage) return own.damage;
  if (own.created !== array.created) return "it belongs to an older array";
  if (own.isRebuilding) return "it is still being rebuilt";
  if (slotOf(own) === undefined) return "it is a spare, or has failed";
  const isDropped = array.roles[own.number] !== slotOf(own) || own.events + 1n < array.events;
  return isDropped ? `it is stale, with ${own.events} events against ${array.events}` : undefined;
}

/** One member for each slot that has any. A disk that is seen by two paths, or a clone, has the slot of another. */
function fitMembers(ranked: readonly MdMember[], array: MdSuperblock): MdMember[] {
  const fit = ranked.filter(({ metadata }) => !whyUnfit(metadata, array));
  return [...Map.groupBy(fit, ({ metadata }) => slotOf(metadata)).values()].flatMap(([first]) => first ?? []);
}

/** Leaves out the members that are behind or have bad blocks, as far as the array can do without them. */
function bestMembers(fit: readonly MdMember[], array: MdSuperblock): readonly MdMember[] {
  const current = array.level === 1 ? fit.filter(({ metadata }) => metadata.events === fit[0]?.metadata.events) : fit;
  const sound = current.filter(({ metadata }) => !metadata.hasBadBlocks);
  const canSpare = array.level !== 10 && array.slots - sound.length <= (REDUNDANCY[array.level]?.(array) ?? 0);
  return canSpare ? sound : current;
}

function settingsOf({ level, layout, chunk, slots, used, isClean }: MdSuperblock): ArrayRequest["settings"] {
  return {
    raid_disks: slots,
    ...(level !== 1 && { chunk_size: chunk * 512, layout: layout ?? 0 }),
    ...(level !== 0 && { component_size: Math.floor(used / 2) }),
    // An array that is not in sync is read from its first copy. A mirror's halves may differ even if it is clean, as
    // firmware writes to one half of an ESP. The kernel would not start a degraded RAID 5 that is not in sync.
    resync_start: level === 1 || (level === 10 && !isClean) ? 0 : "none",
  };
}

async function open(name: string, ranked: readonly MdMember[], array: MdSuperblock, opener: Opener): Promise<Opened> {
  const { level, slots, damage } = array;
  const redundancy = REDUNDANCY[level]?.(array);
  if (damage) throw new Failure("BAD_INPUT", damage);
  if (redundancy === undefined) throw new Failure("UNSUPPORTED", `its RAID level, ${level}, is not supported`);
  if (slots > MAX_SLOTS) throw new Failure("LIMIT", `it has more than the limit of ${MAX_SLOTS} members`);
  if (array.isReshaping) throw new Failure("UNSUPPORTED", "it is being reshaped");
  const fit = fitMembers(ranked, array);
  const count = `${fit.length} of its ${slots} members`;
  for (const member of fit.length < slots ? ranked : []) {
    const why = whyUnfit(member.metadata, array);
    if (why) opener.warn(`${name}: ${member.name} is left out: ${why}`);
  }
  if (fit.length === 0 || !(slots - fit.length <= redundancy)) throw new Failure("NOT_FOUND", `it has only ${count}`);
  const devices = [];
  for (const member of bestMembers(fit, array)) {
    const { dataOffset: offset, dataLength: length } = member.metadata;
    devices.push({ view: await opener.view(member), slot: slotOf(member.metadata) ?? 0, offset, length });
  }
  const opened = await opener.assemble({ level: `raid${level}`, settings: settingsOf(array), devices });
  const doubt = array.isClean || level === 1 || level === 10 ? "" : "; after a crash, some data may be wrong";
  if (fit.length < slots) opener.warn(`${name}: degraded: it is read from ${count}${doubt}`);
  return opened;
}

/**
 * With its superblock at the end, the half of a mirror is a plain volume too. So is a lone member of any other array,
 * if the superblock is only left over from that.
 */
function standInOf(ranked: readonly MdMember[], array: MdSuperblock): MdMember | undefined {
  if (array.dataOffset !== 0 || (array.level !== 1 && ranked.length > 1)) return undefined;
  return array.damage ? ranked[0] : fitMembers(ranked, array)[0];
}

function layerOf(members: readonly MdMember[]): Layer {
  const ranked = members.toSorted(freshestFirst);
  const array = (ranked[0] as MdMember).metadata;
  const digits = array.uuid.replaceAll("-", "");
  // The name of the host that made the array may stand in front.
  const own = `${array.name}`.replace(/^[^:]*:/, "") || digits;
  const name = `md/${own}`;
  const numbered = /^\d+$/.test(own) ? [`md${own}`, `md/md${own}`, `/dev/md${own}`] : [];
  const fit = fitMembers(ranked, array).length;
  return {
    id: array.uuid,
    version: `${array.created} ${array.events}`,
    name,
    level: `raid${array.level}`,
    aliases: [name, `mduuid/${digits}`, `/dev/${name}`, ...numbered],
    members,
    lacks: fit < array.slots ? `it has only ${fit} of its ${array.slots} members` : undefined,
    standIn: standInOf(ranked, array),
    open: (opener) => open(name, ranked, array, opener),
  };
}

export const md: Kind<MdSuperblock> = {
  recognise: readMdSuperblock,
  layers: (members) => [...Map.groupBy(members, ({ metadata }) => metadata.uuid).values()].map(layerOf),
};
