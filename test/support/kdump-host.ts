/** A guest that stands for a host on which `mkinitramfs kdump` is installed. */
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pinnedRuntime } from "../../builder/runtime/download.ts";
import { preparedRuntime } from "../../builder/runtime/prepare.ts";
import { built, PROJECT } from "./builder.ts";
import { blankImage } from "./disks.ts";
import { scratch, writeTree } from "./files.ts";
import { cpioOf, hostBusybox, testKernel } from "./vm.ts";

const PACKAGE = "base bin cmds dist initramfs lib licenses templates package.json".split(" ");

function dependencies() {
  const { packages } = JSON.parse(readFileSync(join(PROJECT, "package-lock.json"), "utf8"));
  return Object.keys(packages).filter((path) => path && !packages[path].dev && existsSync(join(PROJECT, path)));
}

/** A disk with a small system, on which the package is installed and the runtime is in the cache. */
export async function hostDisk(files) {
  const { kernel, version, modules } = await testKernel();
  const { executable } = await pinnedRuntime("x64");
  const root = join(scratch(), "root");
  const cached = [dirname(dirname(executable)), dirname((await preparedRuntime("x64")).executable)];
  const copies = [
    ...cached.map((path) => `${path}:.cache/mkinitramfs/${path.split("/").at(-1)}`),
    ...PACKAGE.map((name) => `${PROJECT}/${name}:package/${name}`),
    ...dependencies().map((path) => `${PROJECT}/${path}:package/${path}`),
    ...["/bin/busybox:bin/busybox", "/usr/bin/makedumpfile", `${kernel}:boot/vmlinuz-${version}`],
  ];
  const drivers = ["--kernel-modules", modules, "--modules", "virtio_net,virtio_blk"];
  built(["--nocmd", "--format", "dir", "-o", root, ...drivers, ...copies.flatMap((copy) => ["--files", copy])]);
  writeTree(root, { ...files, "bin/node": { link: `/.cache/mkinitramfs/${cached[0].split("/").at(-1)}/bin/node` } });
  const disk = blankImage(640);
  execFileSync("/sbin/mke2fs", ["-q", "-t", "ext4", "-d", root, disk]);
  return disk;
}

/** In makedumpfile's flattened format: its header, one piece with its offset and size, and the end mark. */
export function rawDiskHolding(text) {
  const numbers = (...values) => Buffer.from(BigInt64Array.from(values, BigInt).buffer).swap64();
  const header = Buffer.alloc(4096);
  header.write("makedumpfile");
  numbers(1, 1).copy(header, 16);
  const disk = blankImage(1);
  writeFileSync(disk, Buffer.concat([header, numbers(0, text.length), Buffer.from(text), numbers(-1, -1)]), {
    flag: "r+",
  });
  return disk;
}

/** The start of a guest's `session` script. `k NAME ARGUMENT...` runs `mkinitramfs kdump`, as a step for `stepsOf`. */
export const PRELUDE = `k() { echo "== $1"; shift; node /package/bin/mkinitramfs.js kdump "$@" >/out 2>&1; s=$?; cat /out; echo "status $s"; }
  touch /.cache/mkinitramfs/* # Or those that the first command does not use are pruned.
  modprobe virtio_pci; modprobe virtio_blk; modprobe virtio_net`;

export function stepsOf(machine) {
  return Object.fromEntries([...machine.output.matchAll(/== (\w+)\n(.*?status \d+)\n/gs)].map((step) => step.slice(1)));
}

/** An initrd that runs `/session` on the first disk. */
export async function sessionInitrd() {
  const init = `#!/bin/busybox sh
    /bin/busybox --install -s /bin; mkdir /new; mount -t devtmpfs dev /dev
    until mount -t ext4 /dev/nvme0n1 /new; do usleep 50000; done 2>/dev/null
    mount -t proc proc /new/proc; mount -t sysfs sysfs /new/sys; mount -t devtmpfs dev /new/dev
    chroot /new /bin/busybox --install -s /bin; HOME=/ chroot /new sh /session; poweroff -f`;
  return join(scratch({ initrd: await cpioOf({ "bin/busybox": hostBusybox(), init }) }), "initrd");
}
