/** A crashed ext4 in LVM on LUKS on RAID 5, under other kernels than the usual one of the tests. */
import { expect, test } from "vitest";
import { scratch } from "../support/files.ts";
import { madeDisks } from "../support/made-disks.ts";
import { CRASH_AFTER_UPDATE, expectBoot, only, stackShell } from "../support/stacked-disks.ts";

const KEY = "a key";
const SCRIPT = `${CRASH_AFTER_UPDATE}
mdadm --create /dev/md/system --run --assume-clean --level 5 -n 3 $A $B $C
cryptsetup luksFormat -q -d /key --luks2-keyslots-size 256k \\
  --pbkdf argon2id --pbkdf-memory 1024 --pbkdf-force-iterations 4 /dev/md/system
cryptsetup open -d /key /dev/md/system inside
vgcreate vg /dev/mapper/inside
lvcreate -n boot -L 32 vg
mkfs.ext4 -q /dev/vg/boot
crash_after_update /dev/vg/boot stack system_files
vgchange -an
cryptsetup close inside
mdadm --stop --scan`;

const made = () => madeDisks("deep-stack", { disks: { A: 24, B: 24, C: 24 }, script: SCRIPT, files: { key: KEY } });

test.for([
  ["6.12-cloud-amd64", "A B C"],
  ["6.12-amd64", "A C"],
])("the newest entry boots under %s, from the disks %s", async ([flavour, names]) => {
  const disks = only(await made(), ...names.split(" "));
  await expectBoot(disks, "stack-new", { flavour, overlay: { key: KEY }, append: "rd.luks.key=/key" });
});

test("both entries are listed on arm64", async () => {
  const machine = await stackShell(await made(), {
    arch: "arm64",
    flavour: "cloud-arm64",
    build: ["--arch", "arm64", "--files", `${scratch({ key: KEY })}/key:key`],
    append: "kpti=0 rd.luks.key=/key",
    memory: 1024,
  });
  const { titles, messages } = await machine.list();
  expect(titles, messages).toEqual(["stack-new", "stack-old"]);
  await machine.expectClosed();
  await machine.expectUnchanged();
});
