/** What a boot writes to disks that the real tools have made, and that a real kernel has left unclean. */
import { expect, test } from "vitest";
import { debianPackage } from "../../builder/apt.ts";
import { blankImage, fileSystemImage, partitionedDisk } from "../support/disks.ts";
import { bootOutput, COUNTED, NOT_REPLAYED, TRIAL, watch } from "../support/saved-state.ts";
import { bootMachine, buildImage, testKernel } from "../support/vm.ts";

async function machineWith(disks, append, ...args) {
  const { modules } = await testKernel();
  const drivers = [`--kernel-modules=${modules}`, "--modules=virtio_blk,xfs,vfat,loop,raid1"];
  const initrd = await buildImage([...drivers, ...args, "all"]);
  return bootMachine({
    initrd,
    disks: disks.map((path) => ({ path, bus: "virtio" })),
    append: `quiet loglevel=1 ${append}`,
  });
}

async function shell(machine, script) {
  machine.send(`(set -e; ${script}); echo END$?\r`);
  const [output, status] = await machine.waitFor(/[\s\S]*?END(\d+)\n/);
  expect(status, output).toBe("0");
}

const SHELL_FIRST = "mkinitramfs.order=none mkinitramfs.timeout=0";

test("no half of a mirror is written to, but an array that mdadm has assembled is", async () => {
  const seed = fileSystemImage("ext4", { ...TRIAL, ...COUNTED }, { mebibytes: 8 });
  const partitioned = partitionedDisk("dos", [seed]);
  const disks = [seed, partitioned, ...Array.from({ length: 6 }, () => blankImage(16))];
  const machine = await machineWith(
    disks,
    SHELL_FIRST,
    `--files=${await debianPackage("mdadm")}/sbin/mdadm:bin/mdadm`,
    "--files=/bin/busybox:bin/busybox",
  );
  await machine.waitFor("/ # ");
  const make = (version, members, from) =>
    `mdadm -q --create /dev/md0 --run --assume-clean -l1 -n2 -e ${version} ${members}; dd if=${from} of=/dev/md0 bs=1M conv=fsync; mdadm -q --stop /dev/md0`;
  await shell(machine, "until [ -e /dev/vdh ]; do sleep 1; done; modprobe raid1");
  await shell(machine, make("0.90", "/dev/vdc /dev/vdd", "/dev/vda"));
  await shell(machine, make("1.0", "/dev/vde /dev/vdf", "/dev/vda"));
  await shell(machine, `${make("1.0", "/dev/vdg /dev/vdh", "/dev/vdb")}; /bin/busybox blockdev --rereadpt /dev/vdg`);
  const changed = disks.map(watch);
  for (const half of ["vdc", "vde", "vdg"]) {
    expect(await bootOutput(machine, `/dev/${half}`)).toMatch(/opened for reading only\nCHOSE usual\n$/);
    expect(await bootOutput(machine, `--allow-writes --entry os /dev/${half}`)).toMatch(
      /opened for reading only\nCHOSE counted\n$/,
    );
  }
  expect(changed.flatMap((sectors) => sectors())).toEqual([]);
  await shell(machine, "mdadm -q --assemble /dev/md0 /dev/vde /dev/vdf");
  expect(await bootOutput(machine, "/dev/md0")).toBe("CHOSE trial\n");
  await shell(machine, "mdadm -q --stop /dev/md0");
  for (const half of ["vde", "vdf"]) expect(await bootOutput(machine, `/dev/${half}`)).toBe("CHOSE usual\n");
});

test.for(["ext4", "ext2", "xfs", "vfat"])("a counter on %s is counted only if that was unmounted", async (type) => {
  const disks = [fileSystemImage(type, { ...TRIAL, ...COUNTED }), blankImage(300)];
  const machine = await machineWith(disks, SHELL_FIRST);
  await machine.waitFor("/ # ");
  // A copy of a mounted disk is what a crash or a hibernation leaves.
  await shell(
    machine,
    `until [ -e /dev/vdb ]; do sleep 1; done; mkdir /m; mount -t ${type} /dev/vda /m; echo new > /m/file; sync`,
  );
  await shell(machine, "dd if=/dev/vda of=/dev/vdb bs=4M iflag=direct conv=fsync,sparse");
  expect(await bootOutput(machine, "/dev/vda")).toBe("CHOSE trial\n");
  await shell(machine, "grep -x next_entry= /m/grub/grubenv; umount /m");
  const changed = watch(disks[1]);
  expect(await bootOutput(machine, "--allow-writes --entry os /dev/vdb")).toMatch(
    /not unmounted cleanly\nCHOSE counted\n$/,
  );
  expect(changed()).toEqual([]);
  const note = ["ext4", "xfs"].includes(type) ? NOT_REPLAYED : "";
  expect(await bootOutput(machine, "/dev/vdb")).toBe(`${note}CHOSE trial\n`);
  expect(changed()).toHaveLength(1);
  expect(await bootOutput(machine, "--allow-writes --entry os /dev/vda")).toBe("CHOSE counted\n");
  await shell(machine, `mount -t ${type} /dev/vda /m; ls /m/loader/entries/os+2-1.conf`);
});

test("with editor no, neither leaving the menu nor a failed boot gives a shell, and Enter tries again", async () => {
  const files = { "loader/loader.conf": "editor no\ntimeout 600", "loader/entries/a.conf": "linux /gone" };
  const machine = await machineWith([fileSystemImage("vfat", files)], "mkinitramfs.order=disk");
  const type = (keys, expected) => {
    machine.send(keys);
    return machine.waitFor(expected);
  };
  await machine.waitFor("e edit");
  for (const key of ["e", "c", "s"]) await type(key, "loader.conf forbids that");
  await type("\x03", /there is no shell, because vda:\/loader\/loader.conf forbids editing/);
  await type("echo $((6 * 7))\r", "e edit");
  expect(machine.output).not.toMatch(/\/ # |^42/m);
});
