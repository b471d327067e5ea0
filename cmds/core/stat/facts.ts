/** What each letter of a format stands for. */

import { toPath } from "../../../base/bytes.ts";
import { deviceNumbers } from "../../../base/device-numbers.ts";
import { formatMode, PERMISSION_BITS } from "../../../lib/files/mode.ts";
import { type FileStatus, STAT_BLOCK, targetStatus } from "../../../lib/files/status.ts";
import type { FileSystemStatus } from "../../../lib/linux/file-calls.ts";
import type { Accounts } from "../../../lib/utilities/files/accounts.ts";
import { FULL_TIME, formatFileTime } from "../../../lib/utilities/files/file-time.ts";
import { directoryName } from "../../../lib/utilities/files/names.ts";
import { describeType } from "../../../lib/utilities/files/type-names.ts";
import type { TimeZone } from "../../../lib/utilities/time/zone.ts";

/** Text, a decimal number, a number in another base, or a time in nanoseconds. */
export type Fact =
  | string
  | number
  | bigint
  | { readonly letter: "o" | "x"; readonly value: number | bigint }
  | { readonly time: bigint };
export type Facts = Readonly<Record<string, () => Fact>>;

/** By the numbers in linux/magic.h, with the names that GNU's stat gives them. */
const FILE_SYSTEMS: Readonly<Record<string, string>> = {
  "1021994": "tmpfs",
  "1cd1": "devpts",
  "2011bab0": "exfat",
  "27e0eb": "cgroupfs",
  "4d44": "msdos",
  "5346544e": "ntfs",
  "58465342": "xfs",
  "62656572": "sysfs",
  "63677270": "cgroup2fs",
  "64626720": "debugfs",
  "65735546": "fuseblk",
  "6969": "nfs",
  "73717368": "squashfs",
  "794c7630": "overlayfs",
  "858458f6": "ramfs",
  "9123683e": "btrfs",
  "9660": "isofs",
  "9fa0": "proc",
  "1021997": "v9fs",
  "15013346": "udf",
  de5e81e4: "efivarfs",
  e0f5e1e2: "erofs",
  ef53: "ext2/ext3",
  f2f52010: "f2fs",
};

function hex(value: number | bigint): Fact {
  return { letter: "x", value };
}

/** The highest directory above a canonical name that is on the same device. */
export function mountPointOf(name: string, { dev }: FileStatus): string {
  let top = name;
  while (top !== "/" && targetStatus(toPath(directoryName(top)))?.dev === dev) top = directoryName(top);
  return top;
}

export function fileFacts(status: FileStatus, accounts: Accounts, zone: () => TimeZone): Facts {
  const date = (time: bigint): string => formatFileTime(time, FULL_TIME, zone());
  const [device, special] = [deviceNumbers(status.dev), deviceNumbers(status.rdev)];
  return {
    a: () => ({ letter: "o", value: status.mode & PERMISSION_BITS }),
    A: () => formatMode(status.mode),
    b: () => status.blocks,
    B: () => STAT_BLOCK,
    d: () => status.dev,
    D: () => hex(status.dev),
    Hd: () => device.major,
    Ld: () => device.minor,
    f: () => hex(status.mode),
    F: () => describeType(status),
    g: () => status.gid,
    G: () => accounts.group(status.gid)?.name ?? "UNKNOWN",
    h: () => status.links,
    i: () => status.ino,
    o: () => status.blockSize,
    r: () => status.rdev,
    R: () => hex(status.rdev),
    Hr: () => special.major,
    Lr: () => special.minor,
    s: () => status.size,
    t: () => hex(special.major),
    T: () => hex(special.minor),
    u: () => status.uid,
    U: () => accounts.user(status.uid)?.name ?? "UNKNOWN",
    w: () => (status.birthtime === 0n ? "-" : date(status.birthtime)),
    W: () => ({ time: status.birthtime }),
    x: () => date(status.atime),
    X: () => ({ time: status.atime }),
    y: () => date(status.mtime),
    Y: () => ({ time: status.mtime }),
    z: () => date(status.ctime),
    Z: () => ({ time: status.ctime }),
  };
}

export function fileSystemFacts(status: FileSystemStatus): Facts {
  return {
    a: () => status.availableBlocks,
    b: () => status.blocks,
    c: () => status.files,
    d: () => status.freeFiles,
    f: () => status.freeBlocks,
    i: () => hex((BigInt(status.idHigh) << 32n) | BigInt(status.idLow)),
    l: () => status.nameLength,
    s: () => status.blockSize,
    S: () => status.fragmentSize || status.blockSize,
    t: () => hex(status.type),
    T: () => FILE_SYSTEMS[status.type.toString(16)] ?? `UNKNOWN (0x${status.type.toString(16)})`,
  };
}
