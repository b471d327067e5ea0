/** Works out from the metadata alone which members a logical volume lies on, and whether they are enough. */
import { SECTOR } from "../formats/lvm/label.ts";
import { type Area, partsOf, type Segment } from "../formats/lvm/segments.ts";
import type { Volume } from "../formats/lvm/volumes.ts";
import type { Instance, Physical } from "./lvm-groups.ts";

export interface Needs {
  readonly members: Set<Physical>;
  /** A physical volume that it lies on is missing. RAID may do without it. */
  isPartial: boolean;
  /** Why it cannot be opened. */
  problem?: string;
}

/** The volumes of one instance. Each is looked at once, however many others are made of it. */
export class Survey {
  readonly instance: Instance;
  readonly #known = new Map<Volume, Needs>();

  constructor(instance: Instance) {
    this.instance = instance;
  }

  /** The parser has seen to it that every part is in the group. */
  part(name: string): Volume {
    return this.instance.group.volumes.get(name) as Volume;
  }

  needs(volume: Volume): Needs {
    const known = this.#known.get(volume);
    if (known) return known;
    const needs: Needs = { members: new Set(), isPartial: false, problem: volume.problem };
    for (const segment of volume.segments) this.#addSegment(needs, segment);
    this.#known.set(volume, needs);
    return needs;
  }

  #addArea(needs: Needs, area: Area): void {
    if (!("physical" in area)) return;
    const member = this.instance.members.get(area.physical);
    if (!member) {
      needs.isPartial = true;
      needs.problem ??= `physical volume ${area.physical} is missing`;
      return;
    }
    needs.members.add(member);
    if ((area.start + area.length) * SECTOR > member.size) needs.problem ??= `it lies past the end of ${member.name}`;
  }

  #problemOf(name: string): string | undefined {
    const part = this.part(name);
    const { problem } = this.needs(part);
    return problem && `${part.name}: ${problem}`;
  }

  #addSegment(needs: Needs, segment: Segment): void {
    if (segment.type === "striped") for (const area of segment.areas) this.#addArea(needs, area);
    for (const name of partsOf(segment)) {
      const { members, isPartial } = this.needs(this.part(name));
      for (const member of members) needs.members.add(member);
      needs.isPartial ||= isPartial;
      if (segment.type !== "raid") needs.problem ??= this.#problemOf(name);
    }
    if (segment.type !== "raid") return;
    const problems = segment.legs.flatMap(({ meta, image }) => this.#problemOf(image) ?? this.#problemOf(meta) ?? []);
    if (segment.legs.length - problems.length < segment.legsNeeded) needs.problem ??= problems[0];
  }
}
