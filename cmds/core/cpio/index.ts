import { mkdirSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { padding } from "../../../base/align.ts";
import { toBytes } from "../../../base/bytes.ts";
import { printable } from "../../../base/printable.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import { encodeHeader } from "../../../initramfs/newc-header.ts";
import { readCpioFrom } from "../../../initramfs/newc-reader.ts";
import { writeCpio } from "../../../initramfs/newc-writer.ts";
import type { ArchiveRecord } from "../../../initramfs/record.ts";
import { packingAt, unpackAll } from "../../../initramfs/unpack.ts";
import { usageError } from "../../../lib/command/options.ts";
import type { Owner } from "../../../lib/files/attributes.ts";
import { SECOND } from "../../../lib/files/status.ts";
import { wildcardMatcher } from "../../../lib/text/wildcard.ts";
import { Accounts } from "../../../lib/utilities/files/accounts.ts";
import { Batch } from "../../../lib/utilities/files/batch.ts";
import { formatFileTime, SHORT_TIME } from "../../../lib/utilities/files/file-time.ts";
import { memberMode } from "../../../lib/utilities/files/members.ts";
import { joinNames } from "../../../lib/utilities/files/names.ts";
import { createOperand, openOperand } from "../../../lib/utilities/files/needed-files.ts";
import { whileOpen } from "../../../lib/utilities/files/open-files.ts";
import { Problems } from "../../../lib/utilities/files/problems.ts";
import { masked } from "../../../lib/utilities/files/quoting.ts";
import { expectOperands } from "../../../lib/utilities/files/usage.ts";
import { timeZoneOf } from "../../../lib/utilities/time/zone.ts";
import { gather } from "./gather.ts";
import { type CpioContext, OPTIONS } from "./options.ts";
import { Unpacker } from "./unpacker.ts";

const BLOCK = 512;
const FAILED = 2;

/** Does one of the three jobs, and returns the number of bytes. */
type Mode = (context: CpioContext, problems: Problems, owner: Owner) => Promise<number>;

async function announce({ options, stderr }: CpioContext, name: string): Promise<void> {
  if (options.verbose) await stderr.write(`${printable(name)}\n`);
}

function describer({ options, env }: CpioContext): (record: ArchiveRecord) => string {
  if (!options.verbose) return ({ name }) => name;
  const accounts = new Accounts();
  const zone = timeZoneOf(env);
  return (record) => {
    const { uid = 0, gid = 0, mtime = 0, type } = record;
    const links = type === "file" ? (record.hardLink?.count ?? 1) : type === "directory" ? 2 : 1;
    const owner = options.numericUidGid ? [`${uid}`, `${gid}`] : [accounts.userName(uid), accounts.groupName(gid)];
    const length = type === "file" ? record.content.size : type === "symlink" ? toBytes(record.target).length : 0;
    const size = "major" in record ? `${record.major},${String(record.minor).padStart(4)}` : String(length);
    const time = formatFileTime(BigInt(mtime) * SECOND, SHORT_TIME, zone);
    const columns = [
      memberMode(record),
      String(links).padStart(3),
      ...owner.map((name) => name.slice(0, 8).padEnd(8)),
      size.padStart(8),
      time,
    ];
    return `${columns.join(" ")} ${record.name}${type === "symlink" ? ` -> ${record.target}` : ""}`;
  };
}

const copyOut: Mode = async (context, problems, owner) => {
  expectOperands(context.operands, 0, 0);
  async function* records(): AsyncGenerator<ArchiveRecord> {
    for await (const record of gather(context, problems)) {
      const name = record.name.replace(/^(\.\/+)+(?=.)/s, "");
      const sizes = { mtime: record.mtime, size: record.type === "file" ? record.content.size : 0 };
      if (!(await problems.attempt(record.name, () => encodeHeader(sizes, name)))) continue;
      yield { ...record, name, uid: owner.uid ?? record.uid, gid: owner.gid ?? record.gid };
      await announce(context, record.name);
    }
  }
  return whileOpen(await createOperand(context, context.options.file ?? "-"), async ({ stream }) => {
    const batch = new Batch(stream);
    for await (const chunk of writeCpio(records())) await batch.write(chunk);
    await batch.write(padding(batch.total, BLOCK));
    await batch.flush();
    return batch.total;
  });
};

const copyIn: Mode = (context, problems, owner) => {
  const { options, operands, stdout } = context;
  const patterns = operands.map((pattern) => wildcardMatcher(pattern));
  const describe = describer(context);
  const unpacker =
    options.list || options.toStdout ? undefined : new Unpacker(context, problems, options.directory ?? ".", owner);
  const show = stdout.isTerminal ? masked : String;
  return whileOpen(openOperand(context, options.file ?? "-"), async ({ stream }) => {
    let fetched = 0;
    async function* counted(): AsyncGenerator<Buffer> {
      for await (const chunk of stream) {
        fetched += chunk.length;
        yield chunk;
      }
    }
    const raw = new ChunkReader(counted());
    const packing = await packingAt(raw);
    const reader = packing ? new ChunkReader(unpackAll(raw, packing)) : raw;
    let isWhole = false;
    try {
      for await (const record of readCpioFrom(reader)) {
        const isWanted =
          patterns.length === 0 || patterns.some((matches) => matches(record.name)) !== options.nonmatching;
        await unpacker?.take(record, isWanted);
        if (!isWanted) continue;
        if (options.list) await stdout.write(`${show(describe(record))}\n`);
        else await announce(context, record.name);
        if (options.toStdout && record.type === "file")
          for await (const chunk of record.content.read()) await stdout.write(chunk);
      }
      isWhole = true;
    } finally {
      await unpacker?.finish(isWhole);
    }
    const length = reader.position;
    if (packing) for await (const _unused of reader.rest());
    else {
      // The next cpio on this input then finds the next archive, as in an initramfs with early microcode.
      await raw.take(padding(length, BLOCK).length);
      if (fetched > raw.position) stream.unread(await raw.take(fetched - raw.position));
    }
    return length;
  });
};

const passThrough: Mode = async (context, problems, owner) => {
  expectOperands(context.operands, 1, 1);
  const [directory = ""] = context.operands;
  if (context.options.makeDirectories) mkdirSync(context.path(directory), { recursive: true });
  const unpacker = new Unpacker(context, problems, directory, owner);
  let length = 0;
  for await (const record of gather(context, problems)) {
    await unpacker.take(record, true);
    if (record.type === "file") length += record.content.size;
    await announce(context, joinNames(directory, record.name));
  }
  await unpacker.finish(true);
  return length;
};

export default defineCommand({
  summary: "make, list or extract a CPIO archive",
  operands: "[PATTERN... | DIRECTORY]",
  options: OPTIONS,
  details: `The format is newc; its variant crc is read too. An archive compressed with gzip, bzip2, xz, zstd or lz4 is
recognised when reading.

Nothing is extracted outside the target directory: a leading / is dropped, and a member is refused if its name holds ..
or leads out through a symbolic link, even one that was there before. Where a file system takes two
names for one, as vfat does Makefile and makefile, the second is refused.`,
  errorStatus: FAILED,
  async run(context) {
    const { options } = context;
    const [mode, other] = [
      options.create && copyOut,
      (options.extract || options.list) && copyIn,
      options.passThrough && passThrough,
    ].filter((chosen) => chosen !== false);
    if (!mode || other) throw usageError("give one of -o, -i, -t and -p");
    const formats = mode === copyIn ? ["newc", "crc"] : ["newc"];
    if (!formats.includes(options.format?.toLowerCase() ?? "newc"))
      throw usageError(`the format ${options.format} is not supported; use newc`);
    const problems = new Problems(context);
    const blocks = Math.ceil((await mode(context, problems, new Accounts().owner(options.owner ?? ""))) / BLOCK);
    if (!options.quiet) await context.stderr.write(`${blocks} block${blocks === 1 ? "" : "s"}\n`);
    return problems.count > 0 ? FAILED : 0;
  },
});
