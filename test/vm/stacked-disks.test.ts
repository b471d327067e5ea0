/** RAID, LVM, LUKS and crashed file systems in one boot. test/full has a matrix for each. */
import { expect, test, vi } from "vitest";
import { GERMAN_KEYS, GERMAN_TEXT, pressKeys, withKeymapFiles } from "../support/keymaps.ts";
import { madeDisks } from "../support/made-disks.ts";
import { CRASH_AFTER_UPDATE, stackShell } from "../support/stacked-disks.ts";

const LUKS_UUID = "0b5ee1de-0000-4000-8000-00000000c0de";
const BOOT_UUID = "0b5ee1de-0000-4000-8000-00000000b007";

/** What grub-install leaves on the ESP when /boot is encrypted. */
const STUB = `cryptomount -u ${LUKS_UUID.replaceAll("-", "")}
search.fs_uuid ${BOOT_UUID} root lvm/vg-boot
set prefix=($root)'/grub'
configfile $prefix/grub.cfg
`;

const SCRIPT = `${CRASH_AFTER_UPDATE}
for disk in $FIRST $SECOND; do printf 'size=1MiB,type=uefi\\ntype=raid\\n' | sfdisk -q --label gpt $disk; done
mkfs.vfat \${FIRST}p1
mount -t vfat \${FIRST}p1 /mnt
mkdir -p /mnt/EFI/debian
cp /stub /mnt/EFI/debian/grub.cfg
umount /mnt
mdadm --create /dev/md/system --run --assume-clean --level 1 -n 2 \${FIRST}p2 \${SECOND}p2
cryptsetup luksFormat -q -d /passphrase --uuid ${LUKS_UUID} --luks2-keyslots-size 256k \\
  --pbkdf argon2id --pbkdf-memory 1024 --pbkdf-force-iterations 4 /dev/md/system
cryptsetup open -d /passphrase /dev/md/system inside
vgcreate vg /dev/mapper/inside
lvcreate -n boot -L 24 vg
put_system /dev/vg/boot stacked -U ${BOOT_UUID}
vgchange -an
cryptsetup close inside

mdadm --create /dev/md/mirror --run --assume-clean --level 1 -n 2 --metadata 1.0 $LEFT $RIGHT
put_listed /dev/md/mirror mirror
mdadm --stop --scan

mkfs.ext4 -q $EXT4
crash_after_update $EXT4 ext4 listed_files
mkfs.xfs -q $XFS
crash_after_update $XFS xfs listed_files`;

test("lists a mirror and two crashed disks, boots LVM on LUKS on RAID from a German keyboard, and changes no byte", async () => {
  const disks = await madeDisks("stacked", {
    disks: { FIRST: 40, SECOND: 40, LEFT: 4, RIGHT: 4, EXT4: 8, XFS: 300 },
    script: SCRIPT,
    files: { stub: STUB, passphrase: GERMAN_TEXT },
  });
  vi.stubEnv("LOADKEYS_KEYMAP_PATH", (await withKeymapFiles()).LOADKEYS_KEYMAP_PATH);
  const machine = await stackShell(disks, { build: ["--keymap", "de"], append: "console=tty0 console=ttyS0" });

  const { entries, messages } = await machine.list(machine.devices("LEFT", "RIGHT", "EXT4", "XFS"));
  expect(
    entries.map(({ title, device, kernel }) => `${title} ${device}:${kernel}`),
    messages,
  ).toEqual([
    "mirror md/mirror:/vmlinuz",
    "ext4-new nvme0n5:/new/vmlinuz",
    "ext4-old nvme0n5:/vmlinuz",
    "xfs-new nvme0n6:/new/vmlinuz",
    "xfs-old nvme0n6:/vmlinuz",
  ]);
  await machine.expectClosed();

  await machine.type("exit\r", "Passphrase for md/system: ");
  await machine.type("a wrong one\r", "Passphrase for ");
  await pressKeys(machine, `${GERMAN_KEYS} ret`);
  expect(await machine.booted()).toBe("stacked");
  expect(machine.output).not.toContain("a wrong one");
  await machine.expectUnchanged();
});
