/** Disk images, made by the real tools. None needs root or a mount. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./files.ts";

const MIB = 1 << 20;
/** What each mkfs insists on, in MiB. */
const SMALLEST = { xfs: 300, btrfs: 128 };

function tool(name, args, options = {}) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  return execFileSync(name, args, { env, stdio: "pipe", ...options });
}

export function blankImage(mebibytes) {
  const image = join(scratch(), "disk.img");
  writeFileSync(image, "");
  truncateSync(image, mebibytes * MIB);
  return image;
}

/** The lines that describe a directory in mkfs.xfs's prototype file. */
function xfsPrototype(directory) {
  const lines = readdirSync(directory).flatMap((name) => {
    const path = join(directory, name);
    return statSync(path).isDirectory()
      ? [`${name} d--755 0 0`, ...xfsPrototype(path)]
      : [`${name} ---644 0 0 ${path}`];
  });
  return [...lines, "$"];
}

/** An image of one file system: ext2, ext3, ext4, xfs, btrfs, vfat or iso9660. */
export function fileSystemImage(type, files, { mebibytes = 64, label, uuid } = {}) {
  const tree = scratch(files);
  const image = blankImage(type === "iso9660" ? 0 : Math.max(mebibytes, SMALLEST[type] ?? 0));
  const flag = (name, value) => (value ? [name, value] : []);
  if (type === "xfs") {
    const prototype = join(scratch({ list: `none\n0 0\nd--755 0 0\n${xfsPrototype(tree).join("\n")}\n` }), "list");
    tool("mkfs.xfs", ["-q", "-p", prototype, ...flag("-L", label), ...flag("-m", uuid && `uuid=${uuid}`), image]);
  } else if (type === "btrfs") {
    tool("mkfs.btrfs", ["-q", "-m", "single", "-r", tree, ...flag("-L", label), ...flag("-U", uuid), image]);
  } else if (type === "vfat") {
    tool("mkfs.vfat", [...flag("-n", label), ...flag("-i", uuid?.replace("-", "")), image]);
    for (const name of readdirSync(tree)) tool("mcopy", ["-s", "-i", image, join(tree, name), "::"]);
  } else if (type === "iso9660") {
    tool("xorriso", ["-as", "mkisofs", "-quiet", "-r", ...flag("-V", label), "-o", image, tree]);
  } else tool("mke2fs", ["-q", "-t", type, "-d", tree, ...flag("-L", label), ...flag("-U", uuid), image]);
  return image;
}

/** A disk whose partitions hold these images. One may be `{ image, fields }`, with more of sfdisk's fields. */
export function partitionedDisk(table, partitions) {
  let end = 1;
  const placed = partitions.map((partition) => {
    const { image = partition, fields } = partition;
    const start = end;
    end += Math.ceil(statSync(image).size / MIB);
    return { image, start, line: [`start=${start}MiB,size=${end - start}MiB`, fields].filter(Boolean).join(",") };
  });
  const disk = blankImage(end + 1);
  tool("sfdisk", ["-q", disk], { input: `label: ${table}\n${placed.map(({ line }) => `${line}\n`).join("")}` });
  for (const { image, start } of placed) {
    tool("dd", [`if=${image}`, `of=${disk}`, "bs=1M", `seek=${start}`, "conv=notrunc,sparse"]);
  }
  return disk;
}

/** A GPT disk image with one ext4 partition that holds `files`. */
export function ext4Disk(files, { mebibytes = 64 } = {}) {
  return partitionedDisk("gpt", [fileSystemImage("ext4", files, { mebibytes })]);
}

export function sha256File(path) {
  return createHash("sha256").update(readFileSync(path)).digest("hex");
}

/** An image with nothing but a partition table, from the lines of an sfdisk script. Only fdisk takes a sector size. */
export function tableImage(table, lines, { mebibytes = 4, sectorSize = 512 } = {}) {
  const image = blankImage(mebibytes);
  const script = join(scratch({ script: `label: ${table}\n${lines}\n` }), "script");
  tool("fdisk", ["-b", `${sectorSize}`, image], { input: `I\n${script}\nw\n` });
  return image;
}
