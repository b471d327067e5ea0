/** Windows and other EFI programs in the menu, on a fake machine and a fake clock. */
import { beforeAll, describe, expect, test } from "vitest";
import { elapse, useFakeClock } from "../../../test/support/fake-clock.ts";
import { grubVolume, loadLoaders } from "../../../test/support/fake-disks.ts";
import { FakeVariables, guid, ownImage, PATH } from "../../../test/support/fake-firmware.ts";
import { FakeMachine } from "../../../test/support/fake-machine.ts";
import { programLocks } from "./program-locks.ts";

useFakeClock();
beforeAll(loadLoaders);

const { pci, partition, file } = PATH;
const WINDOWS = "/EFI/Microsoft/Boot/bootmgfw.efi";
const UNLISTED = "the firmware has no boot option for it";
const OS_PROBER = `menuentry 'Windows (on /dev/sda1)' --class windows $menuentry_id_option 'osprober-efi-AB-CD' {
  insmod fat
  set root='hd7,gpt9'
  search --no-floppy --fs-uuid --set=root AB-CD
  chainloader ${WINDOWS}
}`;

const onEsp = (path) => [partition(1), file(path)];
const linux = (script = "") => grubVolume(["Linux"], { script });

function esp(paths, files = {}) {
  const programs = Object.fromEntries(paths.map((path) => [path.slice(1), "MZ"]));
  return { type: "vfat", uuid: "AB-CD", partUuid: guid(1), files: { ...programs, ...files } };
}

/** Each option is the arguments of `FakeVariables.add`. Without any list of them, the machine has a BIOS. */
function machineWith(volumes, options) {
  const machine = new FakeMachine();
  machine.disks.variables = options && new FakeVariables();
  for (const option of options ?? []) machine.disks.variables.add(...option);
  machine.disks.add("sda", volumes, { address: { pci: ["1.0"] } });
  return machine;
}

async function atMenu(machine, flags = []) {
  machine.powerOn("", { flags: ["--menu", ...flags] });
  await elapse(1);
  return machine.console;
}

const dualBoot = () => machineWith([esp([WINDOWS]), linux()], [["Windows", onEsp(WINDOWS), { data: "WINDOWS" }]]);

describe("the rows", () => {
  const bls = (options) => ({ "loader/entries/t.conf": `title Tool\nefi /tool.efi\n${options}` });
  test.for([
    [
      "os-prober's Windows is there once",
      [esp([WINDOWS, "/EFI/BOOT/BOOTX64.EFI"]), linux(OS_PROBER)],
      [
        ["Disk", [pci(1)]],
        ["Windows", onEsp(WINDOWS.toUpperCase())],
      ],
      ["Windows (on /dev/sda1): 1"],
    ],
    ["Windows that no config names", [esp([WINDOWS])], [["W", onEsp(WINDOWS)]], ["Windows Boot Manager: 0"]],
    ["Windows that the firmware lacks", [esp([WINDOWS])], [], [`Windows Boot Manager: ${UNLISTED}`]],
    [
      "the option of another Windows",
      [esp([WINDOWS])],
      [["W", [partition(2), file(WINDOWS)]]],
      [`Windows Boot Manager: ${UNLISTED}`, "W: 0"],
    ],
    [
      "an option that is off",
      [esp([WINDOWS])],
      [["W", onEsp(WINDOWS), { flags: 0, isOrdered: false }]],
      ["Windows Boot Manager: 0"],
    ],
    ["a Windows that is gone", [linux(OS_PROBER)], [], ["Windows (on /dev/sda1): its file is missing"]],
    [
      "a BIOS",
      [esp([WINDOWS]), linux(OS_PROBER)],
      undefined,
      ["Windows (on /dev/sda1): this machine was not started by UEFI"],
    ],
    [
      "GRUB Legacy's",
      [esp([WINDOWS], { "grub/menu.lst": `title Old\nchainloader ${WINDOWS}` })],
      [["W", onEsp(WINDOWS)]],
      ["Old: 0"],
    ],
    ["a boot sector", [linux("menuentry DOS { chainloader +1; }")], [], []],
    [
      "a BLS entry takes the option with its arguments",
      [esp(["/tool.efi"], bls("options -b"))],
      [
        ["A", onEsp("/tool.efi"), { data: "-a" }],
        ["B", onEsp("/tool.efi"), { data: "-b" }],
      ],
      ["Tool: 1"],
    ],
    [
      "and no other",
      [esp(["/tool.efi"], bls("options -b"))],
      [["A", onEsp("/tool.efi")]],
      [`Tool: ${UNLISTED} with these arguments`],
    ],
    [
      "a loader whose system we cannot read",
      [esp(["/EFI/zfs/shimx64.efi", "/EFI/BOOT/BOOTX64.EFI"])],
      [
        ["ZFS", onEsp("/EFI/zfs/shimx64.efi")],
        ["Disk", [pci(1)]],
      ],
      ["ZFS: 0"],
    ],
    ["a disk that only the firmware boots", [esp(["/EFI/BOOT/BOOTX64.EFI"])], [["Disk", [pci(1)]]], ["Disk: 0"]],
    [
      "options that are served, stale, hidden or no way to boot",
      [esp(["/EFI/debian/shimx64.efi", "/EFI/BOOT/BOOTX64.EFI", "/fwupdx64.efi", "/a.efi", "/bsd.efi"]), linux()],
      [
        ["debian", onEsp("/EFI/debian/shimx64.efi")],
        ["Disk", [pci(1)]],
        ["Updater", onEsp("/fwupdx64.efi")],
        ["Gone", onEsp("/gone.efi")],
        ["Off", onEsp("/a.efi"), { flags: 0 }],
        ["Hidden", onEsp("/a.efi"), { flags: 9 }],
        ["Setup", onEsp("/a.efi"), { flags: 0x101 }],
        ["What started us", onEsp("/a.efi"), { isCurrent: true }],
        ["Shell", [PATH.inFirmware()]],
        ["PXE", [pci(2), PATH.mac()]],
        ["BSD", onEsp("/bsd.efi")],
      ],
      ["BSD: 10"],
    ],
    [
      "our own image",
      [esp([], { "ours.efi": ownImage(), "grub/grub.cfg": "menuentry Ours { chainloader /ours.efi; }" })],
      [["Ours", onEsp("/ours.efi")]],
      [],
    ],
  ])("%s", async ([, volumes, options, expected]) => {
    expect((await atMenu(machineWith(volumes, options))).programs).toEqual(expected);
  });
});

const GUARDED = "superusers=root\npassword root R\n";
const windowsIn = (flags) => ({ "grub/grub.cfg": `${GUARDED}menuentry W ${flags} { chainloader ${WINDOWS}; }` });
const settings = (text) => ({ "loader/loader.conf": text, "loader/entries/a.conf": "linux /k\ninitrd /k" });

test.for([
  ["a restricted entry", windowsIn(""), [true, true]],
  ["an unrestricted entry", windowsIn("--unrestricted"), [false, true]],
  ["a config with a password that does not offer Windows", { "grub/grub.cfg": GUARDED }, [true, true]],
  ["editor no", settings("editor no"), [false, true]],
  ["editor no and auto-entries no", settings("editor no\r\nauto-entries no"), [true, true]],
  ["no lock", settings(""), [false, false]],
])("whether Windows and a firmware's shell are guarded, under %s", async ([, files, expected]) => {
  const options = [
    ["W", onEsp(WINDOWS)],
    ["Shell", onEsp("/shell.efi")],
  ];
  const machine = machineWith([esp([WINDOWS, "/shell.efi"], files)], options);
  const { programs } = (await atMenu(machine)).scene.menu.view();
  expect(programs.map((each) => programLocks(each, machine.stage.lock).length > 0)).toEqual(expected);
  const imageLock = { origin: "this image", accounts: [] };
  for (const each of programs) expect(programLocks(each, imageLock)).toContain(imageLock);
});

test("a chosen program is set as BootNext, and the machine is reset with nothing mounted", async () => {
  const machine = dualBoot();
  (await atMenu(machine)).chooseProgram("Windows Boot Manager");
  await elapse(1);
  expect([machine.ending, machine.disks.variables.get("BootNext")]).toEqual(["reset at 1", Buffer.of(0, 0)]);
  expect([...machine.disks.mounted]).toEqual([]);
});

test("a machine with only Windows shows the menu, and never boots it unattended", async () => {
  const machine = machineWith([esp([WINDOWS])], [["W", onEsp(WINDOWS)]]).powerOn("mkinitramfs.order=disk");
  await elapse(12);
  const { programs, scene } = machine.console;
  expect([programs, scene.menu.view().preferred]).toEqual([["Windows Boot Manager: 0"], undefined]);
  await elapse(600);
  expect([machine.ending, machine.disks.variables.get("BootNext")]).toEqual([undefined, undefined]);
  expect(machine.console.output).toContain("Windows Boot Manager boots only if it is chosen");
});

test("a program is neither a default nor a fallback", async () => {
  const machine = machineWith([esp([WINDOWS]), linux(`fallback=0\n${OS_PROBER}`)], [["W", onEsp(WINDOWS)]]).powerOn();
  await elapse(600);
  expect([machine.ending, machine.disks.variables.get("BootNext")]).toEqual([undefined, undefined]);
});

test.for([
  ["writes are forbidden", ["--no-allow-writes"], false],
  ["No space left on device", [], true],
])("the menu comes back, and says that %s", async ([why, flags, isFull]) => {
  const machine = dualBoot();
  machine.disks.variables.isFull = isFull;
  (await atMenu(machine, flags)).chooseProgram("Windows Boot Manager");
  await elapse(1);
  expect([machine.console.scene.failure, machine.disks.variables.get("BootNext")]).toEqual([
    expect.stringContaining(why),
    undefined,
  ]);
  machine.console.choose("Linux");
  await elapse(1);
  expect(machine.ending).toBe("Linux at 2");
});

test.for(["--no-load", "--no-exec"])("%s only describes the program", async (flag) => {
  const machine = dualBoot();
  (await atMenu(machine, [flag])).chooseProgram("Windows Boot Manager");
  await elapse(1);
  expect([machine.ending, machine.disks.variables.get("BootNext")]).toEqual([undefined, undefined]);
  expect(machine.console.output).toContain(`program  sda1:${WINDOWS}\n   option   Boot0000`);
});
