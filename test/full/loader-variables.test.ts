/** systemd-boot's variables under OVMF, with Debian's bootctl and systemd-bless-boot in the system that is booted. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { debianPackage } from "../../builder/apt.ts";
import {
  EXTENDED_BOOT_PARTITION,
  ROOT_PARTITIONS,
  SYSTEM_PARTITION,
} from "../../lib/storage/formats/partition-types.ts";
import { blankImage, fileSystemImage, partitionedDisk } from "../support/disks.ts";
import { bootMachine, buildImage, freshUefi, reportingInitrd, secondKernelCmdline, testKernel } from "../support/vm.ts";

const ESP = "0a1b2c3d-0000-4000-8000-00000000e590";
const ARGUMENTS = "console=ttyS0 quiet loglevel=1 no_timer_check";
const VARIABLES = "/sys/firmware/efi/efivars";
const MEMORY = 1536;

const fat = (files, fields) => ({ image: fileSystemImage("vfat", files, { mebibytes: 200 }), fields });
const entry = (options) => `linux /vmlinuz\ninitrd /initrd\noptions ${ARGUMENTS} mkinitramfs.order=none ${options}`;

async function ourImage(format, cmdline = "") {
  const { kernel, modules } = await testKernel();
  const packaging = [`--format=${format}`, `--kernel=${kernel}`, `--cmdline=${ARGUMENTS} ${cmdline}`];
  return buildImage([...packaging, `--kernel-modules=${modules}`, "all"]);
}

/** A system that stops at a shell. It has our commands too, so it can stand for the next boot. */
async function systemFiles() {
  const { kernel, modules } = await testKernel();
  const [tools, shared] = [await debianPackage("systemd-boot"), await debianPackage("libsystemd-shared")];
  const library = "usr/lib/x86_64-linux-gnu/systemd/libsystemd-shared-252.so";
  const initrd = await buildImage([
    `--kernel-modules=${modules}`,
    `--files=${tools}/usr/bin/bootctl:bin/bootctl`,
    `--files=${tools}/lib/systemd/systemd-bless-boot:bin/bless`,
    `--files=${shared}/${library}:${library}`,
    "all",
  ]);
  return { vmlinuz: readFileSync(kernel), initrd: readFileSync(initrd) };
}

async function shell(machine, script) {
  machine.send(`echo BEGIN; (set -e; ${script}); echo END$?\r`);
  const [, output, status] = await machine.waitFor(/BEGIN\n([\s\S]*?)END(\d+)\n/);
  expect(status, output).toBe("0");
  return output;
}

/** Waits for the system's shell. Gives what came before it, the name of its entry, and the variables about boots. */
async function system(machine) {
  const [said] = await machine.waitFor(/[\s\S]*?\/ # /);
  await shell(machine, `mount -t efivarfs efivarfs ${VARIABLES}`);
  const [, name] = /name=(\w+)/.exec(await shell(machine, "cat /proc/cmdline"));
  return { said, name, variables: await variablesOf(machine) };
}

async function bootAgain(machine, args) {
  machine.send(`boot ${args}\r`);
  await machine.waitFor("boot: loading");
  return system(machine);
}

async function variablesOf(machine) {
  const list = `cd ${VARIABLES}; for f in Loader*; do echo "\${f%%-*}=$(tail -c +5 $f | tr -d '\\0')"; done`;
  const lines = (await shell(machine, list)).matchAll(/^Loader(Entry\w+|Config\w+|Boot\w+|Device\w+)=(.*)$/gm);
  return Object.fromEntries([...lines].map(([, name, value]) => [name, value]));
}

test("a machine that boots from our stick obeys bootctl, and its system marks a counted boot as good", async () => {
  const files = await systemFiles();
  const extended = {
    ...files,
    "loader/entries/new+3.conf": entry("name=new"),
    "loader/entries/last.conf": entry("name=last"),
    "loader/entries/a-trial.conf": entry("name=trial"),
  };
  const grub = `menuentry g { linux /vmlinuz ${ARGUMENTS} mkinitramfs.order=none name=grub; initrd /initrd; }`;
  const disks = [
    await ourImage("disk"),
    partitionedDisk("gpt", [
      fat({ "loader/loader.conf": "timeout 0" }, `type=${SYSTEM_PARTITION},uuid=${ESP}`),
      fat(extended, `type=${EXTENDED_BOOT_PARTITION}`),
    ]),
    fileSystemImage("ext4", { ...files, "grub/grub.cfg": grub }, { mebibytes: 200 }),
  ];
  const options = { uefi: freshUefi(), disks, memory: MEMORY };
  const partition = { DevicePartUUID: ESP.toUpperCase() };

  let machine = await bootMachine(options);
  let booted = await system(machine);
  expect(booted.name).toBe("new");
  expect(booted.variables).toEqual({ ...partition, BootCountPath: "\\loader\\entries\\new+2-1.conf" });
  const blessed = await shell(
    machine,
    "mkdir /m; mount /dev/nvme1n1p2 /m; bless --path=/m good; ls /m/loader/entries; umount /m",
  );
  expect(blessed).toMatch(/Marked boot as 'good'[\s\S]*\bnew\.conf/);
  expect(await shell(machine, "bootctl --no-pager status || true")).toContain(`by-partuuid/${ESP}`);
  await shell(machine, "bootctl set-default 'LA*'; bootctl set-oneshot a-trial.conf; bootctl set-timeout-oneshot 1");
  const asked = await variablesOf(machine);
  expect(await shell(machine, "boot --list /dev/nvme1n1")).toContain("a-trial (default)");
  expect(await shell(machine, "mount -r /dev/nvme1n1p2 /m; boot --list /m; umount /m")).toContain("new (default)");
  expect(await shell(machine, "boot --no-exec /dev/nvme1n1")).toContain("name=trial");
  expect(await shell(machine, "boot --no-load --no-allow-writes /dev/nvme1n1")).toContain("name=last");
  expect(await variablesOf(machine)).toEqual(asked);
  await machine.stop();

  machine = await bootMachine(options);
  booted = await system(machine);
  expect([booted.name, booted.variables]).toEqual(["trial", { ...partition, EntryDefault: "LA*" }]);
  expect(booted.said).toContain("e edit");
  await machine.stop();

  const flash = readFileSync(options.uefi.variables).toString("latin1");
  machine = await bootMachine(options);
  expect((await system(machine)).name).toBe("last");
  // OVMF appends each write to its flash.
  const writes = (bytes) => bytes.split(Buffer.from("Loader", "utf16le").toString("latin1")).length;
  expect(writes(readFileSync(options.uefi.variables).toString("latin1"))).toBe(writes(flash));

  await shell(machine, "bootctl set-default @saved; bootctl set-oneshot auto-windows");
  booted = await bootAgain(machine, "--entry a-trial /dev/nvme1n1");
  expect(booted.said).toContain("LoaderEntryOneShot is passed over: auto-windows");
  const saved = { EntryDefault: "@saved", EntryLastBooted: "a-trial.conf" };
  expect(booted.variables).toEqual({ ...partition, ...saved });
  expect(await shell(machine, "boot --no-load /dev/nvme1n1")).toContain("name=trial");

  await shell(machine, "bootctl set-oneshot last.conf");
  booted = await bootAgain(machine, "--timeout 0 /dev/nvme2n1");
  expect([booted.name, booted.variables]).toEqual(["grub", saved]);
});

test("started by systemd-boot, we offer no image of ours, count no boot, and start nothing on a wrong root", async () => {
  const ours = readFileSync(await ourImage("uki", "mkinitramfs.order=none"));
  const loader = `${await debianPackage("systemd-boot-efi")}/usr/lib/systemd/boot/efi/systemd-bootx64.efi`;
  const stick = partitionedDisk("gpt", [
    fat({ "EFI/BOOT/BOOTX64.EFI": readFileSync(loader), "EFI/Linux/ours+3.efi": ours }, `type=${SYSTEM_PARTITION}`),
    { image: blankImage(1), fields: `type=${ROOT_PARTITIONS.x64}` },
  ]);
  const files = {
    ours,
    vmlinuz: readFileSync((await testKernel()).kernel),
    initrd: await reportingInitrd(),
    "loader/entries/rootless.conf": entry(""),
    "loader/entries/named+3.conf": entry("root=/dev/a"),
    "loader/entries/loop.conf": "linux /ours\ninitrd /initrd",
  };
  const disks = [stick, partitionedDisk("gpt", [fat(files, `type=${SYSTEM_PARTITION}`)])];
  const machine = await bootMachine({ uefi: freshUefi(), disks, memory: MEMORY });
  await machine.waitFor("/ # ");
  expect(await shell(machine, "boot --list")).not.toContain("EFI/Linux");
  const failing = (name) => shell(machine, `! boot --timeout 0 --entry ${name} /dev/nvme1n1`);
  expect(await failing("loop")).toContain("an image of this boot loader");
  expect(await failing("rootless")).toContain("would lead it to the root partition of nvme0n1");
  machine.send("boot --timeout 0 --entry named /dev/nvme1n1\r");
  await machine.waitFor("this boot is not counted: cannot set the EFI variable LoaderDevicePartUUID");
  expect(await secondKernelCmdline(machine)).toContain("root=/dev/a");
  expect(readFileSync(disks[1]).includes(Buffer.from("+2-1", "utf16le"))).toBe(false);
});

test("an image without efivarfs says so once, and boots", async () => {
  const files = {
    vmlinuz: readFileSync((await testKernel()).kernel),
    initrd: await reportingInitrd(),
    "loader/loader.conf": "timeout 0",
    "loader/entries/os+3.conf": entry("name=os"),
  };
  const disk = partitionedDisk("gpt", [
    { image: fileSystemImage("ext4", files), fields: `type=${EXTENDED_BOOT_PARTITION}` },
  ]);
  const machine = await bootMachine({
    uefi: freshUefi(),
    initrd: await buildImage(),
    disks: [disk],
    append: "quiet loglevel=1",
  });
  expect(await secondKernelCmdline(machine)).toContain("name=os");
  expect(machine.output.match(/cannot use the EFI variables.*no efivarfs driver/g)).toHaveLength(1);
  expect(readFileSync(disk).includes("os+2-1.conf")).toBe(false);
});
