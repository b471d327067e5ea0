import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { diskWithBadSectors } from "../support/bad-disk.ts";
import { ext4Disk, fileSystemImage } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { bootMachine, buildImage, hostBusybox, testKernel } from "../support/vm.ts";

/** Shell lines, and what each must print. They run in order, in one boot. */
const CASES = [
  ["lsmod | grep -c '^virtio_blk '; ls /dev/vda1", "1\n/dev/vda1"],
  ["lspci -k | grep -c '1af4:1001 virtio-pci'", "2"],
  ["modprobe dummy numdummies=2; ls /sys/class/net | grep -c dummy; modprobe -r dummy; lsmod | grep -c dummy", "2\n0"],
  ["insmod /dummy.ko.xz; insmod /dummy.ko.xz; rmmod dummy dummy", /already loaded\nrmmod: dummy: not loaded$/],
  ["rmmod virtio_ring", /in use by .*virtio_blk/],
  ["mkdir -p /a /b /new; mount -r /image /a; cat /a/inside; losetup -a", "text\n/dev/loop0: 0 /image"],
  ["umount /dev/loop0; losetup -f", "/dev/loop0"],
  [
    "losetup -f --show -o 1k /padded; mount LABEL=small /a; df -T /a | awk 'END { print $1, $2 }'",
    "/dev/loop0\n/dev/loop0 ext2",
  ],
  ["mount -B -o ro /a /b; touch /a/x /b/y; ls /b/x", /y.*Read-only file system\n\/b\/x$/],
  ["mount -o remount,noexec /a; mount -o remount,ro /a; mount | grep -c ' /a .*(ro,.*noexec'", "1"],
  ["mount --make-shared /a; grep -c ' /a .* shared:' /proc/self/mountinfo; umount -d /b /a; losetup -a", "1"],
  ["umount /a; mount -t nope x /a; echo $?", /not mounted\n.*no nope driver.*\n32$/],
  [
    "printf 'x /a tmpfs size=1m 0 0\\r\\ny /b tmpfs noauto\\r\\n' > /etc/fstab; mount -a; mount | grep -c '^[xy] '",
    "1",
  ],
  ["mount /b; mkdir /b/c; mount -M /a /b/c; umount -R /b; mount | grep -c '^[xy] '", "0"],
  [
    "dd if=/dev/vdb of=/tmp/saved bs=64K conv=noerror,sync status=none; tr -d '\\0' </tmp/saved | wc -c; tail -c 3 /tmp/saved",
    `${256 * 1024 - 44 * 1024}\nend`,
  ],
  [
    "mkdir /tmp/two; echo 1 >/tmp/two/Makefile; echo 2 >/tmp/two/makefile; mount /fat /a; cp -r /tmp/two /a; echo $?; umount /a",
    /will not overwrite .*the same name\n1$/,
  ],
  ["hostname box.example; hostname -s; uname -n", "box\nbox.example"],
  ["unshare -um sh -c 'hostname in; mount /a; hostname'; hostname; mount | grep -c '^x '", "in\nbox.example\n0"],
  [
    "unshare -pf --mount-proc /peer/busybox sh -c 'echo $$; ls -d /proc/[0-9]* >/tmp/pids'; grep -c '^/proc/1$' /tmp/pids",
    "1\n1",
  ],
  ["unshare -U /peer/busybox id -u; unshare -rn /peer/busybox sh -c 'id -u; grep -c : /proc/net/dev'", "65534\n0\n1"],
  [
    "date -s '2031-02-03 04:05' >/dev/null; hwclock -w; date -s 2001-01-01 >/dev/null; hwclock -s; date +%F",
    "2031-02-03",
  ],
  ["hwclock | cut -c1-10", "Mon Feb  3"],
  [
    "modprobe softdog; watchdog -T 600 /dev/watchdog; until grep -qx active /sys/class/watchdog/*/state; do sleep 1; done",
    "",
  ],
  ["kill $(pidof watchdog); until grep -qx inactive /sys/class/watchdog/*/state; do sleep 1; done", ""],
  ["echo probe > /dev/kmsg; dmesg -tc | tail -1; dmesg | grep -c probe", "probe\n0"],
  [
    "mount /dev/vda1 /new; chroot /new /bin/busybox ls /sbin; chroot /new nope; echo $?",
    /^init\n.*No such file.*\n127$/,
  ],
  ["switch_root /a /sbin/init; switch_root /new /nope", /not a mount point\n.*cannot run \/nope in \/new/],
];

test("modules load by alias, the system commands work, and switch_root makes another init PID 1", async () => {
  const { modules } = await testKernel();
  const image = join(scratch(), "image");
  execFileSync("mke2fs", ["-q", "-t", "ext2", "-L", "small", "-d", scratch({ inside: "text\n" }), image, "1M"]);
  const script = CASES.map(([line], i) => `echo "<${i}>$({ ${line}; } 2>&1)</${i}>"`).join("\n");
  const overlay = {
    "bin/uinit": `#!/bin/sh\n${script}\nswitch_root /new /sbin/init word\n`,
    "peer/busybox": hostBusybox(),
    "dummy.ko.xz": execFileSync("xz", ["-c", join(modules, "kernel/drivers/net/dummy.ko")]),
    image: readFileSync(image),
    fat: readFileSync(fileSystemImage("vfat", {}, { mebibytes: 1 })),
    padded: Buffer.concat([Buffer.alloc(1024), readFileSync(image)]),
  };
  const init =
    '#!/bin/busybox sh\necho "new init $$ $1 $(/bin/busybox grep Shmem: /proc/meminfo)"; /bin/busybox poweroff -f\n';
  const disk = ext4Disk({
    "bin/busybox": { content: hostBusybox(), mode: 0o755 },
    "sbin/init": { content: init, mode: 0o755 },
    "proc/": "",
    "dev/": "",
  });
  const initrd = await buildImage(
    ["--kernel-modules", modules, "--modules", "virtio_blk,loop,dummy,softdog,vfat,nls_cp437,nls_ascii"],
    overlay,
  );
  const qemuArgs = diskWithBadSectors("end".padStart(256 * 1024), [168]);
  const machine = await bootMachine({
    initrd,
    disks: [{ path: disk, bus: "virtio" }],
    qemuArgs,
    append: "quiet loglevel=1",
  });
  for (const [i, [line, wanted]] of CASES.entries()) {
    const [, printed] = await machine.waitFor(new RegExp(`<${i}>([^]*)</${i}>`));
    expect.soft(printed, line).toEqual(wanted instanceof RegExp ? expect.stringMatching(wanted) : wanted);
  }
  const [, keptKibibytes] = await machine.waitFor(/new init 1 word Shmem: +(\d+) kB/);
  expect(Number(keptKibibytes)).toBeLessThan(10_000);
});
