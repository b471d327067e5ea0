import { truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { fileSystemImage, partitionedDisk, sha256File } from "../support/disks.ts";
import { hostDisk, PRELUDE, rawDiskHolding, sessionInitrd, stepsOf } from "../support/kdump-host.ts";
import { bootMachine, testKernel } from "../support/vm.ts";

test("kdump spares disks that hold something, and follows /etc/sysconfig/kdump", async () => {
  const { version } = await testKernel();
  const disk = await hostDisk({
    "etc/kdump.conf": "",
    sysconfig: `KDUMP_KERNELVER=capture; KDUMP_BOOTDIR=/other; KDUMP_IMG=bzImage; KDUMP_IMG_EXT=.k
        KDUMP_COMMANDLINE_APPEND="irqpoll"\r\nKDUMP_COMMANDLINE_APPEND="$KDUMP_COMMANDLINE_APPEND for=$KDUMP_KERNELVER"\r\n`,
    session: `${PRELUDE}
        raw() { printf 'raw %s\\nforce_no_rebuild 1\\n' $1 >/raw.conf; }
        raw /dev/nvme0n1; k mounted check /raw.conf
        raw /dev/vda; k table load /raw.conf
        raw /dev/vda1; k signature load /raw.conf
        mkswap /dev/vdc; swapon /dev/vdc; raw /dev/vdc; k swap check /raw.conf
        mkdir -p /etc/sysconfig /other; cp /sysconfig /etc/sysconfig/kdump; k absent check
        mv /boot/vmlinuz-${version} /other/bzImage-capture.k; mv /lib/modules/${version} /lib/modules/capture
        k other load --image /capture.cpio
        k unload unload
        raw /dev/vdb; k cut load /raw.conf --image /capture.cpio
        k off status
        echo "== end"`,
  });
  const used = partitionedDisk("gpt", [fileSystemImage("ext4", {}, { mebibytes: 4 })]);
  const [cut, swap] = [rawDiskHolding("x".repeat(9000)), fileSystemImage("vfat", {}, { mebibytes: 4 })];
  truncateSync(cut, 8192);
  const before = [used, cut].map(sha256File);
  const machine = await bootMachine({
    initrd: await sessionInitrd(),
    disks: [disk, ...[used, cut, swap].map((path) => ({ path, bus: "virtio" }))],
    append: "quiet no_timer_check nokaslr crashkernel=320M",
  });
  await machine.waitFor("== end", 800_000);
  expect(stepsOf(machine)).toEqual({
    mounted: expect.stringMatching(/raw.conf:1: \/dev\/nvme0n1 is mounted on \/, .*\nstatus 1$/),
    table: expect.stringMatching(/\/dev\/vda has a partition table.*\nstatus 1$/),
    signature: expect.stringMatching(/\/dev\/vda1 has the signature of ext4.*\nstatus 1$/),
    swap: expect.stringMatching(/\/dev\/vdc is in use.*\nstatus 1$/),
    absent: expect.stringMatching(/no modules in \/lib\/modules\/capture.*there is no \/other\/bzImage-capture.k/s),
    other: expect.stringMatching(/loaded \/other\/bzImage-capture.k with: .* irqpoll for=capture .*status 0$/s),
    unload: "unloaded the capture kernel\nstatus 0",
    cut: expect.stringMatching(/cannot save the dump on \/dev\/vdb .* cut short.*\nstatus 1$/),
    off: expect.stringMatching(/not operational.*status 3/s),
  });
  expect([used, cut].map(sha256File)).toEqual(before);
});
