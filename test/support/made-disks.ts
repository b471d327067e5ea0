/** Disks that only a kernel can make, such as arrays and crashed file systems. The real tools make them in a guest. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { createReadStream, readFileSync, realpathSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { debianPackage } from "../../builder/apt.ts";
import { cached, contentKey } from "../../builder/cache.ts";
import { mayWrite } from "../../builder/qemu/arguments.ts";
import { scratch } from "./files.ts";
import { argumentsOf, kernelFiles } from "./rack.ts";
import { bootMachine, buildImage, testKernel } from "./vm.ts";

const INIT = readFileSync(join(import.meta.dirname, "made-disks.sh"));
/** These are only unpacked. Installed, their packages would assemble what they find on the host. */
const UNPACKED = { mdadm: "mdadm", lvm2: "lvm", dmsetup: "dmsetup", "cryptsetup-bin": "cryptsetup" };
const INSTALLED = ["sfdisk", "blkid", "mkfs.ext4", "mkfs.xfs", "mkfs.vfat", "xfs_io"];
/** Below the kernel's folder of modules. */
const MODULES = [
  ...["modules.dep", "modules.alias", "kernel/drivers/md", "kernel/drivers/block/loop.ko", "kernel/lib"],
  ...["kernel/crypto", "kernel/arch/x86/crypto", "kernel/fs/xfs", "kernel/fs/fat"],
  ...["cp437", "ascii", "utf8"].map((name) => `kernel/fs/nls/nls_${name}.ko`),
];
const LVM_CONF = `devices { obtain_device_list_from_udev = 0 }
  activation { udev_sync = 0 udev_rules = 0 monitoring = 0 }
  global { thin_check_executable = "" cache_check_executable = "" }
  backup { backup = 0 archive = 0 }\n`;
const SCRIPT_MS = 1_200_000;

function copySparse(from, to) {
  execFileSync("cp", ["--sparse=always", "--no-preserve=mode", from, to]);
  return to;
}

async function hashOf(path) {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) hash.update(chunk);
  return hash.digest("hex");
}

/** A disk of `madeDisks` or `writableDrives` in its long form. */
function described(disk) {
  if (typeof disk === "number") return { mebibytes: disk };
  return typeof disk === "string" ? { image: disk } : disk;
}

/**
 * QEMU's arguments for up to 256 disks, which the guest can really write. They are the namespaces of one NVMe
 * controller, so they are `nvme0n1`, `nvme0n2` and so on, in this order. Each is a path, or `{ image, sectorSize }`.
 */
export function writableDrives(disks) {
  const namespaces = disks.map(described).flatMap(({ image, sectorSize = 512 }, i) => {
    const sizes = `logical_block_size=${sectorSize},physical_block_size=${sectorSize}`;
    return [
      ...["-drive", `file=${image},if=none,format=raw,id=made${i},cache=unsafe,discard=unmap,detect-zeroes=unmap`],
      ...["-device", `nvme-ns,bus=made,drive=made${i},nsid=${i + 1},shared=off,${sizes}`],
    ];
  });
  return ["-device", "nvme,id=made,serial=made", ...namespaces];
}

async function makerImage(overlay) {
  const { modules, version } = await testKernel();
  const unpacked = Object.entries(UNPACKED).map(async ([name, program]) => {
    return `${await debianPackage(name)}/sbin/${program}:sbin/${program}`;
  });
  const { vmlinuz, initrd } = await kernelFiles();
  const own = scratch({ init: { content: INIT, mode: 0o755 }, "lvm.conf": LVM_CONF });
  const files = [
    ...[`${own}/init:init`, `${own}/lvm.conf:etc/lvm/lvm.conf`, "/bin/busybox:bin/busybox"],
    ...(await Promise.all(unpacked)),
    ...INSTALLED.map((program) => `${realpathSync(`/sbin/${program}`)}:sbin/${program}`),
    "/etc/mke2fs.conf:etc/mke2fs.conf",
    // The C library loads it when a thread ends, as those of Argon2 do.
    "/lib/x86_64-linux-gnu/libgcc_s.so.1:lib/x86_64-linux-gnu/libgcc_s.so.1",
    ...MODULES.map((path) => `${modules}/${path}:lib/modules/${version}/${path}`),
  ];
  return buildImage(["--nocmd", "--initcmd", "", ...files.flatMap((file) => ["--files", file])], {
    "system/vmlinuz": vmlinuz,
    "system/initrd": initrd,
    ...overlay,
  });
}

async function make(directory, disks, script, files) {
  const drives = disks.map(({ name, image, mebibytes, sectorSize }) => {
    const path = join(directory, name);
    if (image) copySparse(image, path);
    else {
      writeFileSync(path, "");
      truncateSync(path, mebibytes * 2 ** 20);
    }
    return { image: path, sectorSize };
  });
  const variables = [`ARGUMENTS="${argumentsOf("")}"`, ...disks.map(({ name }, i) => `${name}=$(device_of ${i + 1})`)];
  const machine = await bootMachine({
    initrd: await makerImage({ ...files, script, variables: variables.join("\n") }),
    append: "quiet no_timer_check panic=-1 mitigations=off cryptomgr.notests",
    qemuArgs: writableDrives(drives),
  });
  const [, status] = await machine.waitFor(/THE SCRIPT ENDED: (\d+)\n/, SCRIPT_MS);
  // An orderly end would mark as clean what the script has left dirty.
  await machine.stop();
  if (status !== "0") throw new Error(`the script that makes the disks failed:\n${machine.output.slice(-8000)}`);
}

/**
 * Runs `script` under `sh -e` in a guest with the real tools and no udev, and returns `{ NAME: path }` of copies of the
 * disks that last for the current test. The guest runs only if the cache does not have its result.
 *
 * `disks` is `{ NAME: disk }`, where a disk is a size in MiB, the path of a starting image, or `{ mebibytes or image,
 * sectorSize }`. The script finds each disk's device in `$NAME`, and its partitions at `${NAME}p1` and so on. It may
 * call the functions of made-disks.sh, and must stop the arrays that are to be clean. `files` is `{ path: content }`.
 */
export async function madeDisks(name, { disks, script, files = {} }) {
  const list = Object.entries(disks).map(([name, disk]) => ({ name, ...described(disk) }));
  const shapes = await Promise.all(
    list.map(async (disk) => ({ ...disk, image: disk.image && (await hashOf(disk.image)) })),
  );
  const inputs = [(await testKernel()).version, INIT, JSON.stringify(shapes), script, ...Object.entries(files).flat()];
  const entry = await cached(contentKey(`disks-${name}`, ...inputs), (draft) => make(draft, list, script, files));
  const copies = scratch();
  return Object.fromEntries(list.map(({ name }) => [name, copySparse(join(entry, name), join(copies, name))]));
}

/**
 * Hashes these images (a list of paths, or `{ NAME: path }`), and returns a function that checks that no byte of them
 * has changed since. That proves something only if QEMU may write them: pass them in `disks` or through
 * `writableDrives`, and never with `snapshot=on`, as `spareDrive` and `fixedDrive` do.
 */
export async function watchDisks(images) {
  const paths = Object.values(images);
  expect(paths.filter((path) => !mayWrite(path))).toEqual([]);
  const hashes = async () =>
    Object.fromEntries(await Promise.all(paths.map(async (path) => [path, await hashOf(path)])));
  const before = await hashes();
  return async () => expect(await hashes(), "the hashes of the disks").toEqual(before);
}
