/** A whole Debian, with its own kernel, initramfs and GRUB scripts. Making it needs root and the host's apt mirror. */
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { debianPackage } from "../../builder/apt.ts";
import { cached, contentKey } from "../../builder/cache.ts";
import { blankImage, partitionedDisk } from "../support/disks.ts";
import { scratch, writeTree } from "../support/files.ts";
import { madeDisks } from "../support/made-disks.ts";
import { installSystemPackages } from "../support/system-packages.js";
import { bootMachine, buildImage, testKernel } from "../support/vm.ts";

const PACKAGES = "linux-image-cloud-amd64,initramfs-tools,grub2-common,systemd-sysv,udev,zstd";
const UUID = "6d6b696e-6974-4261-ad66-732074657374";

/** grub-probe must see the root file system on a real device, so GRUB's scripts run in a guest. */
const WRITE_GRUB_CFG = `#!/bin/sh -e
until [ -b /dev/nvme0n1p1 ]; do sleep 1; done
mkdir /debian; mount /dev/nvme0n1p1 /debian
for name in dev proc sys; do mount --bind /$name /debian/$name; done
mkdir -p /dev/disk/by-uuid; ln -s ../../nvme0n1p1 /dev/disk/by-uuid/${UUID}
chroot /debian /usr/sbin/grub-mkconfig -o /boot/grub/grub.cfg
umount -R /debian; echo "grub.cfg is written"; poweroff
`;

const ARRAY_UUID = "6d6b696e:69747261:6d667320:72616964";
/** They are unpacked and not installed, because their scripts would load modules and look for arrays on the host. */
const STACK_PACKAGES = ["mdadm", "lvm2", "libaio1", "libedit2", "libbsd0", "libdevmapper-event1.02.1"];
const STACK_FILES = {
  "etc/mdadm/mdadm.conf": `ARRAY /dev/md0 UUID=${ARRAY_UUID}\n`,
  "etc/fstab": "/dev/mapper/vg-root / ext4 defaults 0 0\n/dev/mapper/vg-boot /boot ext4 defaults 0 0\n",
};
/** Moves the system on `$SOURCE` into LVM on RAID 1, where GRUB's scripts then run. */
const INSTALL_ON_STACK = `
for disk in $FIRST $SECOND; do echo type=raid | sfdisk -q --label gpt $disk; done
mdadm --create /dev/md0 --run --assume-clean --level 1 -n 2 --uuid ${ARRAY_UUID} \${FIRST}p1 \${SECOND}p1
vgcreate vg /dev/md0
lvcreate -n root -L 640 vg
lvcreate -n boot -L 96 vg
dd if=$SOURCE of=/dev/vg/root bs=4M iflag=direct oflag=direct
mount /dev/vg/root /mnt
mkfs.ext4 -q -d /mnt/boot /dev/vg/boot
rm -r /mnt/boot/*
mount /dev/vg/boot /mnt/boot
for name in dev proc sys run; do mount --bind /$name /mnt/$name; done
PATH=/usr/sbin:/usr/bin /bin/chroot /mnt /usr/sbin/grub-mkconfig -o /boot/grub/grub.cfg
grep "set root='lvmid/" /mnt/boot/grub/grub.cfg
grep "insmod mdraid1x" /mnt/boot/grub/grub.cfg
umount /mnt/dev /mnt/proc /mnt/sys /mnt/run /mnt/boot /mnt
vgchange -an
mdadm --stop /dev/md0`;

function hostMirror() {
  const args = ["indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)", "Created-By: Packages"];
  const rows = execFileSync("apt-get", args, { encoding: "utf8" })
    .split("\n")
    .map((line) => line.split(" "));
  const [suite, mirror] = rows.find(([release]) => /^[a-z]+$/.test(release));
  return { suite, mirror };
}

async function debianTree() {
  const { suite, mirror } = hostMirror();
  const entry = await cached(`debootstrap-${suite}`, async (directory) => {
    const root = join(directory, "root");
    // In a mount namespace, so that what debootstrap mounts cannot outlive it.
    execFileSync("unshare", ["-m", "debootstrap", "--variant=minbase", `--include=${PACKAGES}`, suite, root, mirror]);
    rmSync(join(root, "var/cache/apt"), { recursive: true });
    writeTree(root, {
      "boot/grub/": "",
      "etc/hostname": "bootstrapped\n",
      "etc/fstab": `UUID=${UUID} / ext4 defaults 0 0\n`,
      "etc/default/grub": 'GRUB_TIMEOUT=2\nGRUB_DISTRIBUTOR=Debian\nGRUB_CMDLINE_LINUX_DEFAULT="quiet"\n',
    });
  });
  return join(entry, "root");
}

/** An ext4 with that Debian, whose initramfs can open arrays and volume groups. */
async function stackableDebian() {
  const tree = await debianTree();
  const key = contentKey("debian-for-stacks", tree, ...STACK_PACKAGES, JSON.stringify(STACK_FILES));
  const entry = await cached(key, async (directory) => {
    const root = join(scratch(), "root");
    execFileSync("cp", ["-a", tree, root]);
    for (const name of STACK_PACKAGES) {
      const merge = 'tar -cC "$0" --exclude .checksums . | tar -xC "$1" --keep-directory-symlink --no-overwrite-dir';
      execFileSync("sh", ["-c", merge, await debianPackage(name), root]);
    }
    writeTree(root, STACK_FILES);
    execFileSync("chroot", [root, "sh", "-c", "ldconfig && update-initramfs -u"], { stdio: "pipe" });
    execFileSync("mke2fs", ["-q", "-t", "ext4", "-d", root, join(directory, "image"), "640M"]);
  });
  return join(entry, "image");
}

beforeAll(() => {
  expect(process.getuid(), "debootstrap needs root").toBe(0);
  installSystemPackages([`${import.meta.dirname}/packages.txt`]);
});

test("boots Debian to a login prompt, by the grub.cfg that GRUB's own scripts wrote", async () => {
  const fileSystem = blankImage(1024);
  execFileSync("mke2fs", ["-q", "-t", "ext4", "-U", UUID, "-d", await debianTree(), fileSystem]);
  const disks = [partitionedDisk("gpt", [fileSystem])];

  const installer = await bootMachine({
    initrd: await buildImage([], { "bin/uinit": WRITE_GRUB_CFG }),
    disks,
    append: "quiet",
  });
  expect((await installer.waitFor(/grub.cfg is written|init: .*/))[0], installer.output).toBe("grub.cfg is written");
  await installer.ended;

  const machine = await bootMachine({ initrd: await buildImage(), disks, append: "quiet" });
  await machine.waitFor("loading Debian GNU/Linux");
  await machine.waitFor("bootstrapped login:");
});

test("boots a Debian whose /boot is in LVM on RAID 1, by the grub.cfg that GRUB's own scripts wrote", async () => {
  const { FIRST, SECOND } = await madeDisks("debian", {
    disks: { FIRST: 768, SECOND: 768, SOURCE: await stackableDebian() },
    script: INSTALL_ON_STACK,
  });
  const initrd = await buildImage(["--kernel-modules", (await testKernel()).modules]);
  const machine = await bootMachine({ initrd, disks: [FIRST, SECOND], append: "quiet" });
  await machine.waitFor("loading Debian GNU/Linux");
  await machine.waitFor("bootstrapped login:");
});
