import { randomBytes } from "node:crypto";
import { expect, test, vi } from "vitest";
import { ext4Disk, fileSystemImage } from "../support/disks.ts";
import { fixedDrive, HANGS, PROMPT, rackMachine, spareDrive, systemDisk, systemFiles } from "../support/rack.ts";
import { cpioOf } from "../support/vm.ts";

function eight(image, hangsAfter) {
  return [..."abcdefgh"].map((letter) => fixedDrive(`hung-${letter}`, image, hangsAfter));
}

async function goodDrive(options = {}) {
  return fixedDrive("good", await systemDisk("good", options));
}

test("the healthy disk boots after eight that hang in the mount", async () => {
  const image = fileSystemImage("ext4", await systemFiles("hung"));
  const machine = await rackMachine({ hardware: [...eight(image, HANGS.inProbe), await goodDrive()] });
  expect(await machine.booted()).toBe("good");
  for (const letter of "abcdefgh")
    expect(machine.output).toMatch(new RegExp(`given up on.*vd${letter}|vd${letter}: given up on`));
});

// The kernel neither jumps nor reboots while a driver is still probing a disk, so this one has to answer in the end.
test("a disk that hangs in the kernel's partition scan is named, and the healthy one is loaded meanwhile", async () => {
  const drive = (id, image, hangsAfter) => [...spareDrive(id, image, hangsAfter), "-device", `scsi-hd,drive=${id}`];
  const machine = await rackMachine({
    hardware: [
      ["-device", "virtio-scsi-pci"],
      drive("hung", ext4Disk({}, { mebibytes: 8 }), HANGS.inPartitionScan),
      drive("good", await systemDisk("good")),
    ],
  });
  await machine.waitFor(/sda: given up on[\s\S]*loading good/);
  await machine.monitor("block_set_io_throttle hung 0 0 0 0 0 0");
  expect(await machine.booted()).toBe("good");
});

test("the healthy disk boots after one that hangs in its kernel, and one that hangs in its initrd", async () => {
  const files = await systemFiles("hung");
  const initrd = Buffer.concat([files.initrd, await cpioOf({ padding: randomBytes(20 << 20) })]);
  const machine = await rackMachine({
    hardware: [
      fixedDrive("kernel", await systemDisk("first"), HANGS.inKernel),
      fixedDrive("initrd", ext4Disk({ ...files, initrd }), files.vmlinuz.length + 8_000_000),
      await goodDrive(),
    ],
  });
  await machine.waitFor(/vda: given up on[\s\S]*vda1:\/vmlinuz[\s\S]*vdb: given up on[\s\S]*vdb1:\/initrd/);
  expect(await machine.booted()).toBe("good");
});

test("Ctrl-C ends the reading of a kernel from a hung disk, and the menu boots another", async () => {
  const machine = await rackMachine({
    hardware: [fixedDrive("hung", await systemDisk("hung"), HANGS.inKernel), await goodDrive()],
  });
  await machine.waitFor("loading hung");
  await vi.waitFor(async () => expect(await bytesRead(machine)).toBeGreaterThan(2_000_000), { timeout: 60_000 });
  await machine.type("\x03", /hung: interrupted[\s\S]*2\. good/);
  await machine.type("2", "> 2. good");
  machine.send("\r");
  expect(await machine.booted()).toBe("good");
});

async function bytesRead(machine) {
  return Number(/hung: rd_bytes=(\d+)/.exec(await machine.monitor("info blockstats"))[1]);
}

test.for(["reboot", "poweroff"])("beside hung disks the menu and the shell work, and so does %s", async (stop) => {
  const partitioned = ext4Disk({}, { mebibytes: 8 });
  const whole = fileSystemImage("ext4", {}, { mebibytes: 8 });
  const machine = await rackMachine({
    hardware: [
      await goodDrive({ timeout: 600 }),
      fixedDrive("probe", partitioned, HANGS.inProbe),
      fixedDrive("mount", whole, HANGS.inProbe),
    ],
  });
  await machine.waitFor("Booting entry 1");
  await machine.type("d", /vdb[\s\S]*Press a key/);
  await machine.type(" ", "e edit");
  await machine.type("s", PROMPT);
  if (stop === "reboot") {
    expect.soft(await machine.shell("blkid")).toMatch(/^\/dev\/vda1: .*TYPE="ext4"/m);
    expect.soft(await machine.shell("lsblk -f")).toMatch(/vda1 +ext4[\s\S]*vdb[\s\S]*vdc/);
    expect.soft(await machine.shell("boot --list")).toMatch(/1\. good/);
  }
  await machine.type(`${stop}\r`, stop === "reboot" ? "reboot: Restarting system" : "reboot: Power down");
  await machine.ended;
});
