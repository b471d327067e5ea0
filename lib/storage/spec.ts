/** The names that people and configs give to block devices: `sda1`, `/dev/sda1`, `LABEL=x`, `/dev/disk/by-uuid/x`. */

/** What a device is known by. The tags have the values that `blkid` gives them. */
export interface DeviceNames {
  /** The kernel's name, such as `sda5`. */
  readonly device: string;
  /** Of an array or a logical volume: Linux's paths for it, such as `/dev/vg/root`, and GRUB's, such as `lvm/vg-root`. */
  readonly aliases?: readonly string[];
  /** From 1; undefined for a whole disk. */
  readonly partition?: number;
  readonly label?: string;
  readonly uuid?: string;
  readonly type?: string;
  /** These two are of the partition table that the device itself holds. */
  readonly ptUuid?: string;
  readonly ptType?: string;
  readonly partLabel?: string;
  readonly partUuid?: string;
  /** The serial numbers of its disk. Reading them may block, so that is left until they are needed. */
  serials?(): Promise<readonly string[]>;
}

/** In `blkid`'s order. */
export const TAGS = {
  LABEL: "label",
  UUID: "uuid",
  TYPE: "type",
  PTUUID: "ptUuid",
  PTTYPE: "ptType",
  PARTLABEL: "partLabel",
  PARTUUID: "partUuid",
} as const;

export type Tag = keyof typeof TAGS;

export interface DeviceSpec {
  /** A `NAME` is the kernel's name for a device, or a path. A `SERIAL` may end in `:` and a partition's number. */
  readonly tag: Tag | "SERIAL" | "NAME";
  readonly value: string;
  readonly ignoresCase?: boolean;
}

const NOT_VOLUME_GROUPS = /^(block|cciss|disk|etherd|mapper|md|rbd|shm|zvol)$/;

/** A value may be quoted. `ignoresCase` is for kexec-loader, whose tags and their values match in any letter case. */
export function parseDeviceSpec(text: string, { ignoresCase = false } = {}): DeviceSpec {
  const [, linkTag, escaped = ""] = /^\/dev\/disk\/by-((?:part)?(?:uuid|label))\/(.+)$/.exec(text) ?? [];
  if (linkTag) {
    const value = escaped.replace(/\\x([0-7][\da-f])/g, (_, hex) => `${Buffer.from(hex, "hex")}`);
    return { tag: linkTag.toUpperCase() as Tag, value, ignoresCase };
  }
  const [, written = "", , value = ""] = /^([a-z]+)=(["']?)(.*)\2$/is.exec(text) ?? [];
  const tag = ignoresCase ? written.toUpperCase() : written;
  if (tag === "SERIAL" || Object.hasOwn(TAGS, tag)) return { tag: tag as Tag, value, ignoresCase };
  return { tag: "NAME", value: text };
}

/** Whether a device has this name. A UUID may be in either letter case. For a `SERIAL`, use `answersTo`. */
export function isNamed({ tag, value, ignoresCase }: DeviceSpec, names: DeviceNames): boolean {
  if (tag === "SERIAL") return false;
  if (tag === "NAME" && names.aliases?.some((alias) => alias === value || alias === `/dev/${value}`)) return true;
  if (tag === "NAME") return names.device === value.replace(/^\/dev\//, "").replaceAll("/", "!");
  const actual = names[TAGS[tag]];
  return ignoresCase || tag.endsWith("UUID") ? actual?.toLowerCase() === value.toLowerCase() : actual === value;
}

/** As `isNamed`, for any kind of name. */
export async function answersTo(spec: DeviceSpec, names: DeviceNames): Promise<boolean> {
  if (spec.tag !== "SERIAL") return isNamed(spec, names);
  const { partition = 0 } = names;
  const isIt = (serial: string): boolean =>
    spec.value === `${serial}:${partition}` || (partition === 0 && spec.value === serial);
  return ((await names.serials?.()) ?? []).some(isIt);
}

/** The tags that a device has. */
export function tagsOf(names: DeviceNames): [Tag, string][] {
  return Object.entries(TAGS).flatMap(([tag, key]) => (names[key] ? [[tag, names[key]] as [Tag, string]] : []));
}

/** Whether the name is in what the device holds, so that it may as well be a logical volume's, and dies with it. */
export function isContentName({ tag }: DeviceSpec): boolean {
  return tag === "LABEL" || tag === "UUID";
}

/** `VG/LV`, if the name is a path in one of the forms that LVM gives its volumes. */
export function logicalVolumeOf({ tag, value }: DeviceSpec): string | undefined {
  if (tag !== "NAME") return undefined;
  const mapped = /^\/dev\/mapper\/((?:[^-/]|--)+)-((?:[^-/]|--)+)$/.exec(value);
  if (mapped) return `${mapped[1]}/${mapped[2]}`.replaceAll("--", "-");
  const [, group, volume] = /^\/dev\/([^-/][^/]*)\/([^/]+)$/.exec(value) ?? [];
  return group && !NOT_VOLUME_GROUPS.test(group) ? `${group}/${volume}` : undefined;
}
