/** A machine that writes to its disks and then stops, and what the real tools say of those disks afterwards. */
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { fileSystemImage } from "./disks.ts";
import { scratch } from "./files.ts";
import { reportKernel } from "./kernels.ts";
import { bootMachine, buildImage, hostBusybox, testKernel } from "./vm.ts";

const output = (program, ...args) => `${execFileSync(program, args, { stdio: "pipe" })}`;

/**
 * Runs `script` in our image, until it has started `/kernel` or stopped the machine. The disks are `/dev/vda` and so on,
 * `/ext4.img` and `/vfat.img` are empty file systems, and `/m` has places to mount them.
 */
export async function writingMachine({ disks, modules = [] }, script) {
  const drivers = ["virtio_blk", "loop", "vfat", "nls_cp437", "nls_ascii", ...modules];
  const image = (type) => readFileSync(fileSystemImage(type, {}, { mebibytes: 4 }));
  const initrd = await buildImage(["--kernel-modules", (await testKernel()).modules, "--modules", drivers.join()], {
    "bin/uinit": `#!/bin/sh
      until [ -b /dev/vd${"abcdefgh"[disks.length - 1]} ]; do sleep 0.1; done
      mkdir /m; cd /m; mkdir 'a b' bound covered ext4 fat outer vfat; cd /
      ${script}\necho STILL HERE\n`,
    "peer/busybox": hostBusybox(),
    kernel: reportKernel(),
    "ext4.img": image("ext4"),
    "vfat.img": image("vfat"),
  });
  const machine = await bootMachine({ initrd, disks: disks.map((path) => ({ path, bus: "virtio" })), append: "quiet" });
  const [end] = await machine.waitFor(/KERNEL REPORT|reboot: |STILL HERE/);
  await machine.stop();
  expect(end, machine.output).not.toBe("STILL HERE");
  return machine;
}

/** A copy of a file in the root of an ext4 image. */
export function innerImage(image, name) {
  const copy = join(scratch(), name);
  output("/sbin/debugfs", "-R", `dump ${name} ${copy}`, image);
  return copy;
}

/** An ext4 has no journal to replay, a FAT has no dirty bit, and neither has a fault. `content` is that of its `file`. */
export function expectClean(image, content = undefined) {
  const isFat = output("/sbin/blkid", "-p", image).includes("vfat");
  const { status, stdout } = spawnSync(isFat ? "/sbin/fsck.vfat" : "/sbin/e2fsck", [isFat ? "-n" : "-fn", image]);
  expect.soft(status, `${stdout}`).toBe(0);
  if (!isFat) expect.soft(output("/sbin/dumpe2fs", "-h", image)).not.toMatch(/needs_recovery|not clean|with errors/);
  if (content === undefined) return;
  const found = isFat ? output("mtype", "-i", image, "::file") : output("/sbin/debugfs", "-R", "cat file", image);
  expect.soft(found).toBe(content);
}
