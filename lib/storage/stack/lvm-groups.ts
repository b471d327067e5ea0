/** Sorts physical volumes into groups. A disk may be there twice, by two paths or as a clone, and so may its group. */
import type { Group } from "../formats/lvm/group.ts";
import type { PhysicalVolume } from "../formats/lvm/physical-volume.ts";
import type { Member } from "./kind.ts";

export type Physical = Member<PhysicalVolume>;

/** One copy of a group. */
export interface Instance {
  /** Tells it from the other copies. It is empty for the one that is spread over several disks. */
  readonly place: string;
  readonly group: Group;
  /** Those of its physical volumes that are there, by their UUIDs. */
  readonly members: ReadonlyMap<string, Physical>;
}

const seqnoOf = ({ metadata }: Physical): number => metadata.group?.seqno ?? -1;

/** Of several with one sequence number, the first. */
function newestGroup(members: readonly Physical[]): Group | undefined {
  let newest: Physical | undefined;
  for (const member of members) if (!newest || seqnoOf(member) > seqnoOf(newest)) newest = member;
  return newest?.metadata.group;
}

/** The newest metadata among the candidates, with the newest copy of each physical volume that it lists. */
function instanceOf(place: string, candidates: readonly Physical[]): Instance | undefined {
  const group = newestGroup(candidates);
  if (!group) return undefined;
  const members = new Map<string, Physical>();
  for (const member of candidates) {
    const { uuid } = member.metadata;
    const rival = members.get(uuid);
    if (group.physicals.has(uuid) && (!rival || seqnoOf(member) > seqnoOf(rival))) members.set(uuid, member);
  }
  return members.size > 0 ? { place, group, members } : undefined;
}

/** The copies of a group that one disk holds whole. */
function instancesOnDisk(disk: string, candidates: readonly Physical[]): Instance[] {
  const whole = instanceOf(disk, candidates);
  if (!whole || whole.members.size < whole.group.physicals.size) return [];
  if (whole.group.physicals.size > 1) return [whole];
  // A second copy is a cloned partition, or an image in one of the group's volumes. It must not replace the first.
  return candidates
    .filter(({ metadata }) => metadata.group?.physicals.size === 1)
    .flatMap((member, index) => instanceOf(index === 0 ? disk : `${disk} ${member.name}`, [member]) ?? []);
}

/** Whether `newer` has gone on with a disk that `older` lacks. If not, it is a clone and says nothing of `older`. */
function succeeds(newer: Instance, older: Instance): boolean {
  const isLacking = (uuid: string): boolean => older.group.physicals.has(uuid) && !older.members.has(uuid);
  return newer.group.seqno > older.group.seqno && [...newer.members.keys()].some(isLacking);
}

function instancesOfGroup(candidates: readonly Physical[]): Instance[] {
  const instances: Instance[] = [];
  const spread = new Set(candidates);
  for (const [disk, onDisk] of Map.groupBy(candidates, ({ disks }) => disks.join("+"))) {
    const whole = instancesOnDisk(disk, onDisk);
    instances.push(...whole);
    if (whole.length > 0) for (const member of onDisk) spread.delete(member);
  }
  const others = instanceOf("", [...spread]);
  // A physical volume that was removed from the group while it was away still has metadata that lists it.
  const successor = instances.find((instance) => others && succeeds(instance, others));
  const current = [...spread].filter(({ metadata }) => successor?.members.has(metadata.uuid) ?? true);
  const rest = instanceOf("", current);
  return rest ? [...instances, rest] : instances;
}

export function instancesOf(members: readonly Physical[]): Instance[] {
  const uuids = new Set(members.flatMap(({ metadata }) => metadata.group?.uuid ?? []));
  return [...uuids].flatMap((uuid) => {
    const groups = members.flatMap(({ metadata: { group } }) => (group?.uuid === uuid ? [group] : []));
    const belongs = ({ metadata }: Physical): boolean =>
      metadata.group ? metadata.group.uuid === uuid : groups.some(({ physicals }) => physicals.has(metadata.uuid));
    return instancesOfGroup(members.filter(belongs));
  });
}
