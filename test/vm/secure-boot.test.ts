import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { built } from "../support/builder.ts";
import { fileSystemImage, partitionedDisk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { enrolledKeys, kernelSignedBy, secureBootMachine, signingFlags } from "../support/secure-boot.ts";
import { bootMachine, cpioOf, reportingInitrd, secondKernelCmdline, testKernel } from "../support/vm.ts";

const ESP = "0A1B2C3D-0000-4000-8000-00000000E590";
const SHOW_VARIABLES = `insmod /efivarfs.ko; mkdir /v; mount -t efivarfs none /v
  for name in DevicePartUUID BootCountPath; do echo "$name=$(cat /v/Loader$name-* | tr -d '\\0\\7')"; done`;

test("under Secure Boot an altered stick does not start, and a signed one starts only a signed kernel", async () => {
  const { kernel, modules } = await testKernel();
  const keys = enrolledKeys();
  const [stick, altered] = ["stick.img", "altered.img"].map((name) => join(scratch(), name));
  const drivers = [`--kernel-modules=${modules}`, "--modules=efivarfs,vfat,nls_cp437,nls_ascii"];
  const parts = [`--kernel=${kernel}`, "--cmdline=console=ttyS0 quiet panic=-1", "--compress=zstd", ...drivers];
  built(["--format=disk", ...parts, "--lock-console", ...signingFlags(keys), "-o", stick]);
  const ours = execFileSync("mtype", ["-i", `${stick}@@1M`, "::EFI/BOOT/BOOTX64.EFI"], { maxBuffer: 1 << 28 });
  const bytes = readFileSync(stick);
  bytes.write("debug", bytes.indexOf("quiet panic=-1"));
  writeFileSync(altered, bytes);

  const entry = (name) =>
    `title ${name}\nlinux /${name}\ninitrd /initrd\noptions console=ttyS0 quiet no_timer_check ${name}\n`;
  const efivarfs = readFileSync(join(modules, "kernel/fs/efivarfs/efivarfs.ko"));
  const files = {
    "loader/loader.conf": "timeout 300\n",
    "loader/entries/3.conf": entry("unsigned"),
    "loader/entries/2.conf": entry("debian"),
    "loader/entries/1+3.conf": entry("signed"),
    "EFI/Linux/ours.efi": ours,
    unsigned: await kernelSignedBy(undefined),
    debian: readFileSync(kernel),
    signed: await kernelSignedBy(keys),
    initrd: Buffer.concat([await reportingInitrd(SHOW_VARIABLES), await cpioOf({ "efivarfs.ko": efivarfs })]),
  };
  const system = partitionedDisk("gpt", [
    { image: fileSystemImage("vfat", files, { mebibytes: 128 }), fields: `type=uefi, uuid=${ESP}` },
  ]);
  const machine = await bootMachine({ ...secureBootMachine(), disks: [altered, stick, system] });

  await machine.waitFor(/failed to load Boot\w+ "UEFI QEMU NVMe Ctrl disk0.*Access Denied/);
  await machine.waitFor(/starting Boot\w+ "UEFI QEMU NVMe Ctrl disk1/);
  const choose = async (number) => {
    await machine.waitFor("Enter boots");
    machine.send(`${number}\r`);
  };
  const goBack = async () => {
    await machine.waitFor("Press a key to go back");
    machine.send(" ");
  };
  await choose(1);
  await machine.waitFor(/it is not signed: sign it with the key of "[^"]*SnakeOil".* enrolled in the firmware's db/);
  await goBack();
  await choose(2);
  await machine.waitFor(/it is signed by "Debian Secure Boot Signer.*enrolled in the firmware's db/);
  await goBack();
  await choose(3);
  expect(await secondKernelCmdline(machine)).toMatch(/ signed$/);
  await machine.waitFor(`DevicePartUUID=${ESP}\nBootCountPath=\\loader\\entries\\1+2-1.conf\n`);
  expect(machine.output).not.toMatch(/kexec_load|\d\. mkinitramfs/);
});
