import { tmpdir } from "node:os";
import { normalize, resolve } from "node:path";
import { Option } from "commander";
import { errorCode, Failure } from "../../base/failure.ts";
import { printable } from "../../base/printable.ts";
import { mergeRecords, recordFinder } from "../../initramfs/merge.ts";
import type { ArchiveRecord } from "../../initramfs/record.ts";
import { SET_ID_BITS } from "../../lib/files/mode.ts";
import { imagePath } from "../contents/extra-files.ts";
import { isPrivateFile } from "../contents/privacy.ts";
import { finalRecords, type StoredImage, storedImage } from "../contents/stored-image.ts";
import { carriedFiles, carriedLine } from "../inspect/carried.ts";
import { differences, entryOf, listingLine } from "../inspect/entries.ts";
import { wrapperDifferences, wrapperLines, wrapperOf } from "../inspect/wrapper.ts";
import { type Destination, destinationOf } from "../output/destination.ts";
import { writeToStandardOutput, writeTree } from "../output/write.ts";
import { step } from "../progress.ts";
import { withScratch } from "../scratch.ts";
import { warn } from "../warnings.ts";
import { complain, newProgram } from "./program.ts";

interface Flags {
  readonly cat?: string;
  readonly extract?: string;
  readonly diff?: string;
  readonly sizes?: boolean;
  readonly json?: boolean;
}

/** As diff(1) has it, where 1 says that they differ. */
const DIFF_TROUBLE = 2;

const MARKS = { added: "+", removed: "-", changed: "~" } as const;

/** For showing: a name that leads out of the image is kept, to be seen. */
function shownName(name: string): string {
  return normalize(name).replace(/^\/+|^\.\/?$|\/$/g, "");
}

function print(json: boolean | undefined, value: unknown, lines: readonly string[]): Promise<void> {
  return writeToStandardOutput((json ? [JSON.stringify(value)] : lines).map((line) => `${line}\n`).join(""));
}

async function printFile(records: readonly ArchiveRecord[], path: string): Promise<void> {
  const record = recordFinder(records)(path);
  if (!record) throw new Failure("ENOENT", `the image has no ${path}`);
  if (record.type !== "file") throw new Failure("EINVAL", `${path} is a ${record.type}, not a file`);
  for await (const chunk of record.content.read()) await writeToStandardOutput(chunk);
}

/** Merging leaves no record below a link, so nothing can be written through one. Nor is anything given privileges. */
async function extract(stored: readonly ArchiveRecord[], directory: Destination, isPrivate: boolean): Promise<void> {
  const records = mergeRecords([], finalRecords(stored, imagePath));
  const isDevice = (record: ArchiveRecord): boolean => "major" in record;
  const harmless = records
    .filter((record) => !isDevice(record))
    .map((record) => ({ ...record, mode: record.mode & ~SET_ID_BITS }));
  const skipped = await writeTree(directory, harmless, isPrivate);
  const names = [...records.filter(isDevice).map(({ name }) => name), ...skipped];
  if (names.length > 0) warn([`devices and sockets are left out: ${names.map(printable).join(" ")}`]);
}

async function inspect(image: string, flags: Flags, scratch: () => string): Promise<number> {
  const read = (path: string, spool: string): Promise<StoredImage> =>
    step(`reading ${path}`, () => storedImage(path, scratch(), spool));
  const directory = flags.extract === undefined ? undefined : destinationOf(resolve(flags.extract), true);
  const { records: stored, firmwareImage } = await read(image, "image");
  const records = finalRecords(stored, shownName);
  if (flags.diff !== undefined) {
    const other = await read(flags.diff, "other");
    const found = [
      ...(firmwareImage && other.firmwareImage ? await wrapperDifferences(firmwareImage, other.firmwareImage) : []),
      ...(await differences(records, finalRecords(other.records, shownName))),
    ];
    const lines = found.map(({ change, name, details }) =>
      printable(`${MARKS[change]} ${name}${details.length > 0 ? ": " : ""}${details.join(", ")}`),
    );
    await print(flags.json, { differences: found }, lines);
    return Number(found.length > 0);
  }
  const wrapper = firmwareImage && wrapperOf(firmwareImage);
  const heading = wrapper ? wrapperLines(wrapper) : [];
  if (flags.cat !== undefined) await printFile(records, flags.cat);
  else if (directory) await extract(stored, directory, isPrivateFile(image));
  else if (flags.sizes) {
    const { sizeLines, sizesOf } = await import("../inspect/sizes.ts");
    const sizes = await sizesOf(records);
    await print(flags.json, { wrapper, ...sizes }, [...heading, ...sizeLines(sizes)]);
  } else {
    const carried = await carriedFiles(records);
    const lines = [...heading, ...records.map(listingLine), ...carried.map(carriedLine)];
    await print(flags.json, { wrapper, entries: records.map(entryOf), carried }, lines);
  }
  return 0;
}

export async function main(args: string[]): Promise<number> {
  const program = newProgram("mkinitramfs inspect", "List what an initramfs holds: ours, Debian's or dracut's.")
    .argument("<image>", "an archive, a unified kernel image, or a disk or an ISO that holds one")
    .addOption(new Option("--cat <path>", "print this file").conflicts(["extract", "diff", "sizes", "json"]))
    .addOption(
      new Option("--extract <directory>", "unpack into a new or empty directory").conflicts(["diff", "sizes", "json"]),
    )
    .addOption(
      new Option("--diff <image>", "show how this other image differs; the status is 1 if it does").conflicts("sizes"),
    )
    .option("--sizes", "show what each command, dependency and file costs")
    .option("--json", "print JSON")
    .parse(args, { from: "user" });
  const flags = program.opts<Flags>();
  try {
    return await withScratch(tmpdir(), (scratch) => inspect(program.args[0] as string, flags, scratch));
  } catch (error) {
    // As when `head` has seen enough.
    if (errorCode(error) === "EPIPE") return 0;
    complain(error);
    return flags.diff === undefined ? 1 : DIFF_TROUBLE;
  }
}
