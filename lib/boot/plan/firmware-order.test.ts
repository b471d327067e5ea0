/** How the firmware's BootOrder sorts the disks, on a fake machine and a fake clock. */
import { beforeAll, expect, test } from "vitest";
import { elapse, later, useFakeClock } from "../../../test/support/fake-clock.ts";
import { grubVolume, loadLoaders } from "../../../test/support/fake-disks.ts";
import { FakeVariables, guid, ownImage, PATH } from "../../../test/support/fake-firmware.ts";
import { FakeMachine } from "../../../test/support/fake-machine.ts";
import { EXTENDED_BOOT_PARTITION } from "../../storage/formats/partition-types.ts";

useFakeClock();
beforeAll(loadLoaders);

const { pci, partition, file } = PATH;
const system = (title, digit, names) => grubVolume([title], { script: "timeout=0", partUuid: guid(digit), ...names });
const slot = (device) => ({ address: { pci: [`${device}.0`] } });
const TWO = { sda: [[system("A", 1)], slot(1)], sdb: [[system("B", 2)], slot(2)] };
const HUNG = [[], { hangsAt: "probe", ...slot(9) }];
const STICK = [[system("Stick", 7)], { isRemovable: true }];

/** An option is its nodes, or `{ nodes, ...settings }`. */
function machineWith(disks, options) {
  const machine = new FakeMachine();
  machine.disks.variables = new FakeVariables();
  for (const [name, disk] of Object.entries(disks)) machine.disks.add(name, ...disk);
  for (const option of options) machine.disks.variables.add("option", option.nodes ?? option, option);
  return machine;
}

async function ending(machine, kernelArguments) {
  machine.powerOn(kernelArguments);
  await elapse(60);
  return machine.ending;
}

test.for([
  ["a partition's GUID", TWO, [[partition(2)], [partition(1)]], "B at 0"],
  ["a hardware path", TWO, [[pci(2)], [pci(1)]], "B at 0"],
  ["the GUID of a disk that has moved to another slot", TWO, [[pci(1), partition(2)]], "B at 0"],
  ["no options", TWO, [], "A at 0"],
  ["an inactive option", TWO, [{ nodes: [partition(2)], flags: 0 }], "A at 0"],
  ["options that are no disk's", TWO, [[pci(2), PATH.mac()], [PATH.inFirmware()]], "A at 0"],
  ["Windows' option", TWO, [[partition(2), file("/EFI/MICROSOFT/Boot/bootmgfw.efi")]], "A at 0"],
  ["a first disk with no entries", { ...TWO, sdc: [[{}], slot(3)] }, [[pci(3)]], "A at 0"],
  ["a first disk that is slow", { ...TWO, sdc: [[system("C", 3)], { probeSeconds: 6 }] }, [[partition(3)]], "C at 6"],
  ["a first disk that hangs", { ...TWO, sdc: HUNG }, [[pci(9)], [pci(2)]], "B at 10"],
  ["a later disk that hangs", { ...TWO, sdc: HUNG }, [[partition(2)], [pci(2)], [pci(9)]], "B at 0"],
  ["a hung disk that was first", { ...TWO, nvme0n1: HUNG }, [[partition(2)]], "B at 1"],
  ["an option whose disk is gone", TWO, [[partition(5)], [partition(2)]], "B at 10"],
  ["the same beside a hung disk", { ...TWO, sdc: HUNG }, [[partition(5)], [partition(2)]], "B at 10"],
  ["the same behind the winner", TWO, [[partition(2)], [partition(5)]], "B at 0"],
  ["a USB disk that is gone", TWO, [[pci(5), PATH.usb(0)], [partition(2)]], "B at 0"],
  ["our own stick, unseen", TWO, [{ nodes: [partition(5)], isCurrent: true }, [partition(2)]], "B at 0"],
  ["the same beside a hung disk", { ...TWO, sdc: HUNG }, [{ nodes: [partition(5)], isCurrent: true }], "A at 1"],
  ["the disk that we were started from", TWO, [{ nodes: [pci(2)], isCurrent: true }, [pci(1)]], "B at 0"],
  ["a stick that comes first", { ...TWO, sdx: STICK }, [[partition(7)], [partition(2)]], "B at 0"],
  ["two sticks", { sdw: [[system("W", 6)], STICK[1]], sdx: STICK }, [[partition(7)]], "Stick at 10"],
  [
    "a CD image on a fixed disk",
    { ...TWO, vda: [[system("Iso", 3, { type: "iso9660" })], slot(3)] },
    [[pci(3)]],
    "A at 0",
  ],
  [
    "a config drive after the system",
    { ...TWO, vda: [[system("C", 3), { type: "iso9660" }], slot(3)] },
    [[pci(3)]],
    "C at 0",
  ],
  [
    "a CD image that was first anyway",
    { ...TWO, nvme0n1: [[system("Iso", 3, { type: "iso9660" })], slot(3)] },
    [[pci(3)], [pci(1)]],
    "Iso at 0",
  ],
])("with %s", async ([, disks, options, expected]) => {
  expect(await ending(machineWith(disks, options))).toBe(expected);
});

test.for([
  ["the usual order", [[partition(1)]], {}, "A at 0"],
  ["the usual order, though the first is a little slower", [[partition(1)]], { probeSeconds: 0.5 }, "A at 0"],
  ["the option's own hardware path", [[pci(2), partition(1)]], {}, "Clone at 0"],
  ["the options for whole disks", [[partition(1)], [pci(2)], [pci(1)]], {}, "Clone at 0"],
])("clones go by %s", async ([, options, first, expected]) => {
  const disks = { sda: [[system("A", 1)], { ...slot(1), ...first }], sdb: [[system("Clone", 1)], slot(2)] };
  expect(await ending(machineWith(disks, options))).toBe(expected);
});

test.for([[[partition(3)]], [[pci(3)]]])("a first disk whose driver is slower is waited for", async ([option]) => {
  const machine = machineWith(TWO, [option, [partition(1)]]);
  later(7, () => machine.disks.add("sdc", [system("C", 3)], slot(3)));
  expect(await ending(machine)).toBe("C at 7");
});

test("a stick that comes first is still held back by a broken fixed disk", async () => {
  const broken = { files: { "boot/grub/grub.cfg": "menuentry Broken { linux /gone; }" } };
  expect(await ending(machineWith({ sda: [[broken]], sdx: STICK }, [[partition(7)]]))).toBeUndefined();
});

test.for([
  ["mkinitramfs.order=sda,disk", "A at 0"],
  ["mkinitramfs.order=disk", "B at 10"],
])("%s outranks the firmware", async ([kernelArguments, expected]) => {
  expect(await ending(machineWith(TWO, [[partition(5)], [partition(2)]]), kernelArguments)).toBe(expected);
});

test("disks that no option names keep their order, after the others", async () => {
  const machine = machineWith({ ...TWO, sdc: [[system("C", 3)]], sdd: [[system("D", 4)]] }, [[partition(3)]]);
  machine.powerOn("mkinitramfs.timeout=5");
  await elapse(2);
  expect(machine.console.titles).toEqual(["C", "A", "B", "D"]);
});

test("damaged variables cost only themselves", async () => {
  const machine = machineWith(TWO, [[partition(1)], [partition(2)]]);
  machine.disks.variables.set("Boot0000", Buffer.of(1, 0, 0, 0, 200, 0, 65)).set("BootCurrent", Buffer.of(1));
  machine.disks.variables.set("BootOrder", Buffer.of(9, 9, 0, 0, 1, 0, 1, 0, 7));
  expect(await ending(machine)).toBe("B at 0");
});

test("the option that started our own image does not bring its disk forward", async () => {
  const holder = system("B", 2);
  holder.files["EFI/ours.efi"] = ownImage();
  const options = [{ nodes: [partition(2), file("/EFI/ours.efi")], isCurrent: true }, [partition(3)]];
  expect(await ending(machineWith({ ...TWO, sdb: [[holder]], sdc: [[system("C", 3)]] }, options))).toBe("C at 0");
});

test.for([
  [[partition(1), file("/EFI/FEDORA/shimx64.efi")], "fedora at 0"],
  [[partition(1), file("/EFI/systemd/systemd-bootx64.efi")], "arch at 0"],
  [[partition(2), file("/EFI/suse/shim.efi")], "suse at 0"],
  [[partition(1), file("/EFI/other/grubx64.efi")], "debian at 0"],
  [[pci(1)], "debian at 0"],
])("of several systems on one disk, the first option's boots: %#", async ([option, expected]) => {
  const config = (name) => ({ [`EFI/${name}/grub.cfg`]: `timeout=0\nmenuentry ${name} { linux /k ${name}; }`, k: "k" });
  const systemd = { "loader/loader.conf": "timeout 0", "loader/entries/arch.conf": "title arch\nlinux /k\ninitrd /k" };
  const esp = (digit, files) => ({ files, partUuid: guid(digit), partType: "0xef" });
  const volumes = [esp(1, { ...config("debian"), ...config("fedora"), ...systemd }), esp(2, config("suse"))];
  const recovery = [partition(2), file("/EFI/suse/shim.efi")];
  expect(await ending(machineWith({ sda: [volumes, slot(1)] }, [option, recovery]))).toBe(expected);
});

const LOADER = "4a67b082-0a4c-41cf-b6c7-440b29bb8c4f";

test.for([
  ["nothing", [], undefined, "old at 0"],
  ["its option", [[partition(2), file("/EFI/systemd/systemd-bootx64.efi")]], undefined, "arch at 0"],
  ["bootctl's default", [[pci(1)]], "LoaderEntryDefault", "arch at 0"],
  ["bootctl's one-shot, with no option", [], "LoaderEntryOneShot", "arch at 0"],
  ["its extended boot partition", [], undefined, "arch at 0", { partType: EXTENDED_BOOT_PARTITION }],
])("with %s to speak for it, systemd-boot on a later partition", async ([, options, variable, expected, first]) => {
  const files = { "loader/loader.conf": "timeout 0", "loader/entries/arch.conf": "title arch\nlinux /k", k: "k" };
  const volumes = [system("old", 1, first), { files, partUuid: guid(2), partType: "0xef" }];
  const machine = machineWith({ sda: [volumes, slot(1)] }, options);
  if (variable) machine.disks.variables.write(`${variable}-${LOADER}`, Buffer.from("arch.conf\0", "utf16le"));
  expect(await ending(machine)).toBe(expected);
});
