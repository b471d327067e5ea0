/** What each type of segment in LVM's metadata means to someone who only reads. Sizes and offsets become sectors. */
import { Failure } from "../../../../base/failure.ts";
import { checkedNumber, checkedString, damaged, listIn, numberIn, type Section, shown, stringIn } from "./text.ts";

/** The kernel's limit for dm-raid. */
const MAX_LEGS = 253;

/** A physical volume as its group describes it. */
export interface Extents {
  readonly uuid: string;
  /** The sector at which its first extent starts. */
  readonly start: number;
  readonly count: number;
}

/** Sectors of a physical volume, given by its UUID, or of another logical volume, given by its name. */
export type Area = { readonly start: number; readonly length: number } & (
  | { readonly physical: string }
  | { readonly volume: string }
);

/** The names of the volumes that hold a leg's superblock and its data. */
export interface Leg {
  readonly meta: string;
  readonly image: string;
}

export type Segment = { readonly length: number } & (
  | { readonly type: "striped"; readonly chunk: number; readonly areas: readonly Area[] }
  | { readonly type: "raid"; readonly legs: readonly Leg[]; readonly legsNeeded: number }
  | { readonly type: "pool"; readonly chunk: number; readonly metadata: string; readonly data: string }
  | { readonly type: "thin"; readonly pool: string; readonly id: number; readonly origin?: string }
  | { readonly type: "snapshot"; readonly chunk: number; readonly origin: string; readonly store: string }
);

/** What a segment may refer to. */
export interface Surroundings {
  readonly extentSize: number;
  /** By the metadata's own names for them, such as `pv0`. */
  readonly physicals: ReadonlyMap<string, Extents>;
  /** The mode of each cache pool, by its name. */
  readonly cacheModes: ReadonlyMap<string, unknown>;
}

/** LVM adds flags to a type, after a `+`, so that versions which do not know them refuse the volume. */
const KNOWN_TYPE_FLAGS = /^(CACHE_USES_CACHEVOL|CROP_METADATA|RESHAPE(_DATA_OFFSET|_DELTA_DISKS_(PLUS|MINUS))?)$/;

/** The type without its flags, or "". */
export function typeOf(segment: Section): string {
  const type = segment.get("type");
  return typeof type === "string" ? (type.split("+", 1)[0] as string) : "";
}

/** The names of the volumes that it is made of. */
export function partsOf(segment: Segment): string[] {
  switch (segment.type) {
    case "striped":
      return segment.areas.flatMap((area) => ("volume" in area ? [area.volume] : []));
    case "raid":
      return segment.legs.flatMap(({ meta, image }) => [meta, image]);
    case "pool":
      return [segment.metadata, segment.data];
    case "thin":
      return segment.origin === undefined ? [segment.pool] : [segment.pool, segment.origin];
    case "snapshot":
      return [segment.origin, segment.store];
  }
}

function unsupported(reason: string): Failure {
  return new Failure("UNSUPPORTED", reason);
}

/** A list of `count` pairs, one after the other. */
function pairsIn(section: Section, key: string, count: number): [string, unknown][] {
  const list = listIn(section, key);
  if (list.length !== count * 2) throw damaged(`${key} does not have ${count} entries`);
  return Array.from({ length: count }, (_, index) => [checkedString(list[index * 2], key), list[index * 2 + 1]]);
}

function areaOf([name, extent]: [string, unknown], length: number, { extentSize, physicals }: Surroundings): Area {
  const start = checkedNumber(checkedNumber(extent, "an extent") * extentSize, "an extent");
  const physical = physicals.get(name);
  if (!physical) return { volume: name, start, length };
  if (start + length > physical.count * extentSize)
    throw damaged(`it lies past the end of physical volume ${physical.uuid}`);
  return { physical: physical.uuid, start: physical.start + start, length };
}

function linear(area: Area): Segment {
  return { type: "striped", length: area.length, chunk: 0, areas: [area] };
}

function striped(section: Section, length: number, areas: readonly Area[]): Segment {
  const chunk = areas.length === 1 ? 0 : numberIn(section, "stripe_size", 1);
  if (length % (areas.length * (chunk || 1)) !== 0) throw damaged("its size is not a whole number of stripes");
  return { type: "striped", length, chunk, areas };
}

function raid0(section: Section, length: number, hasSuperblocks: boolean): Segment {
  if (section.has("reshape_count")) throw unsupported("raid0 with room for a reshape is not supported");
  const count = numberIn(section, "stripe_count", 1);
  const images = hasSuperblocks
    ? pairsIn(section, "raids", count).map(([, image]) => image)
    : listIn(section, "raid0_lvs");
  if (images.length !== count) throw damaged(`raid0_lvs does not have ${count} entries`);
  const areas = images.map((image) => ({ volume: checkedString(image, "a leg"), start: 0, length: length / count }));
  return striped(section, length, areas);
}

function raid(section: Section, length: number, level: number, { extentSize }: Surroundings): Segment {
  const count = numberIn(section, "device_count", 1);
  if (count > MAX_LEGS) throw new Failure("LIMIT", `it has more than the limit of ${MAX_LEGS} legs`);
  const legs = pairsIn(section, "raids", count).map(([meta, image]) => ({
    meta,
    image: checkedString(image, "raids"),
  }));
  const dataLegs = checkedNumber(count - (level === 6 ? 2 : level === 4 || level === 5 ? 1 : 0), "device_count", 1);
  const copies = section.has("data_copies") ? numberIn(section, "data_copies", 1) : 2;
  const legsNeeded = level === 1 ? 1 : level === 10 ? Math.ceil(count / copies) : dataLegs;
  // The room that a reshape has left on each leg is counted among the segment's extents.
  const room = section.has("reshape_count") ? numberIn(section, "reshape_count") * dataLegs * extentSize : 0;
  return { type: "raid", length: checkedNumber(length - room, "reshape_count", 1), legs, legsNeeded };
}

/** The first leg is the one that the others are copied from. A part that `pvmove` has finished is only on the last. */
function mirror(section: Section, length: number, around: Surroundings): Segment {
  const legs = pairsIn(section, "mirrors", numberIn(section, "mirror_count", 1));
  const isMoved = section.get("extents_moved") === section.get("extent_count");
  return linear(areaOf(legs.at(isMoved ? -1 : 0) as [string, unknown], length, around));
}

/** In these modes every write reaches the origin before it counts as done, so the cache can be left out. */
function cache(section: Section, length: number, { cacheModes }: Surroundings): Segment {
  const mode = section.get("cache_mode") ?? cacheModes.get(stringIn(section, "cache_pool"));
  if ((mode !== "writethrough" && mode !== "passthrough") || section.has("cleaner"))
    throw unsupported("a writeback cache is not supported");
  return linear({ volume: stringIn(section, "origin"), start: 0, length });
}

/** Throws the reason if it is damaged, or of a type that we cannot read. */
export function parseSegment(section: Section, around: Surroundings): Segment {
  const length = checkedNumber(numberIn(section, "extent_count", 1) * around.extentSize, "extent_count");
  const fullType = stringIn(section, "type");
  const flags = fullType.split("+", 16).slice(1);
  const type = flags.every((flag) => KNOWN_TYPE_FLAGS.test(flag)) ? typeOf(section) : "";
  const level = /^raid(1|4|5|6|10)(_[a-z_\d]+)?$/.exec(type)?.[1];
  if (level) return raid(section, length, Number(level), around);
  switch (type) {
    case "linear":
    case "striped": {
      const pairs = pairsIn(section, "stripes", numberIn(section, "stripe_count", 1));
      const areas = pairs.map((pair) => areaOf(pair, length / pairs.length, around));
      return striped(section, length, areas);
    }
    case "raid0":
    case "raid0_meta":
      return raid0(section, length, type === "raid0_meta");
    case "mirror":
      return mirror(section, length, around);
    case "cache":
      return cache(section, length, around);
    case "thin-pool": {
      const [metadata, data] = [stringIn(section, "metadata"), stringIn(section, "pool")];
      return { type: "pool", length, chunk: numberIn(section, "chunk_size", 1), metadata, data };
    }
    case "thin": {
      const origin = section.has("external_origin") ? stringIn(section, "external_origin") : undefined;
      return { type: "thin", length, pool: stringIn(section, "thin_pool"), id: numberIn(section, "device_id"), origin };
    }
    default:
      throw unsupported(`the type ${shown(fullType)} is not supported`);
  }
}
