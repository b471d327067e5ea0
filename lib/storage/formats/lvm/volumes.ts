/** The logical volumes in a group's metadata. One that is damaged keeps its reason, and costs only those made of it. */
import { expectedCause, Failure } from "../../../../base/failure.ts";
import { parseSegment, partsOf, type Segment, type Surroundings, typeOf } from "./segments.ts";
import { damaged, hasFlag, isName, numberIn, type Section, sectionsIn, shown, uuidIn } from "./text.ts";

const MAX_SEGMENTS = 10_000;
/** A thin volume on a cached pool on RAID is five deep. */
const MAX_DEPTH = 16;

/** These hold other volumes, or nothing. */
const TYPES_WITHOUT_FILES = new Set(["thin-pool", "cache-pool", "vdo-pool", "snapshot", "zero", "error"]);

export interface Volume {
  /** Safe to show. */
  readonly name: string;
  /** Undefined if it or the name is not valid. */
  uuid?: string;
  /** It may hold a file system, and LVM would activate it. */
  isOffered: boolean;
  /** Its parts are all in the group, and form no cycle. Empty if it has a problem. */
  segments: readonly Segment[];
  problem?: string;
  /** Its data is older than that of a volume beside it: it is a RAID leg that is new, or has been split off. */
  readonly isOutOfSync: boolean;
  /** In sectors. */
  length: number;
}

type Volumes = Map<string, Volume>;

function spoil(volume: Volume, problem: string): void {
  volume.problem ??= problem;
  volume.segments = [];
}

/** Runs a step that may find the volume damaged. */
function checking(volume: Volume, step: () => void): void {
  try {
    step();
  } catch (error) {
    spoil(volume, expectedCause(error));
  }
}

function parseSegments(volume: Section, around: Surroundings): Segment[] {
  const sections = sectionsIn(volume).map(([, section]) => section);
  if (sections.length > MAX_SEGMENTS)
    throw new Failure("LIMIT", `it has more than the limit of ${MAX_SEGMENTS} segments`);
  if (sections.length !== numberIn(volume, "segment_count", 1)) throw damaged("segment_count is wrong");
  let next = 0;
  return sections
    .sort((a, b) => numberIn(a, "start_extent") - numberIn(b, "start_extent"))
    .map((section) => {
      if (numberIn(section, "start_extent") !== next) throw damaged("its segments overlap or leave a gap");
      next += numberIn(section, "extent_count", 1);
      if (!Number.isSafeInteger(next * around.extentSize)) throw damaged("it is too large");
      return parseSegment(section, around);
    });
}

function parseVolume(name: string, section: Section, around: Surroundings): Volume {
  const isVisible = hasFlag(section, "VISIBLE");
  const isLeg = /_r(image|meta)_\d+$/.test(name);
  const types = sectionsIn(section).map(([, segment]) => typeOf(segment));
  const holdsNoFiles = types.length > 0 && types.every((type) => TYPES_WITHOUT_FILES.has(type));
  const isSkipped = hasFlag(section, "ACTIVATION_SKIP") || hasFlag(section, "PVMOVE");
  const volume: Volume = {
    name: shown(name),
    isOffered: isVisible && !isLeg && !holdsNoFiles && !isSkipped,
    isOutOfSync: isVisible || hasFlag(section, "REBUILD"),
    segments: [],
    length: 0,
  };
  checking(volume, () => {
    if (!isName(name)) throw damaged("its name is not valid");
    volume.uuid = uuidIn(section);
    volume.segments = parseSegments(section, around);
    volume.length = volume.segments.reduce((sum, { length }) => sum + length, 0);
  });
  return volume;
}

/**
 * Hides snapshots of the old kind. A volume that a snapshot of either kind is to be merged into gets the snapshot's
 * content, as it will when LVM next activates it.
 */
function applySnapshot(volumes: Volumes, owner: Volume, segment: Section): void {
  const nameIn = (key: string): string => `${segment.get(key) ?? ""}`;
  if (typeOf(segment) === "thin") {
    const origin = volumes.get(nameIn("merge"));
    if (!origin) return;
    owner.isOffered = false;
    if (owner.segments.length > 1) spoil(owner, "a thin snapshot has several segments");
    Object.assign(origin, { segments: owner.segments, length: owner.length, problem: origin.problem ?? owner.problem });
  } else if (typeOf(segment) === "snapshot") {
    const store = nameIn("merging_store");
    const snapshot = volumes.get(store || nameIn("cow_store"));
    if (snapshot) snapshot.isOffered = false;
    const origin = volumes.get(nameIn("origin"));
    if (!store || !origin || origin.problem) return;
    // No name in the metadata has a space.
    const before = `${origin.name} before the merge`;
    volumes.set(before, { ...origin, name: before, isOffered: false });
    checking(origin, () => {
      const chunk = numberIn(segment, "chunk_size", 1);
      origin.segments = [{ type: "snapshot", length: origin.length, chunk, origin: before, store }];
    });
  }
}

function checkParts({ segments }: Volume, volumes: Volumes): void {
  for (const segment of segments) {
    const absent = partsOf(segment).find((name) => !volumes.has(name));
    if (absent !== undefined) throw damaged(`its part ${shown(absent)} is not in the group`);
    if (segment.type === "thin") {
      const pool = volumes.get(segment.pool) as Volume;
      if (!pool.problem && pool.segments[0]?.type !== "pool") throw damaged(`${pool.name} is not a thin pool`);
    }
    for (const area of segment.type === "striped" ? segment.areas : []) {
      const part = "volume" in area ? volumes.get(area.volume) : undefined;
      if (part && !part.problem && area.start + area.length > part.length)
        throw damaged(`it lies past the end of ${part.name}`);
    }
  }
}

/** Peels off the volumes whose parts are all done, level by level. Those that are never reached lie on a cycle. */
function checkDepths(volumes: Volumes): void {
  const waiting = new Map<Volume, number>();
  const users = new Map<Volume | undefined, Volume[]>([...volumes.values()].map((volume) => [volume, []]));
  for (const volume of volumes.values()) {
    const parts = volume.segments.flatMap(partsOf);
    waiting.set(volume, parts.length);
    for (const name of parts) users.get(volumes.get(name))?.push(volume);
  }
  let level = [...volumes.values()].filter((volume) => waiting.get(volume) === 0);
  for (let depth = 1; level.length > 0; depth++) {
    for (const volume of level) {
      waiting.delete(volume);
      if (depth > MAX_DEPTH) spoil(volume, `its parts nest past the limit of ${MAX_DEPTH}`);
    }
    level = level
      .flatMap((volume) => users.get(volume) ?? [])
      .filter((user) => waiting.set(user, (waiting.get(user) as number) - 1).get(user) === 0);
  }
  for (const volume of waiting.keys()) spoil(volume, "its parts form a cycle");
}

/** By their names, in the metadata's order. */
export function parseVolumes(sections: [string, Section][], group: Omit<Surroundings, "cacheModes">): Volumes {
  const segments = sections.flatMap(([name, volume]) => sectionsIn(volume).map(([, segment]) => ({ name, segment })));
  const cacheModes = new Map(segments.map(({ name, segment }) => [name, segment.get("cache_mode")]));
  const around = { ...group, cacheModes };
  const volumes: Volumes = new Map(sections.map(([name, section]) => [name, parseVolume(name, section, around)]));
  const uuids = new Set<string>();
  for (const volume of volumes.values()) {
    if (volume.uuid === undefined) continue;
    if (!uuids.has(volume.uuid)) uuids.add(volume.uuid);
    else spoil(Object.assign(volume, { uuid: undefined }), "another volume has its UUID");
  }
  for (const { name, segment } of segments) applySnapshot(volumes, volumes.get(name) as Volume, segment);
  for (const volume of volumes.values()) checking(volume, () => checkParts(volume, volumes));
  checkDepths(volumes);
  return volumes;
}
