/** The outputs that firmware boots, on machines that `run` does not make. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { built } from "../support/builder.ts";
import { ext4Disk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { reportKernel } from "../support/kernels.ts";
import { enrolledKeys, kernelSignedBy, secureBootMachine, signingFlags } from "../support/secure-boot.ts";
import { bootMachine, freshUefi, reportingInitrd, secondKernelCmdline, testKernel } from "../support/vm.ts";

function build(args) {
  const output = join(scratch(), "output");
  const { memory } = JSON.parse(built([...args, "-o", output, "--json"]).stdout);
  return { output, memory: memory / 2 ** 20 };
}

async function systemDisk(port = "ttyS0") {
  return ext4Disk({
    "boot/grub/grub.cfg": `set timeout=0\nmenuentry a { linux /vmlinuz console=${port} no_timer_check second; initrd /initrd; }`,
    vmlinuz: readFileSync((await testKernel()).kernel),
    initrd: await reportingInitrd(),
  });
}

test.for([
  ["disk", "usb"],
  ["iso", "usb"],
  ["iso", "cdrom"],
])("the README's %s, in a %s drive, boots a SATA disk's system and leaves itself unchanged", async ([format, bus]) => {
  const { output } = build(["--format", format, "--kernel", "debian", "--compress", "zstd"]);
  const before = readFileSync(output);
  const system = { path: await systemDisk(), bus: "sata" };
  const media = bus === "cdrom" ? { cdrom: output, disks: [system] } : { disks: [{ path: output, bus }, system] };
  const machine = await bootMachine({ uefi: freshUefi(), ...media, memory: 1024, qemuArgs: ["-vga", "std"] });
  expect(await secondKernelCmdline(machine)).toBe("console=ttyS0 no_timer_check second");
  expect(readFileSync(output).equals(before)).toBe(true);
});

test.for(["none", "zstd"])("compressed with %s, a disk boots in the RAM that its build states", async (compression) => {
  const { kernel } = await testKernel();
  const { output, memory } = build([
    "--format",
    "disk",
    "--kernel",
    kernel,
    "--compress",
    compression,
    "--uinitcmd",
    "echo it booted",
  ]);
  await (await bootMachine({ uefi: freshUefi(), disks: [output], memory })).waitFor("it booted\n");
});

test("the usual command line boots on a machine that has no first serial port", async () => {
  const { output } = build(["--format", "disk", "--kernel", (await testKernel()).kernel]);
  const [disks, qemuArgs] = [
    [output, await systemDisk("ttyS1")],
    ["-global", "isa-serial.iobase=0x2f8", "-global", "isa-serial.irq=3", "-vga", "std"],
  ];
  const machine = await bootMachine({ uefi: freshUefi(), disks, qemuArgs });
  expect(await secondKernelCmdline(machine)).toBe("console=ttyS1 no_timer_check second");
  expect(machine.output).not.toContain("boot: loading");
});

test("the kernel finds the microcode, and still unpacks the archive after it", async () => {
  const { kernel } = await testKernel("amd64");
  const root = scratch({ "lib/firmware/amd-ucode/microcode_amd.bin": "not real", "lib/modules/x/modules.dep": "" });
  const { output } = build([
    ...["--format", "uki", "--kernel", kernel, "--kernel-modules", join(root, "lib/modules/x"), "--modules", ""],
    ...["--microcode", "--compress", "zstd", "--uinitcmd", "cat /kernel/x86/microcode/AuthenticAMD.bin"],
  ]);
  await (await bootMachine({ uefi: freshUefi(), kernel: output, append: "quiet" })).waitFor("not real");
});

async function signedImage(script, ...args) {
  const keys = enrolledKeys();
  const files = scratch({
    uinit: { content: `#!/bin/sh\n${script}\necho finished\npoweroff\n`, mode: 0o755 },
    multiboot: reportKernel("multiboot", "elf32"),
    unsigned: await kernelSignedBy(undefined),
  });
  const added = ["uinit:bin/uinit", "multiboot:multiboot", "unsigned:unsigned"].flatMap((name) => [
    "--files",
    join(files, name),
  ]);
  const { kernel } = await testKernel();
  const flags = ["--format", "uki", "--kernel", kernel, "--kernel-modules", "", "--skip-ldd", "--allow-open-console"];
  return build([...flags, ...signingFlags(keys), ...added, ...args]).output;
}

test("under Secure Boot the firmware cannot give a signed image a command line, even if its own is empty", async () => {
  const kernel = await signedImage('exec >/dev/ttyS0; echo "line: <$(cat /proc/cmdline)>"', "--cmdline", "");
  const machine = await bootMachine({ ...secureBootMachine(), kernel, append: "rdinit=/bin/sh" });
  expect((await machine.waitFor(/line: <(.*)>/))[1].trim()).toBe("");
});

test("a signed image does not use kexec_load even where Secure Boot is off", async () => {
  const kernel = await signedImage("kexec -l /multiboot; kexec -c -l /unsigned; cat /sys/kernel/kexec_loaded");
  const machine = await bootMachine({ uefi: freshUefi(), kernel, append: "quiet" });
  await machine.waitFor(
    /multiboot.*signed for Secure Boot needs kexec_file_load, which rules out a kernel of this format/,
  );
  await machine.waitFor(/unsigned.*which rules out kexec_load\n0\nfinished/);
});
