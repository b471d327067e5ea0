/** What boots with nobody watching, as docs/unattended.md says, on a fake machine and a fake clock. */
import { beforeAll, describe, expect, test } from "vitest";
import { elapse, later, useFakeClock } from "../../../test/support/fake-clock.ts";
import { grubVolume, loadLoaders } from "../../../test/support/fake-disks.ts";
import { FakeMachine } from "../../../test/support/fake-machine.ts";
import { bootOrder } from "./order.ts";

useFakeClock();
beforeAll(loadLoaders);

const REMOVABLE = { isRemovable: true };
const system = (title, names = {}) => grubVolume([title], { script: "set timeout=0", ...names });
const broken = () => ({ files: { "boot/grub/grub.cfg": "menuentry Broken { linux /gone; }" } });

/** The ways in which a fixed disk may hold a system that does not boot, and how each is explained. */
const OBSTACLES = [
  ["a broken entry", [[broken()]], "sda1 has boot entries"],
  ["a container", [[], { secret: "sda2 holds crypto_LUKS" }], "sda2 holds crypto_LUKS"],
  ["no answer", [[], { hangsAt: "probe" }], "sda has not answered"],
  ["a mount that hangs", [[system("A")], { hangsAt: "/" }], "sda has not answered"],
  ["a kernel that hangs", [[system("A")], { hangsAt: "/A" }], "sda has not answered"],
  ["a config with an error", [[{ files: { "grub/grub.cfg": "menuentry {" } }]], "sda1 may hold a system"],
  ["Windows", [[{ type: "vfat", files: { "EFI/Microsoft/Boot/bootmgfw.efi": "MZ" } }]], "sda1 holds Windows"],
  ["Windows for a BIOS", [[{ type: "ntfs", files: { bootmgr: "code" } }]], "sda1 holds Windows"],
];

/** A machine with an installer on a stick, and another on the network. */
function withInstallers() {
  const machine = new FakeMachine();
  machine.disks.add("sdx", [system("Stick", { label: "rescue" })], REMOVABLE);
  machine.network.server = "Netinstall";
  return machine;
}

async function ending(machine, kernelArguments, options) {
  machine.powerOn(kernelArguments, options);
  await elapse(600);
  return machine.ending;
}

describe("by default", () => {
  test("a fixed disk boots at once, and the network is never asked", async () => {
    const machine = withInstallers();
    machine.disks.add("vda", [system("System")]);
    expect([await ending(machine), machine.network.visits]).toEqual(["System at 0", []]);
  });

  test.for(OBSTACLES)("a fixed disk with %s keeps the stick and the network from booting", async ([, disk, why]) => {
    const machine = withInstallers();
    machine.disks.add("sda", ...disk);
    expect([await ending(machine), machine.network.visits]).toEqual([undefined, []]);
    expect(machine.console.output).toContain(`sdx1 does not boot unattended, because ${why}`);
    expect(machine.console.output).toContain(`the network does not boot unattended, because ${why}`);
  });

  test("what is held back is in the menu, is not selected, and boots when it is chosen", async () => {
    const machine = withInstallers();
    machine.disks.add("sda", [], { secret: "sda holds LVM2_member" });
    machine.powerOn();
    await elapse(2);
    const { scene } = machine.console;
    expect([machine.console.titles, scene.menu.view().preferred, scene.menu.offersNetwork]).toEqual([
      ["Stick"],
      undefined,
      true,
    ]);
    machine.console.choose("Stick");
    await elapse(1);
    expect(machine.ending).toBe("Stick at 2");
  });

  test("the network can be chosen while it is held back", async () => {
    const machine = withInstallers();
    machine.disks.add("sda", [broken()]);
    machine.powerOn();
    await elapse(1);
    machine.consoles[1].scene.choose({ kind: "network" });
    await elapse(5);
    expect(machine.ending).toBe("Netinstall at 3");
  });

  test("with empty disks, the stick boots once a late disk has had its time", async () => {
    const machine = withInstallers();
    machine.disks.add("sda", [{}]);
    expect(await ending(machine)).toBe("Stick at 10");
  });

  test("the stick boots even where the wait for disks has no limit", async () => {
    expect(await ending(withInstallers(), "", { waitSeconds: Infinity })).toBe("Stick at 10");
  });

  test("with empty disks and no stick, the network boots", async () => {
    const machine = withInstallers();
    machine.disks.remove("sdx").add("sda", [{}]);
    expect(await ending(machine)).toBe("Netinstall at 12");
  });

  test("a fixed disk that is late overtakes the stick, and gets its own countdown", async () => {
    const machine = withInstallers();
    later(8, () => machine.disks.add("sda", [grubVolume(["System"], { script: "set timeout=7" })]));
    expect(await ending(machine)).toBe("System at 15");
  });

  test.for([
    [system("System"), "System at 20"],
    [broken(), undefined],
  ])("a fixed disk that appears while the installer is fetched ends that", async ([volume, expected]) => {
    const machine = withInstallers();
    machine.disks.remove("sdx");
    machine.network.fetchSeconds = 30;
    later(20, () => machine.disks.add("sda", [volume]));
    expect(await ending(machine)).toBe(expected);
  });

  test("what a stick's iPXE script chooses yields too, however late it does so", async () => {
    const machine = new FakeMachine();
    machine.disks.add("sdx", [{ files: { "syslinux.cfg": "timeout 1\nlabel ipxe\nkernel ipxe.lkrn" } }], REMOVABLE);
    Object.assign(machine.network, { server: "Netinstall", fetchSeconds: 30 });
    later(20, () => machine.disks.add("sda", [broken()]));
    expect([await ending(machine), machine.network.visits]).toEqual([undefined, [10]]);
  });

  test("the shell of a server's menu has the disks to itself, and nothing boots under it", async () => {
    const machine = new FakeMachine();
    Object.assign(machine.network, { server: "Netinstall", timeout: 60 });
    machine.disks.add("sda", [{}]);
    machine.powerOn();
    await elapse(15);
    machine.console.scene.countdown.stop();
    await machine.logIn();
    machine.disks.add("sdb", [system("Restored")]);
    await elapse(3600);
    expect([machine.ending, [...machine.disks.mounted]]).toEqual([undefined, []]);
  });

  test("a disk that dies and drops off its bus has not made the machine an empty one", async () => {
    const machine = withInstallers();
    machine.disks.add("sda", [system("A")], { hangsAt: "/A" });
    later(5, () => machine.disks.remove("sda"));
    expect(await ending(machine)).toBeUndefined();
    expect(machine.console.output).toContain("because sda has disappeared");
  });

  test("a driver that is still starting may have disks behind it", async () => {
    const machine = withInstallers();
    machine.disks.unseen = () => ["the driver megaraid_sas is still starting"];
    expect(await ending(machine)).toBeUndefined();
  });

  test("a disk that hangs while its kernel is read gives way to the next fixed one", async () => {
    const machine = withInstallers();
    machine.disks.add("sda", [system("A")], { hangsAt: "/A" }).add("sdb", [system("B")]);
    expect(await ending(machine)).toBe("B at 10");
  });

  test("Ctrl-C ends the wait for a kernel that hangs, and gives the menu", async () => {
    const machine = withInstallers();
    machine.disks.add("sda", [system("A")], { hangsAt: "/A" });
    machine.powerOn();
    await elapse(3);
    machine.console.scene.interrupt();
    await elapse(1);
    expect([machine.console.titles, machine.console.scene.countdown.isStopped]).toEqual([["A", "Stick"], true]);
  });

  test("a later disk that has not answered yet is named, and not waited for", async () => {
    const machine = new FakeMachine();
    machine.disks.add("sda", [grubVolume(["A"])]).add("sdb", [], { hangsAt: "probe" });
    expect(await ending(machine)).toBe("A at 5");
    expect(machine.console.output).toContain("no answer so far: sdb");
  });
});

describe("mkinitramfs.order=", () => {
  test.for([
    ["disk,net", "Netinstall at 12"],
    ["net,disk", "Netinstall at 2"],
    ["disk", undefined],
    ["disk,removable", "Stick at 10"],
    ["removable", "Stick at 0"],
    ["LABEL=rescue,disk", "Stick at 0"],
    ["SERIAL=abc", undefined],
    ["SERIAL=abc,sdx", "Stick at 5"],
    ["SERIAL=none,net", "Netinstall at 12"],
    ["floppy", undefined],
    ["SERAIL=abc,removable,net", undefined],
    ["disk root=/dev/sdx1", undefined],
    ["disk kexec_config=/dev/sdx1", "Stick at 0"],
  ])("%s, with a broken fixed disk", async ([order, expected]) => {
    const machine = withInstallers();
    machine.disks.add("sda", [broken()], { serial: "abc" });
    expect(await ending(machine, `mkinitramfs.order=${order}`)).toBe(expected);
  });

  test.for([
    ["SERIAL=abc", "B at 0"],
    ["/dev/sdb1,disk", "B at 0"],
    ["LABEL=late,disk", "Late at 4"],
    ["LABEL=never,disk", "A at 10"],
    ["LABEL=never", undefined],
    ["LABEL=never,floppy", undefined],
    ["SERAIL=abc", undefined],
    ["removable root=sda1", "Late at 4"],
    ["removable,disk", "Late at 4"],
    ["LABEL=never,net,disk", "A at 55"],
  ])("%s, with two healthy disks and a late stick", async ([order, expected]) => {
    const machine = new FakeMachine();
    machine.disks.add("sda", [system("A")]).add("sdb", [system("B")], { serial: "abc" });
    later(4, () => machine.disks.add("sdc", [system("Late", { label: "late" })], REMOVABLE));
    expect(await ending(machine, `mkinitramfs.order=${order}`)).toBe(expected);
  });

  test.for([
    ["net", "A at 1"],
    ["net,SERIAL=abc", "B at 1"],
    ["net,SERIAL=none", undefined],
  ])("%s, with a server that says LOCALBOOT", async ([order, expected]) => {
    const machine = new FakeMachine();
    machine.disks.add("sda", [system("A")]).add("sdb", [system("B")], { serial: "abc" });
    machine.network.server = "local";
    expect(await ending(machine, `mkinitramfs.order=${order}`)).toBe(expected);
  });

  test("a mistake is named", () => {
    const messages = [];
    bootOrder("mkinitramfs.order=Disk,nett", (message) => messages.push(message));
    expect(messages).toEqual([expect.stringMatching(/not "nett"; using the usual order$/)]);
  });
});

test.for([
  ["a flag", "", ["--entry=Stick"], OBSTACLES[2], "Stick at 10"],
  ["a title in a kernel argument", "mkinitramfs.entry=Stick", [], OBSTACLES[0], "Stick at 10"],
  ["a title that an unread disk may have too", "mkinitramfs.entry=Stick", [], OBSTACLES[2], undefined],
  ["a number, which may have slipped", "mkinitramfs.entry=2", [], OBSTACLES[0], undefined],
])("an entry on the stick is asked for by %s", async ([, kernelArguments, flags, [, disk], expected]) => {
  const machine = withInstallers();
  machine.disks.add("sda", ...disk);
  expect(await ending(machine, kernelArguments, { flags })).toBe(expected);
});

describe("the countdown", () => {
  async function atMenu(timeout) {
    const machine = new FakeMachine();
    machine.disks.add("sda", [grubVolume(["A", "B"], { script: `set timeout=${timeout}` })]);
    machine.powerOn();
    await elapse(1);
    return machine;
  }

  test("is stopped from any console, and starts again 5 minutes after the last key", async () => {
    const machine = await atMenu(5);
    machine.consoles[1].scene.countdown.stop();
    later(99, () => machine.console.scene.countdown.stop());
    await elapse(600);
    expect(machine.ending).toBe("A at 405");
  });

  test("does not start again where the config says to wait", async () => {
    const machine = await atMenu(-1);
    machine.console.scene.countdown.stop();
    await elapse(3600);
    expect([machine.ending, machine.console.titles]).toEqual([undefined, ["A", "B"]]);
  });

  test("does not end while someone uses the menu's shell, for whom the disks are unmounted", async () => {
    const machine = await atMenu(5);
    machine.console.scene.countdown.stop();
    const exit = await machine.logIn();
    await elapse(1000);
    expect([machine.ending, [...machine.disks.mounted]]).toEqual([undefined, []]);
    exit();
    await elapse(1);
    expect(machine.console.titles).toEqual(["A", "B"]);
    await elapse(310);
    expect(machine.ending).toMatch(/^A at/);
  });

  test("a menu that was left comes back if nobody uses the shell", async () => {
    const machine = await atMenu(5);
    machine.console.scene.choose({ kind: "leave" });
    await elapse(1);
    expect(machine.console.scene.kind).toBe("prompt");
    await elapse(600);
    expect(machine.ending).toBe("A at 306");
  });
});

test("a rescan at one console does not let another get ahead of a config's password", async () => {
  const machine = new FakeMachine();
  const guarded = { files: { "grub/grub.cfg": "superusers=root; password root x" } };
  machine.disks.add("sda", [grubVolume(["A"])]).add("sdb", [guarded], { probeSeconds: 3 });
  machine.powerOn();
  await elapse(1);
  const { menu } = machine.console.scene;
  const lock = menu.complete().then(() => machine.stage.lock);
  menu.rescan();
  await elapse(3);
  expect(await lock).toBeDefined();
});
