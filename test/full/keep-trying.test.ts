import { expect, test, vi } from "vitest";
import { blankImage } from "../support/disks.ts";
import { writeTree } from "../support/files.ts";
import {
  bootNetwork,
  cdDrive,
  fixedDrive,
  installerCd,
  installerTftp,
  PROMPT,
  rackMachine,
  rowsOf,
  spareDrive,
  systemDisk,
  WEB,
} from "../support/rack.ts";
import { webServer } from "../support/servers.ts";

const SHORT_WAIT = "mkinitramfs.wait=1";
const PLUG = "device_add virtio-blk-pci,drive=late";

async function lateDrive() {
  return spareDrive("late", await systemDisk("late"));
}

test("a disk boots as soon as it appears, while a silent server is being tried behind the prompt", async () => {
  const web = await webServer({});
  const network = bootNetwork({ bootfile: `http://${WEB}/boot.ipxe`, web });
  const machine = await rackMachine({ append: SHORT_WAIT, hardware: [await lateDrive(), network.args] });
  await machine.waitFor(PROMPT);
  await new Promise((resolve) => {
    web.routes["/boot.ipxe"] = resolve;
  });
  // Noise that is no line suspends nothing.
  machine.send("x\x13");
  await machine.monitor(PLUG);
  expect(await machine.booted()).toBe("late");
});

test("a disc boots when it is put into the empty drive", async () => {
  const machine = await rackMachine({ append: SHORT_WAIT, hardware: [cdDrive("drive")] });
  await machine.waitFor(PROMPT);
  expect(machine.output).not.toMatch(/Unknown system error|cannot read/);
  await machine.monitor(`change drive ${await installerCd()} raw`);
  expect(await machine.booted()).toBe("cd");
});

test("the TFTP misses do not bury the reason, and a server that gets its files late is booted from", async () => {
  const network = bootNetwork();
  const machine = await rackMachine({
    append: SHORT_WAIT,
    hardware: [fixedDrive("blank", blankImage(8)), network.args],
  });
  const [reasons] = await machine.waitFor(/boot: the disks are:[\s\S]*?\/ # /);
  expect(rowsOf(reasons)).toBeLessThanOrEqual(25);
  expect(reasons).toMatch(/10\.0\.2\.2/);
  const before = network.sent().length;
  await vi.waitFor(() => expect(network.sent().length).toBeGreaterThan(before + 10), { timeout: 120_000 });
  writeTree(network.root, await installerTftp());
  expect(await machine.booted()).toBe("net");
});

test("BusyBox as the shell suspends the boot too, and so does a process that has a disk open for writing", async () => {
  const machine = await rackMachine({
    append: SHORT_WAIT,
    build: ["--files=/bin/busybox:bin/busybox", "--defaultsh=/bin/busybox"],
    hardware: [fixedDrive("blank", blankImage(8)), await lateDrive()],
  });
  await machine.waitFor(/BusyBox[\s\S]*# /);
  await machine.type("trap '' HUP; sleep 1000 3>/dev/vda & echo $! >/writer; echo held$?\r", "held0");
  await machine.monitor(PLUG);
  await machine.type("until [ -b /dev/vdb1 ]; do sleep 1; done; sleep 6; echo here$?\r", "here0");
  await machine.type("exit\r", /nothing boots unattended while process \d+ has \/dev\/vda open for writing/);
  expect(machine.output).not.toContain("loading late");
  machine.send("kill $(cat /writer); exit\r");
  expect(await machine.booted()).toBe("late");
});

test("with on_failure=shell, a new disk boots only by command", async () => {
  const machine = await rackMachine({
    append: `${SHORT_WAIT} mkinitramfs.on_failure=shell`,
    build: ["--on-failure=poweroff"],
    hardware: [await lateDrive()],
  });
  await machine.waitFor(/found nothing that boots\n[\s\S]*\/ # /);
  await machine.monitor(PLUG);
  await expect(machine.waitFor("loading", 12_000)).rejects.toThrow("12 s passed");
  machine.send("boot\r");
  expect(await machine.booted()).toBe("late");
});

const FAILING = { "bin/uinit": "#!/bin/sh\necho UINIT RAN\nexit 3\n" };

test.for([
  [
    "the loader reboots by a kernel argument",
    { append: `${SHORT_WAIT} mkinitramfs.on_failure=reboot` },
    /rebooting in[\s\S]*Restarting system/,
  ],
  [
    "a uinit turns the machine off by a build option",
    { build: ["--on-failure=poweroff"], overlay: FAILING },
    /status 3; turning off in[\s\S]*Power down/,
  ],
  [
    "a uinit is run again",
    { append: "mkinitramfs.on_failure=retry", overlay: FAILING },
    /UINIT RAN[\s\S]*status 3[\s\S]*\/ # [\s\S]*UINIT RAN/,
  ],
  ["a uinit leads to the shell by default", { overlay: FAILING }, /UINIT RAN\n.*status 3\n\/ # /],
])("after a failure, %s", async ([, options, expected]) => {
  const machine = await rackMachine(options);
  expect(await machine.waitFor(expected)).toBeTruthy();
});

test("with on_failure=boot, the disk boots after a uinit that fails", async () => {
  const machine = await rackMachine({
    build: ["--on-failure=boot"],
    overlay: FAILING,
    hardware: [fixedDrive("good", await systemDisk("good"))],
  });
  await machine.waitFor(/UINIT RAN[\s\S]*status 3; going on to boot/);
  expect(await machine.booted()).toBe("good");
});
