import { join } from "node:path";
import { expect, test } from "vitest";
import { ext4Disk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import {
  argumentsOf,
  bootNetwork,
  brokenDisk,
  connectTo,
  fixedDrive,
  kernelFiles,
  PROMPT,
  rackMachine,
  spareDrive,
  systemDisk,
} from "../support/rack.ts";
import { vgaOf } from "../support/vga.ts";

const PATIENCE = { timeout: 200_000, interval: 200 };

/** A disk whose menu has a broken entry and a good one. */
async function menuDrive() {
  const config = `set timeout=600
    menuentry Broken { linux /gone; }
    menuentry Good { linux /vmlinuz ${argumentsOf("good")}; initrd /initrd; }`;
  return fixedDrive("disk", ext4Disk({ ...(await kernelFiles()), "boot/grub/grub.cfg": config }));
}

test("VGA has the menu, the errors and a shell beside the serial line, and either can answer", async () => {
  const machine = await rackMachine({
    append: "console=tty0 console=ttyS0",
    hardware: [["-device", "VGA"], await menuDrive()],
  });
  const vga = vgaOf(machine);
  await machine.waitFor("Booting entry 1");
  await vga.waitFor(/> 1\. Broken\n +2\. Good[\s\S]*Booting entry 1/);
  // The highlighted row alone is 700 by 16 pixels.
  expect(await vga.brightness()).toBeGreaterThan(20_000);

  await machine.type("\r", /Broken: cannot read vda1:\/gone[\s\S]*Press a key/);
  await vga.waitFor(/Broken: cannot read vda1:\/gone/);
  await machine.type(" ", "e edit");
  await vga.type("s");
  await vga.waitFor(/^\/ #$/m);
  await vga.type("uname\r");
  await vga.waitFor(/^Linux$/m);
  await machine.waitFor("The disks are left alone while someone uses a shell.");
  await vga.type("exit\r");
  await vga.waitFor(/^(?![\s\S]*Linux)[\s\S]*2\. Good/);
  await vga.type("2\r");
  expect(await machine.booted()).toBe("good");
});

test("two serial lines each get the reasons and a shell, and a stray Ctrl-S on one holds nothing up", async () => {
  const path = join(scratch(), "serial");
  const machine = await rackMachine({
    // The kernel itself uses only ttyS0, and ttyS3 is not there.
    append: "console=ttyS1,115200n8 console=ttyS3 mkinitramfs.wait=1",
    hardware: [
      ["-serial", `unix:${path},server,nowait`],
      fixedDrive("broken", brokenDisk()),
      spareDrive("late", await systemDisk("late")),
    ],
  });
  const line = await connectTo(path);
  let shown = "";
  line.on("data", (bytes) => {
    shown += bytes;
  });
  await machine.waitFor(PROMPT);
  await expect.poll(() => shown, PATIENCE).toMatch(/boot menu[\s\S]*found nothing that boots[\s\S]*\/ # /);
  line.write("stty speed; exit\r");
  await expect.poll(() => shown, PATIENCE).toMatch(/^115200\r[\s\S]*\/ # /m);
  line.write("echo again $(stty speed); exit\r");
  await expect.poll(() => shown, PATIENCE).toMatch(/^again 115200\r[\s\S]*\/ # /m);
  line.write("\x13");
  await machine.monitor("device_add virtio-blk-pci,drive=late");
  expect(await machine.booted()).toBe("late");
});

test("a noisy line stops no countdown, and netconsole has the steps", async () => {
  const network = bootNetwork();
  const machine = await rackMachine({
    // The module needs its interface to be there, so a uinit loads it.
    build: ["--modules=usual,netconsole", "--on-failure=boot"],
    overlay: { "bin/uinit": "#!/bin/sh\nmodprobe netconsole netconsole=@10.0.2.15/eth0,6666@10.0.2.2/\nexit 1\n" },
    hardware: [fixedDrive("good", await systemDisk("good", { timeout: 5 })), network.args],
  });
  await machine.waitFor("going on to boot");
  const noise = setInterval(() => machine.send("\x13x\0~\x1b[24;80R?\x13"), 100);
  await machine.waitFor("starting good").finally(() => clearInterval(noise));
  expect(await machine.booted()).toBe("good");
  expect(Buffer.concat(network.sent()).toString("latin1")).toMatch(/boot: loading good[\s\S]*boot: starting good/);
});
