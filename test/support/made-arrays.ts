/** md arrays that the real mdadm makes, and a config by which a listing shows that an array was read rightly. */
import { expect } from "vitest";
import { madeDisks } from "./made-disks.ts";

const BLOCKS = Array.from({ length: 64 }, (_, i) => i);
/** Each block of 4 KiB adds its number to a variable, so a chunk from the wrong place spoils the command line. */
const LONG_CONFIG = BLOCKS.map((i) => `${`seen=$seen.${i}\n`.padEnd(4095, "#")}\n`).join("");

/**
 * `create NAME OPTION... DEVICE...` makes /dev/md/NAME, and `put_long DEVICE NAME` an ext4 with the long config.
 * `await_state NAME FILE PATTERN` waits until that file of the array in sysfs matches.
 */
const FUNCTIONS = `
create() {
  array=/dev/md/$1
  shift
  mdadm --create $array --run --assume-clean "$@"
}
long_files() {
  listed_files $1 $2
  { cat /long.cfg; echo "menuentry $2 { linux /vmlinuz \\$seen; }"; } >$1/grub/grub.cfg
}
put_long() { put_files long_files "$@"; }
sysfs_of() { echo /sys/block/$(basename $(realpath /dev/md/$1))/md; }
await_state() { until grep -q "$3" $(sysfs_of $1)/$2; do usleep 100000; done; }
`;

/** `madeDisks` with the functions above. Arrays that the script leaves running are stopped. */
export function madeArrays(name, { disks, script, files = {} }) {
  return madeDisks(name, {
    disks,
    script: `${FUNCTIONS}${script}\nmdadm --stop --scan`,
    files: { ...files, "long.cfg": LONG_CONFIG },
  });
}

/** The names of an array's disks: `NAME_0`, `NAME_1` and so on. */
export function membersOf(name, count) {
  return Array.from({ length: count }, (_, i) => `${name}_${i}`);
}

/** `{ NAME_0: disk, NAME_1: disk }` for `madeDisks`, from `{ NAME: count }`. */
export function memberDisks(counts, disk) {
  const names = Object.entries(counts).flatMap(([name, count]) => membersOf(name, count));
  return Object.fromEntries(names.map((name) => [name, disk]));
}

/** Checks that a listing has exactly these entries of `put_long`, in this order, and that each was read rightly. */
export function expectLongEntries({ entries, titles, messages }, wanted) {
  expect.soft(titles, messages).toEqual(wanted);
  const spoilt = entries.filter(({ cmdline }) => cmdline !== `.${BLOCKS.join(".")}`);
  expect.soft(spoilt.map(({ title, cmdline }) => `${title}: ${cmdline}`)).toEqual([]);
}
