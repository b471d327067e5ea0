import { readFileSync } from "node:fs";
import { test } from "vitest";
import { ext4Disk } from "../support/disks.ts";
import { outcome, stagedImage } from "../support/staged-boot.ts";
import { bootMachine, reportingInitrd, secondKernelCmdline, testKernel } from "../support/vm.ts";

const XLOADFLAGS = 0x236;
const XLF_5LEVEL_BITS = 0x60;

test("under 5-level paging, neither call loads a kernel that lacks XLF_5LEVEL, but its 32-bit entry works", async () => {
  const vmlinuz = readFileSync((await testKernel()).kernel);
  const old = Buffer.from(vmlinuz);
  old[XLOADFLAGS] &= ~XLF_5LEVEL_BITS;
  const initrd = await stagedImage({
    first: `
      try auto kexec -l old
      try segments kexec -c -l old
      try empty kexec -S -l
      try current kexec -c -l vmlinuz
      kexec -f old --entry-32bit --initrd=report --append='console=ttyS0 quiet no5lvl'`,
  });
  const disks = [ext4Disk({ vmlinuz, old, report: await reportingInitrd() }, { mebibytes: 64 })];
  const machine = await bootMachine({ initrd, disks, append: "quiet stage=first", qemuArgs: ["-cpu", "max"] });
  await outcome(machine, "auto", 255, /lacks XLF_5LEVEL/);
  await outcome(machine, "segments", 255, /lacks XLF_5LEVEL/);
  await outcome(machine, "empty", 0);
  await outcome(machine, "current", 0);
  await secondKernelCmdline(machine);
});
