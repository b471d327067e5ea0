import { existsSync } from "node:fs";
import { deviceAttribute } from "../../../lib/storage/devices.ts";
import type { DeviceFacts } from "../../../lib/system/disks.ts";
import { type Space, transportOf, worldWideName } from "./details.ts";

export interface Row {
  readonly facts: DeviceFacts;
  /** The name of an array or a logical volume that is not open, and so has no kernel name and no path. */
  readonly closedName?: string;
  /** The kernel's name for the device that it is shown under, or for a partition's disk. */
  readonly parent: string | undefined;
  readonly version: string | undefined;
  readonly space: Space | undefined;
  readonly children: readonly Row[];
}

interface Style {
  readonly bytes: boolean;
  readonly paths: boolean;
}

/** Its type is the one that the JSON has. */
export type Value = string | number | boolean | readonly string[] | undefined;

interface Column {
  value(row: Row, style: Style): Value;
  /** What has to be read from the device for it. */
  readonly needs?: "content" | "serial" | "version" | "space";
  readonly isRightAligned?: boolean;
}

/** Rounded to the nearest tenth, where `df -h` rounds up. */
function shortSize(bytes: number): string {
  const power = Math.min(6, Math.floor(Math.log2(bytes || 1) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))}${"BKMGTPE"[power]}`;
}

/** A logical volume and its like go by the names that they were given. */
function shownName({ facts: { name, path }, closedName }: Row, { paths }: Style): string {
  if (closedName !== undefined) return closedName;
  const mapped = deviceAttribute(name, "dm/name");
  if (!paths) return mapped || name;
  // Without udev, that link may never have been made.
  return mapped && existsSync(`/dev/mapper/${mapped}`) ? `/dev/mapper/${mapped}` : path;
}

function isMarkedRemovable({ facts: { name } }: Row): boolean {
  return deviceAttribute(name, deviceAttribute(name, "partition") ? "../removable" : "removable") === "1";
}

const content = (key: keyof DeviceFacts): Column => ({ value: ({ facts }) => facts[key], needs: "content" });
const right = (value: Column["value"]): Column => ({ value, isRightAligned: true });
const ofSpace = (value: (space: Space, style: Style) => Value): Column => ({
  ...right(({ space }, style) => space && value(space, style)),
  needs: "space",
});
const spaceSize = (key: keyof Space): Column =>
  ofSpace((space, { bytes }) => (bytes ? space[key] : space[key] ? shortSize(space[key]) : "0"));

export const COLUMNS: ReadonlyMap<string, Column> = new Map<string, Column>([
  ["NAME", { value: shownName }],
  ["KNAME", { value: ({ facts }, { paths }) => (paths ? facts.path : facts.name) || undefined }],
  ["PATH", { value: (row, style) => (row.closedName ? undefined : shownName(row, { ...style, paths: true })) }],
  ["PKNAME", { value: ({ parent }, { paths }) => (parent && paths ? `/dev/${parent}` : parent) }],
  ["MAJ:MIN", { value: ({ facts }) => deviceAttribute(facts.name, "dev") || undefined }],
  ["RM", right(isMarkedRemovable)],
  ["SIZE", right(({ facts: { size } }, { bytes }) => (bytes ? size : shortSize(size)))],
  ["RO", right(({ facts }) => facts.isReadOnly)],
  ["ROTA", right(({ facts }) => facts.isRotational)],
  ["LOG-SEC", right(({ facts }) => facts.sectorSize)],
  ["TYPE", { value: ({ facts }) => facts.type }],
  ["MOUNTPOINT", { value: ({ facts }) => facts.mountPoints.at(-1) }],
  ["MOUNTPOINTS", { value: ({ facts }) => facts.mountPoints.toReversed() }],
  ["MODEL", { value: ({ facts }) => facts.model }],
  ["SERIAL", { value: ({ facts }) => facts.serial, needs: "serial" }],
  ["VENDOR", { value: ({ facts }) => deviceAttribute(facts.name, "device/vendor") || undefined }],
  ["TRAN", { value: ({ facts }) => transportOf(facts) }],
  ["WWN", { value: ({ facts }) => worldWideName(facts) }],
  ["FSTYPE", content("fsType")],
  ["FSVER", { value: ({ version }) => version, needs: "version" }],
  ["FSSIZE", spaceSize("size")],
  ["FSUSED", spaceSize("used")],
  ["FSAVAIL", spaceSize("available")],
  ["FSUSE%", ofSpace(({ used, size }) => (size ? `${Math.round((100 * used) / size)}%` : "-"))],
  ["LABEL", content("label")],
  ["UUID", content("uuid")],
  ["PARTLABEL", content("partLabel")],
  ["PARTUUID", content("partUuid")],
  ["PARTTYPE", content("partType")],
  ["PTTYPE", content("ptType")],
  ["PTUUID", content("ptUuid")],
]);
