import { expect, test } from "vitest";
import { ext4Disk } from "../support/disks.ts";
import {
  bootNetwork,
  brokenDisk,
  cdDrive,
  fixedDrive,
  HANGS,
  installerCd,
  installerStick,
  installerTftp,
  rackMachine,
  rowsOf,
  spareDrive,
  stickDrive,
  systemDisk,
} from "../support/rack.ts";

test("a broken disk starts no installer, says why, and boots its replacement once the shell has been left", async () => {
  const network = bootNetwork({ tftp: await installerTftp() });
  const machine = await rackMachine({
    append: "mkinitramfs.wait=3",
    hardware: [
      stickDrive("stick", await installerStick()),
      cdDrive("cd", await installerCd()),
      cdDrive("empty"),
      fixedDrive("broken", brokenDisk()),
      spareDrive("new", await systemDisk("new")),
      network.args,
    ],
  });
  const [reasons] = await machine.waitFor(/boot: the disks are:[\s\S]*?\/ # /);
  expect(rowsOf(reasons)).toBeLessThanOrEqual(25);
  expect(reasons).toMatch(/sda does not boot unattended, because vda1 has boot entries/);
  expect(reasons).toMatch(/the network does not boot unattended/);
  expect(reasons).toMatch(/broken: cannot read vda1:\/gone: No such file or directory\n[^\n]*\/ # $/);
  expect(machine.output).not.toMatch(/Unknown system error|No medium/);

  const state = await machine.shell("cat /proc/mounts; dmesg");
  expect(state).not.toContain("/run/volumes");
  expect(state).toMatch(/boot: loading broken\n[\s\S]*\/gone[\s\S]*found nothing that boots/);
  await machine.monitor("device_add virtio-blk-pci,drive=new");
  await machine.shell("until [ -b /dev/vdb1 ]; do sleep 1; done; mkdir /m; mount /dev/vda1 /m");
  // The message and the next prompt come in either order.
  await machine.type(
    "exit\r",
    /^(?=[\s\S]*while \/dev\/vda1 is mounted for writing on \/m)(?=[\s\S]*exit\n[\s\S]*\/ # )/,
  );
  expect(machine.output).not.toContain("loading new");
  machine.send("umount /m; exit\r");
  expect(await machine.booted()).toBe("new");
  expect(network.sent()).toEqual([]);
});

test("the healthy disk boots after eight that hang, through line noise, and the console names them", async () => {
  const image = ext4Disk({ data: "" }, { mebibytes: 8 });
  const hung = [..."abcdefgh"].map((letter) => fixedDrive(`hung-${letter}`, image, HANGS.inProbe));
  const machine = await rackMachine({
    hardware: [...hung, fixedDrive("good", await systemDisk("good", { timeout: 2 }))],
  });
  await machine.waitFor("looking for disks");
  await machine.type("s\r\x13", /Booting entry 1 in/);
  machine.send("x\x13~\0");
  expect(await machine.booted()).toBe("good");
  for (const letter of "abcdefgh") expect(machine.output).toContain(`vd${letter}: given up on`);
});
