import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { fileSystemImage } from "../support/disks.ts";
import { expectClean, writingMachine } from "../support/writing-machine.ts";

const disksOf = (...types) => types.map((type) => fileSystemImage(type, {}));

test("boot leaves XFS and btrfs clean, and a FAT that another process keeps writing to", async () => {
  const disks = disksOf("vfat", "xfs", "btrfs", "ext2");
  await writingMachine(
    { disks, modules: ["xfs", "btrfs", "crc32c"] },
    `mount /dev/vda /m/fat; mount /dev/vdb /m/outer; mount /dev/vdc /m/bound; mount -t ext4 /dev/vdd /m/ext4
    exec 3>/m/outer/file 4>/m/bound/file 5>/m/ext4/file; for fd in 3 4 5; do echo kept >&$fd; done
    /peer/busybox sh -c 'while :; do printf %999s; done' >/m/fat/file &
    cp /kernel /m/ext4; mkdir /m/ext4/extlinux; printf 'label a\\nkernel mboot.c32\\nappend /kernel\\n' >/m/ext4/extlinux/extlinux.conf
    boot --timeout 0 /m/ext4`,
  );
  expectClean(disks[0]);
  expectClean(disks[3], "kept\n");
  expect(`${execFileSync("/sbin/xfs_logprint", ["-t", disks[1]])}`).toContain("<CLEAN>");
  expect(`${execFileSync("btrfs", ["check", disks[2]], { stdio: "pipe" })}`).toContain("no error found");
});

test.each([
  [
    "after umount -l",
    "mount /dev/vda /m/ext4; exec 3>/m/ext4/file; echo kept >&3; umount -l /m/ext4; kexec -f /kernel",
  ],
  ["at a reboot", "mount /dev/vda /m/ext4; exec 3>/m/ext4/file; echo kept >&3; reboot"],
  [
    "without SysRq",
    "mount /dev/vda /m/ext4; exec 3>/m/ext4/file; echo kept >&3; mount -B /dev/full /proc/sysrq-trigger; kexec -f /kernel",
  ],
])("a busy ext4 is left clean %s", async (_, script) => {
  const disks = disksOf("ext4");
  await writingMachine({ disks }, script);
  expectClean(disks[0], "kept\n");
});

test("kexec --no-sync touches no disk, and nor does a reboot in a container", async () => {
  const disks = disksOf("ext4");
  const machine = await writingMachine(
    { disks },
    "mount /dev/vda /m/ext4; unshare -pf --mount-proc reboot; touch /m/ext4/file && echo WRITABLE; kexec -f --no-sync /kernel",
  );
  expect(machine.output).toContain("WRITABLE");
  expect(`${execFileSync("/sbin/dumpe2fs", ["-h", disks[0]], { stdio: "pipe" })}`).toContain("needs_recovery");
});
