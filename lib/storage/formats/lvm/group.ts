/** A volume group, from the text of its metadata. */
import { Failure, failingAs } from "../../../../base/failure.ts";
import { LABEL_SECTORS } from "./label.ts";
import type { Extents } from "./segments.ts";
import {
  checkedNumber,
  damaged,
  hasFlag,
  isName,
  numberIn,
  parseText,
  type Section,
  sectionsIn,
  shown,
  uuidIn,
} from "./text.ts";
import { parseVolumes, type Volume } from "./volumes.ts";

const MAX_VOLUMES = 10_000;

export interface Group {
  readonly name: string;
  readonly uuid: string;
  /** Goes up with each change. */
  readonly seqno: number;
  readonly isExported: boolean;
  /** The UUIDs of its physical volumes. */
  readonly physicals: ReadonlySet<string>;
  readonly volumes: ReadonlyMap<string, Volume>;
}

function parseExtents(section: Section, extentSize: number): Extents {
  // Extents that covered the label would make a logical volume that holds its own group.
  const start = numberIn(section, "pe_start", LABEL_SECTORS);
  const count = numberIn(section, "pe_count");
  checkedNumber(start + count * extentSize, "pe_count");
  return { uuid: uuidIn(section), start, count };
}

export function parseGroup(text: string): Group {
  const [name, section] = sectionsIn(parseText(text))[0] ?? [];
  if (name === undefined || !section) throw damaged("it describes no group");
  if (!isName(name)) throw damaged(`the group's name ${shown(name)} is not valid`);
  const extentSize = numberIn(section, "extent_size", 1);
  const physicals = new Map(
    sectionsIn(section.get("physical_volumes")).map(([key, physical]) => [
      key,
      failingAs(shown(key), () => parseExtents(physical, extentSize)),
    ]),
  );
  const uuids = new Set([...physicals.values()].map(({ uuid }) => uuid));
  if (uuids.size === 0) throw damaged("it lists no physical volume");
  if (uuids.size < physicals.size) throw damaged("it lists a physical volume twice");
  const volumes = sectionsIn(section.get("logical_volumes"));
  if (volumes.length > MAX_VOLUMES)
    throw new Failure("LIMIT", `it has more than the limit of ${MAX_VOLUMES} logical volumes`);
  return {
    name,
    uuid: uuidIn(section),
    seqno: numberIn(section, "seqno"),
    isExported: hasFlag(section, "EXPORTED"),
    physicals: uuids,
    volumes: parseVolumes(volumes, { extentSize, physicals }),
  };
}
