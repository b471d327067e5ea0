/** The firmware's boot options under OVMF: those that it makes for QEMU's bootindex, and those that efibootmgr makes. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { debianPackage } from "../../builder/apt.ts";
import { ext4Disk, fileSystemImage, partitionedDisk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { argumentsOf, configOf, kernelFiles, PROMPT, rackMachine, spareDrive, systemDisk } from "../support/rack.ts";
import { bootMachine, buildImage, freshUefi, secondKernelCmdline, testKernel } from "../support/vm.ts";

const WINDOWS = "EFI/Microsoft/Boot/bootmgfw.efi";
const BOOT_NEXT = "/sys/firmware/efi/efivars/BootNext-8be4df61-93ca-11d2-aa0d-00e098032b8c";

const listedFiles = (name) => ({ "syslinux.cfg": configOf(name), vmlinuz: "", initrd: "" });
const listedDisk = (name) => ext4Disk(listedFiles(name), { mebibytes: 4 });

/** Files for an image that give it Debian's efibootmgr. */
async function efibootmgrFiles() {
  const library = async (name, file) => readFileSync(join(await debianPackage(name), "usr/lib/x86_64-linux-gnu", file));
  return {
    "bin/efibootmgr": '#!/bin/sh\nLD_LIBRARY_PATH=/peer exec /peer/efibootmgr "$@"\n',
    "peer/efibootmgr": readFileSync(join(await debianPackage("efibootmgr"), "bin/efibootmgr")),
    "peer/libefivar.so.1": await library("libefivar1", "libefivar.so.1"),
    "peer/libefiboot.so.1": await library("libefiboot1", "libefiboot.so.1"),
    "peer/libpopt.so.0": await library("libpopt0", "libpopt.so.0"),
  };
}

test("our stick starts, and lists and boots the disks of every bus by their bootindex", async () => {
  const controllers = [
    "qemu-xhci,id=xhci",
    "usb-hub,bus=xhci.0,port=3",
    "ahci,id=ahci",
    "ide-cd,bus=ide.1,unit=0,bootindex=99",
    "pci-bridge,id=bridge,chassis_nr=1",
    "virtio-scsi-pci,id=scsi,bus=bridge,addr=3",
  ];
  // OVMF follows bootindex as far as `nvme1`. It cannot tell USB ports apart, and knows no namespace but the first.
  const disks = {
    virtio2: "virtio-blk-pci,addr=0x12",
    scsi2: "scsi-hd,bus=scsi.0,scsi-id=2",
    sata2: "ide-hd,bus=ahci.4",
    ide2: "ide-hd,bus=ide.1,unit=1",
    virtio1: "virtio-blk-pci,addr=0x11",
    sata1: "ide-hd,bus=ahci.1",
    scsi1: "scsi-hd,bus=scsi.0,scsi-id=1",
    ide1: "ide-hd,bus=ide.0,unit=0",
    nvme1: "nvme,id=nvme,serial=n",
    nvme2: "nvme-ns,bus=nvme,nsid=2",
    usb3: "usb-storage,bus=xhci.0,port=4",
    usb2: "usb-storage,bus=xhci.0,port=3.2",
    usb1: "usb-storage,bus=xhci.0,port=2",
  };
  const { kernel, modules } = await testKernel("amd64");
  const cmdline = "console=ttyS0 quiet no_timer_check mkinitramfs.timeout=off";
  const format = ["--format", "disk", "--kernel", kernel, "--cmdline", cmdline];
  const files = Object.entries(await efibootmgrFiles()).flatMap(([name, content]) => [
    "--files",
    `${scratch({ file: { content, mode: 0o755 } })}/file:${name}`,
  ]);
  const stick = await buildImage([...format, "--kernel-modules", modules, ...files, "all"]);
  const first = await systemDisk("virtio2");
  const qemuArgs = [
    ...controllers.flatMap((device) => ["-device", device]),
    ...[...spareDrive("stick", stick), "-device", "usb-storage,bus=xhci.0,port=1,drive=stick,bootindex=0"],
    ...Object.entries(disks).flatMap(([name, device], index) => [
      ...spareDrive(name, index === 0 ? first : listedDisk(name)),
      ...["-device", `${device},drive=${name}${name === "nvme2" ? "" : `,bootindex=${index + 1}`}`],
    ]),
  ];
  const machine = await bootMachine({ uefi: freshUefi(), memory: 1024, qemuArgs });
  await machine.waitFor(/\d+\. usb2/);
  machine.send("s");
  await machine.waitFor(PROMPT);
  const shell = async (line) => {
    machine.send(`echo BEGIN; ${line}; echo END\r`);
    return (await machine.waitFor(/BEGIN\n([\s\S]*?)END\n/))[1];
  };
  const list = async () => JSON.parse(await shell("boot --list --json --explain 2>/tmp/log"));
  const { entries, programs } = await list();
  const titles = entries.map(({ title }) => title);
  expect([titles.slice(0, 10), programs]).toEqual([Object.keys(disks).slice(0, 10), undefined]);
  const log = await shell("grep firmware /tmp/log");
  for (const [title, port] of Object.entries({ usb1: "2", usb2: "3.2", usb3: "4" })) {
    const { device } = entries.find((entry) => entry.title === title);
    expect(log).toContain(`-${port}): ${device.replace(/1$/, "")} takes its place`);
  }

  const [, order] = /BootOrder: (\S+)/.exec(await shell("efibootmgr"));
  await shell(`efibootmgr -q -o ${order.split(",").reverse()}`);
  const reversed = [titles.slice(0, 10), titles.slice(10)].flatMap((kind) => kind.toReversed());
  expect((await list()).entries.map(({ title }) => title)).toEqual(reversed);

  // Of a CD drive, a controller with no driver and a SCSI disk, only the last may still come.
  const { device } = entries.find(({ title }) => title === "scsi1");
  await shell(`rmmod sr_mod; rmmod ahci; echo 1 >/sys/block/${device.replace(/1$/, "")}/device/delete`);
  expect(await shell("efibootmgr; ls /dev/sr0")).toMatch(/DVD-ROM[\s\S]*No such file/);
  const awaited = await shell("boot --explain 2>&1 | grep 'may yet appear'");
  expect(awaited).toMatch(/^.*QEMU QEMU HARDDISK +2.*\n$/);
  machine.send(`efibootmgr -q -o ${order}; exit\r`);
  await machine.waitFor("e edit");
  machine.send("\r");
  expect(await secondKernelCmdline(machine)).toContain("system=virtio2");
});

test("efibootmgr's options sort the disks, and the firmware starts the Windows that is chosen in the menu", async () => {
  const { vmlinuz, initrd } = await kernelFiles();
  const grub = `set superusers=root\npassword root sesame\nset timeout=-1
    menuentry gpt --unrestricted { linux /initrd; }
    menuentry Windows { search --fs-uuid --set=root AB12-CD34; chainloader /${WINDOWS}; }
    menuentry Memtest { chainloader /memtest.efi; }`;
  // A kernel is an EFI program too, and shows the arguments that its option gives it.
  const files = { [WINDOWS]: vmlinuz, initrd, "memtest.efi": "MZ", "bsd.efi": "MZ", "EFI/os/grub.cfg": grub };
  const disks = [
    listedDisk("unnamed"),
    partitionedDisk("gpt", [{ image: fileSystemImage("vfat", files, { uuid: "AB12-CD34" }), fields: "type=U" }]),
    partitionedDisk("dos", [fileSystemImage("ext4", listedFiles("mbr"), { mebibytes: 4 })]),
  ].map((path) => ({ path, bus: "virtio" }));
  const uefi = freshUefi();
  const overlay = await efibootmgrFiles();
  const machine = await rackMachine({ uefi, disks, overlay, append: "mkinitramfs.order=none" });
  const { shell, type } = machine;
  const list = async () => JSON.parse(await shell("boot --list --json 2>/dev/null"));
  const titles = async () => (await list()).entries.map(({ title }) => title);
  await machine.waitFor(PROMPT);
  expect(await titles()).toEqual(["unnamed", "gpt", "mbr"]);

  const create = (number, disk, loader, title, data = "") =>
    shell(`efibootmgr -q -c -b ${number} -d /dev/${disk} -p 1 -l '${loader}' -L ${title} ${data && `-u '${data}'`}`);
  await create("1A", "vdb", `\\${WINDOWS.replaceAll("/", "\\")}`, "W", `initrd=\\initrd ${argumentsOf("windows")}`);
  await create("1B", "vdb", "\\bsd.efi", `"$(printf 'BSD\\033[31m')"`);
  await create("1C", "vdb", "\\EFI\\os\\grubx64.efi", "os");
  await create("1D", "vdc", "\\grubx64.efi", "mbr");
  await shell("efibootmgr -q -o 1A,1D,1C,1B");
  const { entries, programs } = await list();
  expect(entries.map(({ title }) => title)).toEqual(["mbr", "gpt", "unnamed"]);
  expect(programs).toMatchObject([
    { title: "Windows", path: `/${WINDOWS}`, device: "vdb1", bootOption: "Boot001A" },
    { title: "Memtest", unavailable: "the firmware has no boot option for it" },
    { title: "BSD\x1b[31m", bootOption: "Boot001B" },
  ]);
  expect(await shell("boot --list")).toContain("-  BSD\\x1b[31m\n   program  vdb1:/bsd.efi\n   option   Boot001B\n");
  await shell("efibootmgr -q -b 1D -A");
  expect(await titles()).toEqual(["gpt", "unnamed", "mbr"]);

  const choose = async (flags, keys) => {
    await type(`boot --menu ${flags}\r`, /5\. Memtest \(unavailable\)/);
    await type(keys, "Enter username: ");
  };
  const leave = async () => {
    await type(" ", "e edit");
    await type("\x03", PROMPT);
  };
  await choose("--no-load", "6\r");
  await type("root\rwrong\r", "access denied");
  await type("5", "Unavailable: the firmware has no boot option for it.");
  await type("4\r", "Enter username: ");
  await type("root\rsesame\r", /option +Boot001A[\s\S]*\/ # /);
  await choose("--no-allow-writes", "4\r");
  await type("root\rsesame\r", /Windows: writes are forbidden[\s\S]*Press a key/);
  await leave();
  await shell("mount -o remount,ro /sys/firmware/efi/efivars");
  await choose("", "4\r");
  await type("root\rsesame\r", /Windows: cannot set the firmware's BootNext: .*Read-only[\s\S]*Press a key/);
  await leave();
  await shell("mount -o remount,rw /sys/firmware/efi/efivars");
  expect(await shell(`ls ${BOOT_NEXT}`)).toContain("No such file");

  await choose("", "4\r");
  await type("root\rsesame\r", "restarting into Windows");
  await machine.ended;
  expect(await secondKernelCmdline(await bootMachine({ uefi, disks }))).toContain("system=windows");
});

test("init shows a machine that has only Windows its menu, and restarts into it", async () => {
  const { vmlinuz, initrd } = await kernelFiles();
  const image = fileSystemImage("vfat", { [WINDOWS]: vmlinuz, initrd });
  const disks = [{ path: partitionedDisk("gpt", [{ image, fields: "type=U" }]), bus: "virtio" }];
  const [uefi, overlay] = [freshUefi(), await efibootmgrFiles()];
  const append = "mkinitramfs.wait=1 mkinitramfs.timeout=off";
  const machine = await rackMachine({ uefi, disks, overlay, append });
  await machine.waitFor("2. Windows Boot Manager (unavailable)");
  await machine.type("s", PROMPT);
  await machine.shell(`efibootmgr -q -c -d /dev/vda -l /${WINDOWS} -u 'initrd=\\initrd ${argumentsOf("windows")}'`);
  await machine.type("exit\r", /2\. Windows Boot Manager\n/);
  await machine.type("2\r", "restarting into Windows Boot Manager");
  await machine.ended;
  expect(await secondKernelCmdline(await bootMachine({ uefi, disks }))).toContain("system=windows");
});
