/** Machines that boot from the disks of `madeDisks`, and pieces of the scripts that make those. */
import { expect } from "vitest";
import { watchDisks, writableDrives } from "./made-disks.ts";
import { PROMPT, rackMachine } from "./rack.ts";

/**
 * Defines `crash_after_update DEVICE NAME FILES [MOUNT OPTIONS]` for a script. On an empty file system it puts the
 * system `NAME-old`, and then `NAME-new` with its kernel in /new, which a crash leaves only in the journal. FILES is
 * `system_files` or `listed_files`. A mount without replay proves that the rest of the disk knows nothing of it.
 */
export const CRASH_AFTER_UPDATE = `
crash_after_update() {
  type=$(/sbin/blkid -p -o value -s TYPE $1)
  mount -t $type $1 /mnt
  \${OLD_FILES:-listed_files} /mnt $2-old
  umount /mnt
  mount_to_crash $1 -t $type -o \${4:-rw}
  $3 /mnt/new $2-new
  rm -r /mnt/new/grub
  { echo "set timeout=0"; grub_entry $2-new /new; grub_entry $2-old; } >/mnt/grub/grub.cfg.new
  for file in new/vmlinuz new/initrd grub/grub.cfg.new; do xfs_io -c fsync /mnt/$file; done
  mv /mnt/grub/grub.cfg.new /mnt/grub/grub.cfg
  crash_mount
  mount -t $type -o ro,norecovery $1 /mnt
  grep -q $2-old /mnt/grub/grub.cfg
  if grep -q $2-new /mnt/grub/grub.cfg || [ -e /mnt/new/vmlinuz ]; then exit 1; fi
  umount /mnt
}`;

/**
 * Boots with these disks, which the guest could write. `disks` is `{ NAME: path }`, where a path may also be
 * `{ image, sectorSize }`. `others` are images that `hardware` attaches, and that must not change either.
 */
export async function stackMachine(disks, { hardware = [], others = [], append = "", ...options } = {}) {
  const attached = Object.values(disks);
  const expectUnchanged = await watchDisks([...attached.map((disk) => disk.image ?? disk), ...others]);
  const machine = await rackMachine({
    hardware: [writableDrives(attached), ...hardware],
    append: `mkinitramfs.wait=1 ${append}`,
    ...options,
  });
  const run = async (line) => {
    const [, output, status] = /^([\s\S]*)STATUS (\d+)\n$/.exec(await machine.shell(`${line}; echo STATUS $?`));
    return { output, status: Number(status) };
  };
  return Object.assign(machine, {
    run,
    /** The guest's paths of the disks with these names, as words for its shell. */
    devices: (...names) => names.map((name) => `/dev/nvme0n${Object.keys(disks).indexOf(name) + 1}`).join(" "),
    /** Runs `boot --list`, and returns its entries, their titles, and what it said besides. */
    async list(operands = "") {
      const messages = await machine.shell(`boot --list --json ${operands} >/tmp/list`);
      const { entries = [] } = JSON.parse((await machine.shell("cat /tmp/list")) || "{}");
      return { entries, titles: entries.map(({ title }) => title), messages };
    },
    /** Checks at the shell that no array, mapping or loop device is left. */
    async expectClosed() {
      const { output } = await run("ls /sys/block; cat /sys/block/loop*/loop/backing_file 2>/dev/null");
      expect(output).toMatch(/nvme0n1|vda|sda/);
      expect(output).not.toMatch(/\bmd|dm-|\//);
    },
    /** Stops the machine, and checks that no byte of its disks has changed. */
    async expectUnchanged() {
      await machine.stop();
      await expectUnchanged();
    },
  });
}

/** A `stackMachine` at a shell. When that exits, init boots the disks as it does in an image with no uinit. */
export async function stackShell(disks, { append = "", ...options } = {}) {
  const overlay = { "bin/uinit": "#!/bin/sh\nsh\nexit 1\n" };
  const machine = await stackMachine(disks, { overlay, append: `mkinitramfs.on_failure=boot ${append}`, ...options });
  await machine.waitFor(PROMPT);
  return machine;
}

/** Lets init boot these disks, and checks which system starts and that no byte changes. Returns the console's text. */
export async function expectBoot(disks, system, options = {}) {
  const machine = await stackMachine(disks, options);
  const [, booted] = await machine.waitFor(/SECOND KERNEL: .*system=(\S+)\n|found nothing that boots[\s\S]*\/ # /);
  expect(booted, machine.output).toBe(system);
  await machine.expectUnchanged();
  return machine.output;
}

/** The disks with these names, in this order. */
export function only(disks, ...names) {
  return Object.fromEntries(names.map((name) => [name, disks[name]]));
}
