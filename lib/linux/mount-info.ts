/** The kernel's full table of mounts, as proc_pid_mountinfo(5) describes it. The builder may use this too. */
import { readFileSync } from "node:fs";
import { fromBytes } from "../../base/bytes.ts";
import { type MountEntry, unescapeOctal } from "./mount-table.ts";

/** Its `options` are those of the file system, which all its mounts share. */
export interface MountInfo extends MountEntry {
  readonly id: string;
  /** `MAJOR:MINOR`. It is the same for all mounts of one file system. */
  readonly device: string;
  /** The directory of the file system that is mounted here. */
  readonly root: string;
  /** The options of this mount alone, such as `ro` and `nosuid`. */
  readonly mountOptions: string;
}

/** Oldest first. */
export function readMountInfo(text: string = fromBytes(readFileSync("/proc/self/mountinfo"))): MountInfo[] {
  return text.split("\n").flatMap((line) => {
    const fields = line.split(" ").map(unescapeOctal);
    const [id = "", , device = "", root = "", target = "", mountOptions = ""] = fields;
    const [type = "", source = "", options = ""] = fields.slice(-3);
    return target ? { id, device, root, target, mountOptions, type, source, options } : [];
  });
}
