import { expect, test } from "vitest";
import { fileSystemImage } from "../support/disks.ts";
import { expectClean, innerImage, writingMachine } from "../support/writing-machine.ts";

test("a jump leaves every file system clean, and one that fails leaves them writable", async () => {
  const [idle, fat, covered, outer] = ["ext4", "vfat", "ext4", "ext4"].map((type) =>
    fileSystemImage(type, {}, { mebibytes: 32 }),
  );
  const machine = await writingMachine(
    { disks: [idle, fat, covered, outer] },
    `ln -s /dev/vda /disk; mount -t ext4 -o nosuid,noatime /disk '/m/a b'; mount -B -o ro '/m/a b' /m/bound
    mount /dev/vdb /m/fat; mount /dev/vdd /m/outer
    for type in ext4 vfat; do cp /$type.img /m/outer; mount /m/outer/$type.img /m/$type; done
    exec 3>/m/fat/file 4>/m/ext4/file 5>/m/vfat/file
    table() { cut -d' ' -f5,6 /proc/self/mountinfo; grep -c ' - .* ro' /proc/self/mountinfo; }
    table >/before
    umount -l /sys; kexec -e -x; mount -t sysfs sys /sys
    table | grep -v ^/sys >/after; grep -v ^/sys /before | diff - /after && echo SAME
    mount /dev/vdc /m/covered; echo kept >/m/covered/file; mount -t tmpfs top /m/covered
    for fd in 3 4 5; do echo kept >&$fd; done; echo kept >'/m/a b/file'
    kexec -f /kernel`,
  );
  expect(machine.output).toMatch(/nothing has been loaded\n(.*\n)*SAME\n/);
  for (const image of [idle, fat, covered, innerImage(outer, "ext4.img"), innerImage(outer, "vfat.img")]) {
    expectClean(image, "kept\n");
  }
  expectClean(outer);
});
