import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { ext4Disk } from "../support/disks.ts";
import { agreedReport, packedVmlinux, reportKernel, unifiedImage } from "../support/kernels.ts";
import { outcome, stageBegins, stagedImage } from "../support/staged-boot.ts";
import { bootMachine, cpioOf, reportingInitrd, testKernel } from "../support/vm.ts";

const OVMF = ["-bios", "/usr/share/ovmf/OVMF.fd"];
const MEMORY_MAP = "for r in /sys/firmware/memmap/*; do cat $r/start $r/end $r/type | xargs; done | sort";

test("under a BIOS: refusals, a bzImage, a vmlinux and a 32-bit entry by kexec_load, and a crash kernel", async () => {
  const bzImage = readFileSync((await testKernel()).kernel);
  const image = await stagedImage({
    first: `
      map() { ${MEMORY_MAP}; }; try map map
      try nothing kexec -e
      try refused kexec -l vmlinuz --real-mode
      try missing kexec -l gone
      try no-crash-memory kexec -p vmlinuz
      try cut-short kexec -l half
      try wrong-call kexec -s -l multiboot
      try longest eval 'kexec -s -l vmlinuz --append=${"x".repeat(2016)} && kexec -u'
      try too-long kexec -s -l vmlinuz --append=${"x".repeat(2017)}
      try no-room kexec -l vmlinuz --mem-max=0x1ffffff
      truncate -s 900M /huge
      try too-large kexec -l vmlinuz --initrd=/huge
      try empty kexec -S -l
      try load kexec -d -l vmlinuz.gz --reuseinitrd --append=dropped --reuse-cmdline --mem-min=0x8000000 \\
        --command-line='stage=second nokaslr' --console-serial --serial-baud=115200 --console-vga --reset-vga
      try loaded kexec -S -l
      kexec -e`,
    second: `
      map() { ${MEMORY_MAP}; }; try map map
      try placed grep 'Kernel code' /proc/iomem
      kexec -f vmlinux.lz4 --args-linux --initrd=image --append='console=ttyS0 quiet stage=third'`,
    third: `
      mkdir -p /sbin; printf '#!/bin/sh\\necho shutdown $*' > /sbin/shutdown; chmod +x /sbin/shutdown
      mount -t tmpfs other-init /proc/1; try full-system kexec vmlinuz; umount /proc/1
      kexec vmlinuz --entry-32bit --initrd=image --append='console=ttyS0 quiet crashkernel=160M stage=fourth'`,
    fourth: `
      try size kexec --print-ckr-size
      truncate -s 200M /huge
      try crash-too-large kexec -p vmlinuz --initrd=/huge
      try unload eval 'kexec -p vmlinuz && kexec -p -u && kexec -S'
      try crash kexec -p vmlinuz --initrd=report --reuse-cmdline --append='nr_cpus=1' --elf64-core-headers
      try crash-loaded kexec -S
      mount -t securityfs none /sys/kernel/security; echo integrity > /sys/kernel/security/lockdown
      try lockdown kexec -l multiboot
      echo c > /proc/sysrq-trigger`,
  });
  const disk = ext4Disk(
    {
      image: readFileSync(image),
      vmlinuz: bzImage,
      "vmlinuz.gz": gzipSync(bzImage, { level: 1 }),
      "vmlinux.lz4": packedVmlinux(bzImage),
      half: bzImage.subarray(0, bzImage.length >> 1),
      multiboot: reportKernel(),
      report: await reportingInitrd("head -c 4 /proc/vmcore; echo"),
    },
    { mebibytes: 256 },
  );
  const append = "quiet BOOT_IMAGE=/old retain_initrd stage=first";
  const machine = await bootMachine({
    initrd: image,
    disks: [disk],
    append,
    memory: 1024,
    qemuArgs: ["-vga", "std"],
  });
  const map = await outcome(machine, "map", 0, /System RAM/);
  await outcome(machine, "nothing", 1, /nothing has been loaded/);
  await outcome(machine, "refused", 1, /--real-mode is not supported/);
  await outcome(machine, "missing", 255, /^kexec: cannot read gone: No such file or directory$/);
  await outcome(machine, "no-crash-memory", 1, /no memory is reserved.*crashkernel=/);
  await outcome(machine, "cut-short", 255, /half \(bzImage\): it is cut short/);
  await outcome(machine, "wrong-call", 253, /\(multiboot\): kexec_file_load gave ENOEXEC: .* only .*bzImage/);
  await outcome(machine, "longest", 0);
  await outcome(machine, "too-long", 255, /has 2017 bytes, and this kernel takes 2016/);
  await outcome(machine, "no-room", 255, /not enough space in memory for the kernel/);
  await outcome(machine, "too-large", 255, /kexec_file_load .*too little memory.*; kexec_load .*(memory|space)/);
  await outcome(machine, "empty", 0);
  await outcome(machine, "load", 0, /format bzImage.*\ntrying kexec_load\n.*segment 0x8000000-/s);
  await outcome(machine, "loaded", 1);
  await machine.waitFor("kexec: starting the new kernel\n");

  expect(await stageBegins(machine, "second")).toBe(
    "console=ttyS0 quiet retain_initrd stage=first stage=second nokaslr",
  );
  expect(await outcome(machine, "map", 0, /System RAM/)).toBe(map);
  await outcome(machine, "placed", 0, /^ *08000000-/);

  await stageBegins(machine, "third");
  await outcome(machine, "full-system", 0, /^shutdown -r now$/);

  await stageBegins(machine, "fourth");
  await outcome(machine, "size", 0, new RegExp(`^${160 << 20}$`));
  await outcome(machine, "crash-too-large", 255, /crashkernel= reserved 160 MiB/);
  await outcome(machine, "unload", 0);
  await outcome(machine, "crash", 0);
  await outcome(machine, "crash-loaded", 1);
  await outcome(machine, "lockdown", 255, /\(multiboot\): kexec_load gave EPERM: .*lockdown/);
  await machine.waitFor(/SECOND KERNEL: elfcorehdr=0x\w+ console=ttyS0 quiet stage=fourth nr_cpus=1\n\x7fELF/);
});

test("under UEFI: kexec_load hands over ACPI and EFI, then a unified image and multiboot 2 start", async () => {
  const bzImage = readFileSync((await testKernel()).kernel);
  const facts = `
    facts() { cat /sys/firmware/efi/systab; ls /sys/firmware/acpi/tables; cat /sys/firmware/efi/runtime-map/*/virt_addr
      dmesg | grep -o 'Registered efivars.*'; cat /sys/class/dmi/id/sys_vendor; }
    try facts facts`;
  const modules = Array.from({ length: 40 }, (_, i) => `--module='part${i % 2} number ${i}'`).join(" ");
  const image = await stagedImage({
    first: `${facts}\nkexec -c -f vmlinuz --initrd=image --append='console=ttyS0 quiet stage=second'`,
    second: `${facts}\nkexec -s unified.efi --initrd=image`,
    third: `try added cat /added; kexec -d -f flat --append='a "b" <c>' ${modules}`,
  });
  const unified = unifiedImage({
    ".cmdline": "console=ttyS0 quiet stage=third\n",
    // The image that follows this archive is lost unless zeros end the lz4 data.
    ".initrd": execFileSync("lz4", ["-lc"], { input: await cpioOf({ added: "from the unified image" }) }),
    ".linux": bzImage,
  });
  const files = { image: readFileSync(image), vmlinuz: bzImage, "unified.efi": unified };
  const parts = { flat: reportKernel("multiboot2", "flat"), part0: gzipSync("even"), part1: "" };
  const disks = [ext4Disk({ ...files, ...parts }, { mebibytes: 256 })];
  const qemuArgs = [...OVMF, "-vga", "std"];
  const machine = await bootMachine({ initrd: image, disks, append: "quiet stage=first", memory: 1024, qemuArgs });
  const before = await outcome(machine, "facts", 0, /ACPI20=.*DSDT.*0xffff.*QEMU/s);
  expect(await stageBegins(machine, "second")).toBe("console=ttyS0 quiet stage=second");
  expect(await outcome(machine, "facts", 0, /ACPI20=/)).toBe(before);
  expect(await stageBegins(machine, "third")).toBe("console=ttyS0 quiet stage=third");
  await outcome(machine, "added", 0, /^from the unified image$/);

  const report = await agreedReport(machine);
  const rsdp = `0x${Buffer.from("RSD PTR ").reverse().toString("hex")}`;
  expect(report).toMatchObject({ magic: "0x36d76289", cmdline: 'flat a "b" <c>', rsdp });
  expect(report.screen_width).toBeGreaterThanOrEqual(640);
  expect(report.modules.map(({ start, end, cmdline }) => [end - start, cmdline])).toEqual(
    Array.from({ length: 40 }, (_, i) => [i % 2 ? 0 : 4, `part${i % 2} number ${i}`]),
  );
});
