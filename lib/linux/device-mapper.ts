/** The kernel's device-mapper, which makes a block device of a table of other devices' sectors (dm-ioctl.h). */
import { constants } from "node:fs";
import { fromCString } from "../../base/bytes.ts";
import { deviceNumbers } from "../../base/device-numbers.ts";
import { struct } from "../../base/struct.ts";
import { callsOnFile } from "./blocking/files.ts";

/** One row of a table. Each row starts where the one before it ends. */
export interface TableRow {
  /** In sectors of 512 bytes. */
  readonly length: number;
  /** Such as `linear` or `crypt`. */
  readonly target: string;
  /** Bytes if they hold a key, so that the caller can wipe them. */
  readonly parameters: string | Buffer;
}

export interface MappingRequest {
  readonly name: string;
  readonly uuid: string;
  readonly table: readonly TableRow[];
  readonly isWritable?: boolean;
}

export const MAPPER_CONTROL = "/dev/mapper/control";

const COMMAND = { CREATE: 3, REMOVE: 4, RESUME: 6, LOAD_TABLE: 9, LIST_TARGETS: 13 } as const;
const FLAG = { READ_ONLY: 1, SECURE_DATA: 1 << 15, DEFERRED_REMOVE: 1 << 17 } as const;
const INTERFACE_VERSION = 4;

const header = struct("dm_ioctl", {
  version: "u32",
  minorVersions: 8,
  dataSize: "u32",
  dataStart: "u32",
  targetCount: "u32",
  openCount: "i32",
  flags: "u32",
  event: 8,
  device: "big64",
  name: 128,
  uuid: 129,
  padding: 7,
});
const targetSpec = struct("dm_target_spec", { start: "u64", length: "u64", status: "i32", next: "u32", target: 16 });

const targetVersion = struct("dm_target_versions", { next: "u32", version: 12 });
const ANSWER_BYTES = 16 << 10;

interface Request {
  readonly name: string;
  readonly uuid?: string;
  readonly flags?: number;
  readonly rows?: readonly Buffer[];
}

/** Returns the kernel's answer. A table may hold a key, so the kernel's copy and ours are both wiped. */
async function command(number: number, { name, uuid = "", flags = 0, rows = [] }: Request): Promise<Buffer> {
  const bytes = Buffer.concat([Buffer.alloc(header.size), ...rows, Buffer.alloc(ANSWER_BYTES)]);
  header.write(bytes, 0, {
    version: INTERFACE_VERSION,
    dataSize: bytes.length,
    dataStart: header.size,
    targetCount: rows.length,
    flags: flags | FLAG.SECURE_DATA,
    name: Buffer.from(name),
    uuid: Buffer.from(uuid),
  });
  try {
    await callsOnFile(MAPPER_CONTROL, constants.O_RDWR, [["ioctl", 0xc000fd00 + (header.size << 16) + number, bytes]]);
    return Buffer.from(bytes.subarray(0, Math.max(header.size, header.read(bytes).dataSize)));
  } finally {
    for (const each of [bytes, ...rows]) each.fill(0);
  }
}

function packRows(table: readonly TableRow[]): Buffer[] {
  let start = 0;
  return table.map(({ length, target, parameters }) => {
    const row = Buffer.alloc(targetSpec.size + Math.ceil((Buffer.byteLength(parameters) + 1) / 8) * 8);
    targetSpec.write(row, 0, { start, length, next: row.length, target: Buffer.from(target) });
    row.set(typeof parameters === "string" ? Buffer.from(parameters) : parameters, targetSpec.size);
    start += length;
    return row;
  });
}

/** The targets that the kernel has just now. */
export async function mapperTargets(): Promise<string[]> {
  const answer = await command(COMMAND.LIST_TARGETS, { name: "" });
  const names = [];
  for (let [at, next] = [header.read(answer).dataStart, -1]; next !== 0; at += next) {
    names.push(fromCString(answer.subarray(at + targetVersion.size)));
    next = targetVersion.read(answer, at).next;
  }
  return names;
}

/** A device that is still open goes when its last user lets go of it. */
export async function removeMapping(name: string): Promise<void> {
  await command(COMMAND.REMOVE, { name, flags: FLAG.DEFERRED_REMOVE });
}

/** Returns the new device's `MAJOR:MINOR`. If the kernel refuses the table, nothing is left behind. */
export async function createMapping({ name, uuid, table, isWritable }: MappingRequest): Promise<string> {
  // The kernel takes a thin pool only in a writable table. The pool's own `read_only` is what keeps it from writing.
  const flags = isWritable || table[0]?.target === "thin-pool" ? 0 : FLAG.READ_ONLY;
  await command(COMMAND.CREATE, { name, uuid });
  try {
    await command(COMMAND.LOAD_TABLE, { name, flags, rows: packRows(table) });
    const { major, minor } = deviceNumbers(header.read(await command(COMMAND.RESUME, { name })).device);
    return `${major}:${minor}`;
  } catch (error) {
    await removeMapping(name);
    throw error;
  }
}
