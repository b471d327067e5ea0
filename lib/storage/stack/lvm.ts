/** LVM2, for reading only: each logical volume that may hold a file system is a layer. */
import { Failure } from "../../../base/failure.ts";
import type { Group } from "../formats/lvm/group.ts";
import { type PhysicalVolume, readPhysicalVolume } from "../formats/lvm/physical-volume.ts";
import type { Volume } from "../formats/lvm/volumes.ts";
import type { Kind, Layer } from "./kind.ts";
import { type Instance, instancesOf, type Physical } from "./lvm-groups.ts";
import { Survey } from "./lvm-needs.ts";
import { openVolume } from "./lvm-tables.ts";

function refusing(reason: string): Layer["open"] {
  return () => Promise.reject(new Failure("FAILED", reason));
}

function namesOf(group: Group, volume: Volume): Pick<Layer, "name" | "aliases"> {
  const name = [group.name, volume.name].map((part) => part.replaceAll("-", "--")).join("-");
  if (volume.uuid === undefined) return { name, aliases: [] };
  const linux = [`/dev/${group.name}/${volume.name}`, `/dev/mapper/${name}`];
  return { name, aliases: [...linux, `lvm/${name}`, `lvmid/${group.uuid}/${volume.uuid}`] };
}

function whatIsMissing({ group, members }: Instance): string | undefined {
  const [first, ...others] = [...group.physicals].filter((uuid) => !members.has(uuid));
  if (first === undefined) return undefined;
  return others.length === 0
    ? `physical volume ${first} is missing`
    : `physical volume ${first} and ${others.length} more are missing`;
}

/** A thin volume's external origin is a frozen, older copy of its file system, so it comes after all the others. */
function offeredVolumes({ volumes }: Group): Volume[] {
  const all = [...volumes.values()];
  const segments = all.flatMap(({ segments }) => segments);
  const origins = new Set(segments.map((segment) => segment.type === "thin" && segment.origin));
  const rank = ({ name }: Volume): number => Number(origins.has(name));
  return all.filter(({ isOffered }) => isOffered).sort((a, b) => rank(a) - rank(b));
}

function layersOf(instance: Instance): Layer[] {
  const { group, place } = instance;
  const survey = new Survey(instance);
  const lacks = whatIsMissing(instance);
  const everyMember = [...instance.members.values()];
  const offered = offeredVolumes(group);
  if (offered.length === 0 && lacks) {
    // What is missing may have newer metadata, with volumes on these members.
    const names = { id: `lvm ${group.uuid}`, name: group.name, aliases: [] };
    return [{ ...names, version: group.seqno, members: everyMember, lacks, open: refusing(lacks) }];
  }
  return offered.map((volume, index) => {
    const needs = survey.needs(volume);
    const problem = group.isExported ? "its group has been exported" : needs.problem;
    const { name, aliases } = namesOf(group, volume);
    return {
      id: `lvm ${group.uuid} ${volume.uuid ?? index} ${place}`.trimEnd(),
      // A RAID leg that comes late may be newer than those in use, though the group's metadata is not.
      version: needs.isPartial ? `${group.seqno} on ${needs.members.size}` : group.seqno,
      name,
      aliases,
      members: problem ? everyMember : everyMember.filter((member) => needs.members.has(member)),
      lacks,
      open: problem ? refusing(problem) : (opener) => openVolume(name, survey, volume, opener),
    };
  });
}

/** A member that no metadata accounts for may hold anything, so it gets a layer that says why it cannot be read. */
function unknownLayers(members: readonly Physical[], instances: readonly Instance[]): Layer[] {
  return members.flatMap((member) => {
    const { uuid, whyUnknown } = member.metadata;
    if (whyUnknown === undefined || instances.some(({ group }) => group.physicals.has(uuid))) return [];
    const names = { id: `lvm ${uuid} ${member.name}`, name: `lvm-${uuid}`, aliases: [] };
    return [{ ...names, version: 0, members: [member], lacks: whyUnknown, open: refusing(whyUnknown) }];
  });
}

export const lvm: Kind<PhysicalVolume> = {
  recognise: readPhysicalVolume,
  layers(members) {
    const instances = instancesOf(members);
    return [...instances.flatMap(layersOf), ...unknownLayers(members, instances)];
  },
};
