import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { blankImage, fileSystemImage, partitionedDisk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { grubenv } from "../support/grub.ts";
import { bootMachine, buildImage, cpioOf, reportingInitrd, secondKernelCmdline, testKernel } from "../support/vm.ts";

const PROMPT = /\/ # /;

/** A disk on which every read fails. */
function failingDisk() {
  const rules = join(scratch({ rules: '[inject-error]\nevent = "read_aio"\nerrno = "5"\n' }), "rules");
  const drive = `file=blkdebug:${rules}:${blankImage(4)},format=raw,if=none,id=bad,rerror=report`;
  return ["-drive", drive, "-device", "virtio-blk-pci,drive=bad"];
}

/** Lays a btrfs out as openSUSE does, in the guest: mkfs.btrfs cannot make subvolumes. */
const SUSE = `set -e; mkdir /m; mount /dev/nvme0n1 /m; cd /m
  btrfs -q subvolume create @; btrfs -q subvolume create @/.snapshots
  for n in 1 2; do
    mkdir @/.snapshots/$n; btrfs -q subvolume create @/.snapshots/$n/snapshot
    mkdir -p @/.snapshots/$n/snapshot/boot/grub2; cp seed/grub.cfg @/.snapshots/$n/snapshot/boot/grub2
  done
  cp seed/vmlinuz @/.snapshots/2/snapshot/boot; cp seed/grub-snapshot.cfg @/.snapshots; rm -r seed
  btrfs -q subvolume set-default @/.snapshots/1/snapshot; cd /; umount /m`;

const SEED = {
  "seed/grub.cfg": `set btrfs_relative_path=y; export btrfs_relative_path
    menuentry "SUSE$snapshot" { linux /boot/vmlinuz $extra_cmdline; }
    btrfs-mount-subvol ($root) /.snapshots @/.snapshots
    if [ -z "$extra_cmdline" -a -f /.snapshots/grub-snapshot.cfg ]; then source /.snapshots/grub-snapshot.cfg; fi`,
  "seed/grub-snapshot.cfg": `submenu Snapshots /@/.snapshots/2/snapshot {
    btrfs_subvol="$2"; extra_cmdline="rootflags=subvol=$2"; snapshot=2; export extra_cmdline snapshot
    configfile /boot/grub2/grub.cfg\n}`,
};

test("takes a late disk beside a failing one, and works from the menu and the shell", async () => {
  const { kernel, modules } = await testKernel();
  const vmlinuz = readFileSync(kernel);
  const drivers = [`--kernel-modules=${modules}`, "--modules=virtio_blk,btrfs,isofs,loop"];
  const image = await buildImage([...drivers, "--files=/usr/bin/btrfs:bin/btrfs"], { "make-suse": SUSE });
  const root = fileSystemImage(
    "ext4",
    {
      "boot/grub/grub.cfg": `load_env; set timeout=600
        if [ "$next_entry" ]; then set default=$next_entry; set next_entry=; save_env next_entry; fi
        menuentry Missing { linux /gone; }
        menuentry Once { linux /vmlinuz quiet one; initrd /first /second; }
        menuentry Image { loopback loop /live.iso; probe -s label -l (loop); linux (loop)/vmlinuz live=$label; }`,
      "boot/grub/grubenv": grubenv("next_entry=Once"),
      "live.iso": readFileSync(fileSystemImage("iso9660", { vmlinuz }, { label: "LIVE" })),
      "spare/kexec-loader.conf": "title spare\nroot LABEL=late\nkernel /vmlinuz\nkmod dummy numdummies=2",
      "spare/modules/dummy.ko": readFileSync(join(modules, "kernel/drivers/net/dummy.ko")),
      first: Buffer.concat([await reportingInitrd("cat /note"), await cpioOf({ note: "first\n" }), Buffer.of(0)]),
      second: await cpioOf({ note: "second initrd\n" }),
      vmlinuz,
    },
    { label: "late", uuid: "0b5ee1de-0000-4000-8000-000000001a7e" },
  );
  const late = partitionedDisk("gpt", [{ image: root, fields: "name=system" }]);
  const monitor = join(scratch(), "monitor");
  const machine = await bootMachine({
    initrd: image,
    disks: [fileSystemImage("btrfs", { ...SEED, "seed/vmlinuz": vmlinuz })],
    append: "quiet loglevel=1 mkinitramfs.wait=off rootdir=/spare",
    qemuArgs: [
      ...failingDisk(),
      ...["-drive", `file=${late},format=raw,if=none,id=late`, "-monitor", `unix:${monitor},server,nowait`],
    ],
  });
  const type = (keys, expected) => {
    machine.send(keys);
    return machine.waitFor(expected);
  };
  const shell = async (script) => {
    const [, output] = await type(`echo BEGIN; ${script}; echo END$?\r`, /BEGIN\n([\s\S]*?END\d+)\n/);
    await machine.waitFor(PROMPT);
    return output;
  };

  // These come in either order.
  await machine.waitFor(/^(?=[\s\S]*vda: cannot read it: Input\/output error)(?=[\s\S]*looking for disks)/);
  const socket = connect(monitor).on("error", () => {});
  socket.resume().write("device_add virtio-blk-pci,drive=late\n");
  await machine.waitFor(/> 1\. spare[\s\S]*Booting entry 1 in/);
  socket.destroy();
  await type("d", /vdb1 +64M +ext4 +LABEL=late[\s\S]*Press a key/);
  await type(" ", "e edit");
  await type("2\r", "Missing: cannot read vdb1:/gone: No such file or directory");
  await machine.waitFor("Press a key");
  await type(" ", "e edit");

  await type("c", "boot> ");
  await type("root label=LATE\r", "boot> ");
  await type("ls /boot/grub\r", /grub.cfg\ngrubenv\n[\s\S]*boot> /);
  await type("kernel /first\r", "boot> ");
  await type("boot\r", /cannot load vdb1:\/first[\s\S]*boot> /);
  await type("exit\r", "e edit");

  await type("s", PROMPT);
  expect.soft(await shell("ls -1 /sys/class/net; grep -c volumes /proc/mounts")).toBe("dummy0\ndummy1\nlo\n0\nEND1");
  expect
    .soft(await shell("blkid -t LABEL=late; blkid -L late"))
    .toMatch(
      /^\/dev\/vdb1: LABEL="late" UUID="0b5ee1de-\S+" TYPE="ext4" PARTLABEL="system" PARTUUID="[-\da-f]{36}"\n\/dev\/vdb1\nEND0$/,
    );
  expect
    .soft(await shell("lsblk -o NAME,SIZE,RO,TYPE,FSTYPE /dev/vdb"))
    .toBe("NAME   SIZE RO TYPE FSTYPE\nvdb     66M  0 disk\n`-vdb1  64M  0 part ext4\nEND0");
  expect
    .soft(await shell("boot -no-exec -timeout 0 -entry Image -remove x -append y /dev/vdb"))
    .toMatch(/loaded Image\n.*\n +cmdline +live=LIVE y console=ttyS0\nEND0/);
  expect
    .soft(await shell("sh /make-suse && boot --list /dev/nvme0n1"))
    .toMatch(
      /^1\. SUSE \(default\)\n.*\n.*\n2\. Snapshots > SUSE2\n.*\n.*rootflags=subvol=\/@\/.snapshots\/2\/snapshot\nEND0$/,
    );
  expect
    .soft(await shell("boot -no-exec -timeout 0 /dev/nvme0n1 || boot -no-exec -timeout 0 -entry 2 /dev/nvme0n1"))
    .toMatch(/SUSE: cannot read[\s\S]*found nothing that boots[\s\S]*loaded SUSE2[\s\S]*END0/);

  await type("boot --entry Once /dev/vdb\r", /> 3\. Once[\s\S]*Booting entry 3/);
  await type("e", /Esc goes back[\s\S]*quiet one console=ttyS0/);
  machine.send(" two\r");
  expect(await secondKernelCmdline(machine)).toBe("quiet one console=ttyS0 two");
  await machine.waitFor("second initrd");
  await machine.ended;
  const saved = execFileSync("/usr/sbin/debugfs", ["-R", "cat /boot/grub/grubenv", `${late}?offset=${1 << 20}`], {
    stdio: "pipe",
  });
  expect(saved.toString()).toBe(grubenv("next_entry="));
});
