/** Disks are scanned by their slots, whatever names the kernel happens to give them. */
import { expect, test } from "vitest";
import { ext4Disk } from "../support/disks.ts";
import { configOf, spareDrive, systemDisk } from "../support/rack.ts";
import { stackShell } from "../support/stacked-disks.ts";

const listedDisk = (name) => ext4Disk({ "syslinux.cfg": configOf(name), vmlinuz: "", initrd: "" }, { mebibytes: 4 });

// This kernel scans the namespaces of a controller side by side.
test("NVMe namespaces are listed by their numbers under Linux 6.12", async () => {
  const names = Array.from({ length: 24 }, (_, i) => `ns${i + 1}`);
  const disks = Object.fromEntries(names.map((name) => [name, listedDisk(name)]));
  const machine = await stackShell(disks, { flavour: "6.12-cloud-amd64" });
  const { titles, messages } = await machine.list();
  expect(titles, messages).toEqual(names);
});

test("the SCSI disk in the first slot boots, although it got the last name", async () => {
  const machine = await stackShell(
    { data: ext4Disk({}, { mebibytes: 4 }) },
    {
      hardware: [
        ["-device", "virtio-scsi-pci,id=early,addr=0x9", "-device", "virtio-scsi-pci,id=late,addr=0x1a"],
        [...spareDrive("other", listedDisk("other")), "-device", "scsi-hd,bus=late.0,drive=other"],
        [...spareDrive("tenth", listedDisk("tenth")), "-device", "scsi-hd,bus=early.0,scsi-id=10,drive=tenth"],
        spareDrive("first", await systemDisk("first")),
      ],
    },
  );
  await machine.shell("until [ -e /dev/sda -a -e /dev/sdb ]; do sleep 1; done");
  await machine.monitor("device_add scsi-hd,bus=early.0,scsi-id=2,drive=first");
  await machine.shell("until [ -e /dev/sdc ]; do sleep 1; done");
  const { entries, titles, messages } = await machine.list();
  expect(titles, messages).toEqual(["first", "tenth", "other"]);
  expect(entries[0].device).toBe("sdc1");
  machine.send("exit\r");
  expect(await machine.booted()).toBe("first");
});
