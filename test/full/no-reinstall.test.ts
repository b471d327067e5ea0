import { expect, test } from "vitest";
import { blankImage, ext4Disk, partitionedDisk } from "../support/disks.ts";
import {
  bootNetwork,
  brokenDisk,
  cdDrive,
  fixedDrive,
  HANGS,
  installerCd,
  installerStick,
  installerTftp,
  luksImage,
  PROMPT,
  rackMachine,
  spareDrive,
  stickDrive,
  systemDisk,
} from "../support/rack.ts";

const SHORT_WAIT = "mkinitramfs.wait=3";

async function installers() {
  const network = bootNetwork({ tftp: await installerTftp() });
  const drives = [stickDrive("stick", await installerStick()), cdDrive("cd", await installerCd())];
  return { network, hardware: [...drives, network.args] };
}

test.for([
  ["a LUKS partition", () => [partitionedDisk("gpt", [luksImage()])], "vda1 holds crypto_LUKS"],
  ["no answer", () => [ext4Disk({}, { mebibytes: 8 }), HANGS.inProbe], "vda has not answered"],
  [
    "no answer to the partition scan",
    () => [ext4Disk({}, { mebibytes: 8 }), HANGS.inPartitionScan],
    "(vda|the driver)",
  ],
])("no installer boots beside a fixed disk with %s", async ([, disk, why]) => {
  const { network, hardware } = await installers();
  const machine = await rackMachine({ append: SHORT_WAIT, hardware: [...hardware, fixedDrive("fixed", ...disk())] });
  const [reasons] = await machine.waitFor(/found nothing that boots[\s\S]*\/ # |SECOND KERNEL/);
  for (const what of ["sda", "sr0", "the network"]) {
    expect.soft(reasons).toMatch(new RegExp(`${what} does not boot unattended, because ${why}`));
  }
  // The first try behind the prompt is over by then.
  await expect(machine.waitFor(/loading/, 10_000)).rejects.toThrow("10 s passed");
  expect(network.sent()).toEqual([]);
});

test("the installers are still in the menu, and the network boots when it is chosen", async () => {
  const { hardware } = await installers();
  const machine = await rackMachine({
    append: "mkinitramfs.timeout=10",
    hardware: [...hardware, fixedDrive("fixed", brokenDisk())],
  });
  await machine.waitFor(/1\. broken[\s\S]*2\. stick[\s\S]*3\. cd[\s\S]*4\. Boot from the network/);
  await machine.type("4\r", /1\. net\b[\s\S]*Booting/);
  machine.send("\r");
  expect(await machine.booted()).toBe("net");
});

test("a USB stick does not boot beside a broken SATA disk until it is chosen", async () => {
  const machine = await rackMachine({
    flavour: "amd64",
    memory: 1024,
    disks: [
      { path: await installerStick(), bus: "usb" },
      { path: brokenDisk(), bus: "sata" },
    ],
  });
  await machine.waitFor(/sd[ab] does not boot unattended, because sd[ab]1 has boot entries[\s\S]*\/ # /);
  machine.send("boot --entry stick\r");
  expect(await machine.booted()).toBe("stick");
});

test.for(["stick", "cd", "net"])("a machine with empty disks boots its %s", async (name) => {
  const hardware = {
    stick: async () => stickDrive("stick", await installerStick()),
    cd: async () => cdDrive("cd", await installerCd()),
    net: async () => bootNetwork({ tftp: await installerTftp() }).args,
  };
  const empty = [fixedDrive("blank", blankImage(8)), fixedDrive("data", ext4Disk({ notes: "" }, { mebibytes: 8 }))];
  const machine = await rackMachine({ hardware: [...empty, cdDrive("empty"), await hardware[name]()] });
  expect(await machine.booted()).toBe(name);
});

test.for([
  ["mkinitramfs.order=removable,disk", "stick"],
  ["mkinitramfs.order=LABEL=rescue,disk", "stick"],
  ["mkinitramfs.order=SERIAL=abc", "second"],
])("with %j, the machine boots %s and sends nothing", async ([append, name]) => {
  const network = bootNetwork({ tftp: await installerTftp() });
  const machine = await rackMachine({
    append,
    hardware: [
      stickDrive("stick", await installerStick("stick", "rescue")),
      fixedDrive("first", await systemDisk("first")),
      fixedDrive("abc", await systemDisk("second")),
      network.args,
    ],
  });
  expect(await machine.booted()).toBe(name);
  expect(network.sent()).toEqual([]);
});

test("a disk that the order does not cover never boots unattended, and the one that it names does when it comes", async () => {
  const machine = await rackMachine({
    append: `${SHORT_WAIT} mkinitramfs.order=SERIAL=abc`,
    hardware: [fixedDrive("other", await systemDisk("other")), spareDrive("late", await systemDisk("named"))],
  });
  await machine.waitFor(/vda1 does not boot unattended, because mkinitramfs.order does not cover it/);
  await machine.waitFor(PROMPT);
  await machine.monitor("device_add virtio-blk-pci,drive=late,serial=abc");
  expect(await machine.booted()).toBe("named");
});

test.for([
  ["LOCALBOOT", { tftp: { "pxelinux.cfg/default": "DEFAULT disks\nLABEL disks\nLOCALBOOT 0\n" } }],
  ["iPXE's exit", { tftp: { "boot.ipxe": "#!ipxe\nexit\n" }, bootfile: "boot.ipxe" }],
])("%s goes on to the fixed disk, and not to a stick", async ([, server]) => {
  const network = bootNetwork(server);
  const machine = await rackMachine({
    append: "mkinitramfs.order=net",
    hardware: [
      stickDrive("stick", await installerStick()),
      fixedDrive("fixed", await systemDisk("fixed")),
      network.args,
    ],
  });
  expect(await machine.booted()).toBe("fixed");
  expect(network.sent()).not.toEqual([]);
});
