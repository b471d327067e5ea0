/** File systems whose newest entry and kernel a crash has left only in the journal. */
import { describe, expect, test } from "vitest";
import { grubenv, ONE_SHOT } from "../support/grub.ts";
import { madeDisks } from "../support/made-disks.ts";
import { watch } from "../support/saved-state.ts";
import { CRASH_AFTER_UPDATE, expectBoot, only, stackMachine, stackShell } from "../support/stacked-disks.ts";

const SCRIPT = `${CRASH_AFTER_UPDATE}
mkfs.ext4 -q -t ext3 $ext3
crash_after_update $ext3 ext3 system_files
mkfs.ext4 -q $ext4
crash_after_update $ext4 ext4 system_files
mkfs.xfs -q $xfs
crash_after_update $xfs xfs system_files
mkfs.ext4 -q $data
crash_after_update $data data listed_files data=journal
mkfs.ext4 -q -O fast_commit $fast
crash_after_update $fast fast listed_files
mkfs.ext4 -q $ext4_4k
crash_after_update $ext4_4k ext4_4k listed_files
mkfs.xfs -q $xfs_4k
crash_after_update $xfs_4k xfs_4k listed_files

vgcreate vg $lvm
lvcreate -n ext4 -L 32 vg
lvcreate -n xfs -L 300 vg
mkfs.ext4 -q /dev/vg/ext4
crash_after_update /dev/vg/ext4 lvm_ext4 system_files
mkfs.xfs -q /dev/vg/xfs
crash_after_update /dev/vg/xfs lvm_xfs listed_files
vgchange -an

mkfs.ext4 -q -b 1024 -O journal_dev $journal
mkfs.ext4 -q -b 1024 -J device=$journal $external
crash_after_update $external external listed_files

mkfs.ext4 -q $both
OLD_FILES=system_files crash_after_update $both both listed_files`;

async function made() {
  const large = (mebibytes) => ({ mebibytes, sectorSize: 4096 });
  const disks = await madeDisks("journals", {
    disks: {
      ...{ ext3: 32, ext4: 32, xfs: 300, data: 16, fast: 32, ext4_4k: large(16), xfs_4k: large(300) },
      ...{ lvm: 340, external: 8, journal: 4, both: 32 },
    },
    script: SCRIPT,
  });
  for (const name of ["ext4_4k", "xfs_4k"]) disks[name] = { image: disks[name], sectorSize: 4096 };
  return disks;
}

test.for([
  ["ext3", "ext3"],
  ["ext4", "ext4"],
  ["xfs", "xfs"],
  ["lvm", "lvm_ext4"],
])("the kernel that is only in the journal boots: %s", async ([disk, system]) => {
  await expectBoot(only(await made(), disk), `${system}-new`);
});

test("each kind of journal is replayed for a listing and a check, and nothing stays open", async () => {
  const names = ["ext3", "ext4", "xfs", "data", "fast", "ext4_4k", "xfs_4k"];
  const machine = await stackShell(only(await made(), ...names, "lvm"));
  const { titles, messages } = await machine.list();
  const systems = [...names, "lvm_ext4", "lvm_xfs"];
  expect(titles, messages).toEqual(systems.flatMap((name) => [`${name}-new`, `${name}-old`]));
  const { output, status } = await machine.run("boot --check");
  expect(status, output).toBe(0);
  await machine.expectClosed();
  await machine.expectUnchanged();
});

// The superblock names the journal by its device number, so it is tried in the place where it was made, and in another.
test.for([
  ["where it was", (disks) => disks],
  ["under another number", (disks) => only(disks, "journal", "data", "external")],
])("an ext4 is read without changing its external journal, which is %s", async ([, arrange]) => {
  const machine = await stackShell(arrange(await made()));
  const { titles, messages } = await machine.list();
  expect(
    titles.filter((title) => title.startsWith("external")),
    messages,
  ).toEqual(["external-old"]);
  expect(messages).toMatch(/the journal is not replayed.*it is on another device/);
  await machine.expectClosed();
  await machine.expectUnchanged();
});

describe.for([
  ["device-mapper", "loop,xfs"],
  ["its snapshots", "loop,xfs,dm-mod"],
])("without %s", ([, modules]) => {
  test("the old entries are read and boot, and the console says so", async () => {
    const disks = only(await made(), "both", "xfs", "ext3");
    const machine = await stackShell(disks, { build: ["--modules", modules] });
    const { titles, messages } = await machine.list();
    expect(titles, messages).toEqual(["both-old", "xfs-old", "ext3-old"]);
    for (const disk of [1, 2, 3]) expect(messages).toMatch(new RegExp(`nvme0n${disk}\\b.*journal.*no dm_\\w+ driver`));
    await machine.expectClosed();
    await machine.type("exit\r", /nvme0n1\b.*journal.*no dm_\w+ driver/);
    expect(await machine.booted()).toBe("both-old");
    await machine.expectUnchanged();
  });
});

describe("a one-shot request that was made just before the crash", () => {
  const made = () =>
    madeDisks("journal-one-shot", {
      disks: { ordered: 32, journal: 32 },
      files: { "once.cfg": `set timeout=0\n${ONE_SHOT}`, empty: grubenv(), request: grubenv("next_entry=trial") },
      script: `once_files() {
          system_files $1 $2
          { cat /once.cfg; grub_entry usual; grub_entry trial; } >$1/grub/grub.cfg
          cp /empty $1/grub/grubenv
        }
        request_and_crash() {
          put_files once_files $1 once
          mount_to_crash $1 -t ext4 -o data=$2
          cp /request /mnt/grub/grubenv.new
          xfs_io -c fsync /mnt/grub/grubenv.new
          mv /mnt/grub/grubenv.new /mnt/grub/grubenv
          crash_mount
          mount -t ext4 -o ro,norecovery $1 /mnt
          cmp /empty /mnt/grub/grubenv
          umount /mnt
        }
        request_and_crash $ordered ordered
        request_and_crash $journal journal`,
    });

  test("boots once, and is cleared in the one sector that the journal gives to the file", async () => {
    const disks = only(await made(), "ordered");
    const changedSectors = watch(disks.ordered);
    const machine = await stackMachine(disks);
    expect(await machine.booted()).toBe("trial");
    await machine.stop();
    expect(changedSectors()).toHaveLength(1);
    await expectBoot(disks, "usual");
  });

  test("cannot be cleared if its bytes too are only in the journal, so the usual entry boots", async () => {
    const output = await expectBoot(only(await made(), "journal"), "usual");
    expect(output).toMatch(/trial: it is for one boot only, and that cannot be cleared/);
  });
});
