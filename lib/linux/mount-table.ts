import { readFileSync } from "node:fs";
import { fromBytes } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";

const MOUNTS = "/proc/self/mounts";

export interface MountEntry {
  readonly source: string;
  readonly target: string;
  readonly type: string;
  readonly options: string;
}

export function unescapeOctal(field: string): string {
  const bytesOf = (run: string): number[] =>
    run
      .split("\\")
      .slice(1)
      .map((digits) => Number.parseInt(digits, 8));
  return field.replace(/(?:\\[0-7]{3})+/g, (run) => fromBytes(Buffer.from(bytesOf(run))));
}

/** Reads the format of fstab(5), which the kernel's own table shares. `name` is for the message about a bad line. */
export function parseMountTable(text: string, name: string): MountEntry[] {
  return text.split("\n").flatMap((line, index) => {
    const [source, target, type = "auto", options = "defaults"] = (line.match(/[^ \t]+/g) ?? []).map(unescapeOctal);
    if (source === undefined || line.trimStart().startsWith("#")) return [];
    if (target === undefined) throw new Failure("BAD_CONFIG", `${name}:${index + 1}: no mount point after ${source}`);
    return { source, target, type, options };
  });
}

function mountsText(): string {
  // A mount may have an empty source.
  return fromBytes(readFileSync(MOUNTS)).replace(/^(?= )/gm, "none");
}

/** What is mounted, oldest first. */
export function readMounts(): MountEntry[] {
  return parseMountTable(mountsText(), MOUNTS);
}

/** The oldest mount of a device. A scan asks this of each of many disks, so only lines that may match are parsed. */
export function mountOf(device: string): MountEntry | undefined {
  const lines = mountsText()
    .split("\n")
    .filter((line) => line.startsWith(`${device} `) || line.includes("\\"));
  return parseMountTable(lines.join("\n"), MOUNTS).find(({ source }) => source === device);
}

/** Whether a type is in a list such as `ext4,xfs`, or not in one such as `nonfs,proc`. No list takes every type. */
export function isOfTypes(type: string, list: string | undefined): boolean {
  if (list === undefined) return true;
  const negated = list.startsWith("no");
  return list.split(",").some((each) => (negated ? each.replace(/^no/, "") : each) === type) !== negated;
}
