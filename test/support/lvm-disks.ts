/** Groups that the real lvm has made, with the hash that each volume had when lvm itself read it. */
import { readFileSync } from "node:fs";
import { madeDisks } from "./made-disks.ts";

/** `note` keeps the hash of a volume, under its name or the second argument. `scribble` counts in blocks of 64 KiB. */
const FUNCTIONS = `
  for name in pvmove vgreduce vgcfgbackup; do ln -sf lvm /sbin/$name; done
  make() { lvcreate -qy "$@"; }
  note() { echo "\${2:-$(echo $1 | tr / -)} $(md5sum </dev/$1 | cut -c -32)" >>/tmp/sums; }
  scribble() { dd if=/dev/urandom of=/dev/$1 bs=64k seek=$2 count=$3 iflag=fullblock conv=fsync 2>/dev/null; }
  fill() { scribble $1 0 $(($(blockdev --getsize64 /dev/$1) / 65536)); note "$@"; }
  synced() { until [ "$(lvs --noheadings -o sync_percent $1 | tr -d ' ')" = 100.00 ]; do sleep 1; done; }
  modprobe -a dm-raid raid0 raid1 raid10 raid456 dm-mirror dm-thin-pool dm-snapshot dm-cache dm-cache-smq`;

function groups(name, disks, script) {
  return madeDisks(`lvm-${name}`, { disks, script: `${FUNCTIONS}\n${script}` });
}

async function groupsWithSums(name, disks, script) {
  const { sums, ...made } = await groups(name, { ...disks, sums: 1 }, `${script}\ndd if=/tmp/sums of=$sums conv=fsync`);
  const lines = readFileSync(sums, "latin1").split("\0", 1)[0].trim().split("\n");
  return { disks: made, sums: Object.fromEntries(lines.map((line) => line.split(" "))) };
}

/** One group on five disks, with a volume of each type. */
export function everyType() {
  const script = `
    pvcreate -q $a $e; pvcreate -q --pvmetadatacopies 2 $b; pvcreate -q --pvmetadatacopies 0 $c
    pvcreate -q --labelsector 3 --metadataignore y $d
    vgcreate -q -s 1M vg $a $b $c $d $e
    make -n linear -L 2 vg $a; make -n alone -L 2 vg $c; lvextend -q -L +1 vg/linear $d; lvextend -q -L +1 vg/linear $a
    make -n striped -L 3 -i 3 -I 16 vg $a $b $c; lvextend -q -L +2 -i 2 -I 128 vg/striped $d $e
    make -n raid1 -L 3 --type raid1 -m 1 vg $a $b
    make -n raid0 -L 4 --type raid0 -i 2 vg $d $e; make -n raid0m -L 4 --type raid0_meta -i 2 vg $d $e
    for level in raid4 raid5 raid5_ra; do make -n $level -L 4 --type $level -i 2 vg $a $b $c; done
    make -n raid6 -L 3 --type raid6 -i 3 vg; make -n raid10 -L 4 --type raid10 -i 2 vg $a $b $c $d
    make -n reshaped -L 4 --type raid5 -i 2 vg $a $b $c; synced vg/reshaped
    lvconvert -qy --stripesize 128 vg/reshaped; synced vg/reshaped
    make -n mirror -L 2 --type mirror -m 1 vg $b $c $d
    for name in linear alone striped raid1 raid0 raid0m raid4 raid5 raid5_ra raid6 raid10 reshaped mirror; do
      fill vg/$name
    done

    make -n pool -L 16 --type raid1 -m 1 vg $a $b; make -n meta -L 4 --type raid1 -m 1 vg $a $b
    lvconvert -qy --type thin-pool --poolmetadata vg/meta --poolmetadataspare n vg/pool
    make -n thin -V 6 --thinpool pool vg; scribble vg/thin 3 20; make -n skipped -s vg/thin
    scribble vg/thin 10 30; note vg/thin
    make -n kept -s -kn vg/skipped; lvchange -qay vg/kept; note vg/kept
    make -n base -L 2 vg $e; fill vg/base; lvchange -q -pr vg/base; lvchange -qan vg/base
    make -n external -s --thinpool pool vg/base; lvextend -q -L +1 vg/external
    scribble vg/external 4 4; note vg/external
    make -n pool5 -L 8 --type raid5 -i 2 vg $c $d $e
    lvconvert -qy --type thin-pool --poolmetadataspare n vg/pool5 $e
    for name in thin5 thin5b; do make -n $name -V 2 --thinpool pool5 vg; fill vg/$name; done

    make -n origin -L 2 vg $e; fill vg/origin; make -n snap -s -L 3 vg/origin $e; fill vg/origin
    for mode in writethrough writeback; do
      make -n $mode -L 2 vg $d; make -n \${mode}_fast -L 10 vg $c
      lvconvert -qy --type cache --cachevol \${mode}_fast --cachemode $mode vg/$mode
    done
    fill vg/writethrough
    for name in raid1 raid4 raid5 raid5_ra raid6 raid10 mirror pool_tdata pool_tmeta pool5_tdata; do
      synced vg/$name
    done
    vgchange -qan vg`;
  return groupsWithSums("types", { a: 64, b: 64, c: 64, d: 64, e: 64 }, script);
}

/** Groups that were left in the middle of something, or that have had an accident. */
export function troubledGroups() {
  const script = `
    vgcreate -q -s 1M stale $stale $fresh; make -n lv -L 4 --type raid1 -m 1 stale $stale $fresh
    fill stale/lv old; synced stale/lv; vgchange -qan stale
    vgchange -qay --devices $fresh stale; fill stale/lv; vgchange -qan --devices $fresh stale

    vgcreate -q -s 1M half $whole $rebuilding; make -n lv -L 24 --type raid1 -m 1 half $whole $rebuilding
    fill half/lv; synced half/lv; lvchange -qy --maxrecoveryrate 4k half/lv; lvchange -qy --rebuild $rebuilding half/lv
    vgchange -qan half

    vgcreate -q -s 1M left $stays $removed; make -n kept -L 1 left $stays; make -n gone -L 1 left $removed
    fill left/kept; vgchange -qan left; vgreduce -q --devices $stays --removemissing --force left

    vgcreate -q -s 1M --metadatasize 32k --dataalignment 4k ring $ring; make -n lv -L 1 ring; fill ring/lv
    vgchange -qan ring
    number() { od -An -tu8 -j $((4096 + $1)) -N 8 $ring; }
    until [ $(($(number 40) + $(number 48))) -gt $(number 32) ]; do
      vgchange -q --addtag $(head -c 400 /dev/urandom | od -An -tx1 | tr -d ' \\n') ring
    done

    vgcreate -q -s 1M merge $merge
    make -n old -L 2 merge; fill merge/old; make -n snap -s -L 3 merge/old; scribble merge/old 2 9
    make -T -L 8 --poolmetadataspare n merge/pool; make -n thin -V 2 --thinpool pool merge; fill merge/thin
    make -n thinsnap -s merge/thin; scribble merge/thin 2 9
    lvconvert -q --merge merge/snap 3</dev/merge/old; lvconvert -q --merge merge/thinsnap 3</dev/merge/thin

    vgcreate -q -s 1M move $from $to; make -n lv -L 2 move $from:0-1; lvextend -q -L +2 move/lv $from:4-5
    pvmove -q -i +6 $from $to & mover=$!
    until vgcfgbackup -q -f /tmp/move move && grep -q "extents_moved = 2" /tmp/move; do sleep 0.3; done
    kill -9 $mover; fill move/lv; vgcfgbackup -q -f /tmp/move move; grep -q "extents_moved = 0" /tmp/move`;
  const small = ["stale", "fresh", "stays", "removed", "ring", "from", "to"].map((name) => [name, 12]);
  return groupsWithSums("troubled", { ...Object.fromEntries(small), whole: 32, rebuilding: 32, merge: 32 }, script);
}

/** Each group holds a system that reports the group's name when it is booted. The first leg of `raid1` is stale. */
export function bootableGroups() {
  const script = `
    vgcreate -q linear $linear; make -n boot -L 16 linear $linear:4-7; lvextend -q -L +16 linear/boot $linear:0-3
    vgcreate -q striped $stripe1 $stripe2; make -n boot -L 32 -i 2 striped
    vgcreate -q thin $thin; make -T -L 32 --poolmetadataspare n thin/pool; make -n boot -V 64 --thinpool pool thin
    for name in linear striped thin; do put_system /dev/$name/boot $name; done
    vgcreate -q raid1 $stale $fresh; make -n boot -L 32 --type raid1 -m 1 raid1
    put_system /dev/raid1/boot stale; synced raid1/boot; vgchange -qan
    vgchange -qay --devices $fresh raid1; put_system /dev/raid1/boot raid1; vgchange -qan --devices $fresh raid1`;
  const disks = { linear: 40, stripe1: 24, stripe2: 24, thin: 48, stale: 40, fresh: 40 };
  return groups("bootable", disks, script);
}

/** Entries that are only listed: in two groups of one name, in LVM on LVM, and in LVM on md with 4 KiB sectors. */
export function stackedGroups() {
  const script = `
    for name in one two; do
      eval device=\\$$name
      vgcreate -q --devices $device twin $device; make --devices $device -n boot -L 4 twin
      put_listed /dev/twin/boot $name; vgchange -qan --devices $device twin
    done
    vgcreate -q outer $nested; make -n pv -L 12 outer
    inner="--config devices/scan_lvs=1"
    vgcreate -q $inner inner /dev/outer/pv; make $inner -n boot -L 4 inner; put_listed /dev/inner/boot nested
    mdadm -q --create /dev/md0 --run --metadata 1.0 --level 1 --raid-devices 2 --assume-clean $half1 $half2
    vgcreate -q on-md /dev/md0; make -n boot -L 4 on-md; put_listed /dev/on-md/boot mirrored
    vgchange -qan on-md; mdadm --stop /dev/md0`;
  const half = { mebibytes: 12, sectorSize: 4096 };
  return groups("stacked", { one: 12, two: 12, nested: 20, half1: half, half2: half }, script);
}
