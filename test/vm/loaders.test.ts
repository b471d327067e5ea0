import { readFileSync, writeFileSync } from "node:fs";
import { zstdCompressSync } from "node:zlib";
import { expect, test } from "vitest";
import { fileSystemImage, partitionedDisk, sha256File } from "../support/disks.ts";
import { unifiedImage } from "../support/kernels.ts";
import { bootMachine, buildImage, cpioOf, reportingInitrd, secondKernelCmdline, testKernel } from "../support/vm.ts";

const XFS_UUID = "0b5ee1de-0000-4000-8000-00000000f00d";
const next = (entry) => `quiet mkinitramfs.entry=${entry} mkinitramfs.timeout=0`;

/** An ext4 whose superblock is whole, and whose group descriptors are not. */
function corruptFileSystem() {
  const image = fileSystemImage("ext4", { "extlinux.conf": "label corrupt\nkernel /k" }, { mebibytes: 4 });
  writeFileSync(image, readFileSync(image).fill(0xa5, 2048, 1 << 20));
  return image;
}

// Each kernel runs our image again, with arguments that name the next entry.
test("starts a kernel through each loader and from each file system, and writes nothing", async () => {
  const { kernel, modules } = await testKernel();
  const drivers = "virtio_blk,virtio_scsi,sr_mod,xfs,btrfs,vfat,isofs";
  const image = await buildImage([`--kernel-modules=${modules}`, `--modules=${drivers}`, "init", "boot"]);
  const [vmlinuz, initrd] = [readFileSync(kernel), zstdCompressSync(readFileSync(image))];

  const stub = `search.fs_uuid ${XFS_UUID} root\nset prefix=($root)/grub2\nconfigfile $prefix/grub.cfg\n`;
  const fedora = {
    "grub2/grub.cfg": `load_env; set timeout=0; set default=$saved_entry; smbios --type 1 --get-string 4 --set maker
      if [ "$maker" = QEMU ]; then set fallback=os-1.0; fi
      blscfg`,
    "grub2/grubenv": `# GRUB Environment Block\nsaved_entry=os-2.0\nkernelopts=${next("legacy")}\n`,
    "loader/entries/os-3.0.conf": "title passed over\nlinux /gone",
    "loader/entries/os-2.0.conf": "title broken default\nlinux /grub2/grub.cfg",
    "loader/entries/os-1.0.conf": "title GRUB on xfs\nlinux /vmlinuz\ninitrd /initrd\noptions $kernelopts",
    vmlinuz,
    initrd,
  };
  const first = partitionedDisk("gpt", [
    corruptFileSystem(),
    fileSystemImage("vfat", { "EFI/fedora/grub.cfg": stub }, { mebibytes: 4 }),
    fileSystemImage("xfs", fedora, { uuid: XFS_UUID }),
  ]);
  const btrfs = fileSystemImage("btrfs", {
    "boot/grub/menu.lst": `title legacy\nroot (hd0)\nkernel /boot/vmlinuz ${next("live")}\ninitrd /boot/initrd\n`,
    "boot/vmlinuz": vmlinuz,
    "boot/initrd": initrd,
  });
  const cdrom = fileSystemImage("iso9660", {
    "isolinux/isolinux.cfg": `label live\nkernel vmlinuz\nappend initrd=initrd ${next("bls")}\n`,
    "isolinux/vmlinuz": vmlinuz,
    "isolinux/initrd": initrd,
  });
  const systemdBoot = {
    "loader/entries/bls.conf": "title bls\nlinux /vmlinuz\ninitrd /initrd\noptions quiet root=LABEL=Spare boot_index=0",
    "EFI/Linux/unified.efi": unifiedImage(
      { ".osrel": "PRETTY_NAME=unified\n", ".cmdline": "base", ".initrd": "not an archive", ".linux": vmlinuz },
      { ".profile": "ID=main\n" },
      {
        ".profile": "ID=last\n",
        ".cmdline": "quiet last",
        ".initrd": await reportingInitrd("echo FILES: $(cat /.extra/profile /.extra/credentials/a.cred /added /early)"),
      },
    ),
    "EFI/Linux/unified.efi.extra.d/a.cred": "credential\n",
    "EFI/Linux/unified.efi.extra.d/a.addon.efi": unifiedImage({
      ".cmdline": "added=1",
      ".ucode": await cpioOf({ early: "microcode\n", added: "replaced\n" }),
      ".initrd": await cpioOf({ added: "add-on\n" }),
    }),
    vmlinuz,
    initrd,
  };
  const conf = `title kexec-loader\nroot ext2:LABEL=spare\nkernel /vmlinuz\ninitrd (LABEL=ESP)/initrd\ncmdline quiet\nappend ${next("unified.efi@last")}`;
  const second = partitionedDisk("dos", [
    fileSystemImage("vfat", systemdBoot, { label: "ESP", mebibytes: 96 }),
    fileSystemImage("ext2", { "kexec-loader.conf": conf, vmlinuz }, { label: "Spare", mebibytes: 24 }),
  ]);

  const images = [first, btrfs, second];
  const before = images.map(sha256File);
  const disks = [first, { path: btrfs, bus: "virtio" }, { path: second, bus: "virtio" }];
  const machine = await bootMachine({ initrd: image, disks, cdrom, append: "quiet" });
  await machine.waitFor("nvme0n1p1: cannot mount it as ext4");
  await machine.waitFor(/broken default: cannot load nvme0n1p3:\/grub2\/grub.cfg/);
  for (const title of ["GRUB on xfs", "legacy", "live", "bls", "kexec-loader", "unified (last)"]) {
    expect((await machine.waitFor(/boot: loading (.*)\n/))[1]).toBe(title);
  }
  // No entry has a console=, so each inherited it.
  expect(await secondKernelCmdline(machine)).toBe("quiet last added=1 console=ttyS0");
  expect((await machine.waitFor(/FILES: (.*)\n/))[1]).toBe("ID=last credential add-on microcode");
  expect(machine.output.match(/found nothing|cannot load/g)).toHaveLength(1);
  await machine.ended;
  expect(images.map(sha256File)).toEqual(before);
}, 1_800_000);
