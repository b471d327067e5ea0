/** Volumes that the real lvm has made are read as it reads them, and no byte of their disks changes. */
import { copyFileSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bufferReader } from "../../base/random-access.ts";
import { readPhysicalVolume } from "../../lib/storage/formats/lvm/physical-volume.ts";
import { diskWithBadSectors } from "../support/bad-disk.ts";
import { bootableGroups, everyType, stackedGroups, troubledGroups } from "../support/lvm-disks.ts";
import { watchDisks, writableDrives } from "../support/made-disks.ts";
import { PROMPT, rackMachine } from "../support/rack.ts";

const pick = (all, names) => Object.fromEntries(names.split(" ").map((name) => [name, all[name]]));

/** A machine at its shell. `hashes` takes the names of some disks, and gives each volume's hash or reason. */
async function reader(disks, hardware = []) {
  const machine = await rackMachine({
    hardware: [writableDrives(Object.values(disks)), hardware],
    build: [`${import.meta.dirname}/../support/hash-volumes.ts`],
    append: "mkinitramfs.order=none loglevel=1",
  });
  await machine.waitFor(PROMPT);
  const deviceOf = (name) => (name in disks ? `nvme0n${Object.keys(disks).indexOf(name) + 1}` : name);
  async function hashes(names) {
    const output = await machine.shell(`hash-volumes ${names.split(" ").map(deviceOf).join(" ")}`);
    const lines = [...output.matchAll(/^(\S+) (.*)$/gm)].map((match) => match.slice(1));
    expect(await machine.shell("ls /sys/block | grep -c -e dm- -e md_")).toBe("0\n");
    const warnings = lines.filter(([name]) => name === "warning").map(([, text]) => text);
    return { volumes: Object.fromEntries(lines.filter(([name]) => name !== "warning")), warnings };
  }
  return Object.assign(machine, { hashes });
}

test("every type of volume, also with a disk missing, a bad sector and a damaged metadata area", async () => {
  const { disks, sums } = await everyType();
  const unchanged = await watchDisks(disks);
  const first = readFileSync(disks.a);
  const { volumes } = readPhysicalVolume(bufferReader(first), first.length).group;
  const badSector = volumes.get("raid1_rimage_0").segments[0].areas[0].start + 1000;
  const machine = await reader(disks, diskWithBadSectors(first, [badSector]));
  const whole = { ...sums, "vg-writeback": "a writeback cache is not supported" };
  expect(await machine.hashes("a b c d e")).toEqual({ volumes: whole, warnings: [] });

  const missing = expect.stringMatching(/^physical volume \S+ is missing$/);
  const degraded = await machine.hashes("b c d e");
  expect(degraded.volumes).toEqual({ ...whole, "vg-linear": missing, "vg-striped": missing });
  expect(degraded.warnings[0]).toMatch(/^vg-raid1: raid1_rimage_0 is left out: physical volume \S+ is missing$/);

  expect((await machine.hashes("vda b")).volumes["vg-raid1"]).toBe(sums["vg-raid1"]);
  expect(await machine.shell("dmesg")).toMatch(`I/O error, dev vda, sector`);
  // Of these two, one has no metadata area, and the other's is ignored.
  const unknown = "the LVM metadata of its group is on a disk that is missing";
  expect(Object.values((await machine.hashes("c d")).volumes)).toEqual([unknown, unknown]);
  expect(await machine.shell("dmesg")).not.toMatch(/write to read-only|op 0x1:\(WRITE\)/);
  await machine.stop();
  await unchanged();

  const second = readFileSync(disks.b).fill(0, 4096, 4608);
  expect(readPhysicalVolume(bufferReader(second), second.length).group.volumes).toEqual(volumes);
});

test("stale and unfinished legs, a removed disk, metadata that wraps, merges and a pvmove", async () => {
  const { disks, sums } = await troubledGroups();
  const unchanged = await watchDisks(disks);
  const machine = await reader(disks);
  expect(await machine.hashes(Object.keys(disks).join(" "))).toEqual({
    volumes: pick(sums, "stale-lv half-lv left-kept ring-lv merge-old merge-thin move-lv"),
    warnings: [
      "stale-lv: lv_rimage_0 is left out: it is out of date",
      "half-lv: lv_rimage_1 is left out: it is not in sync",
    ],
  });
  // By itself, a leg cannot know that another has gone on without it.
  expect((await machine.hashes("stale rebuilding")).volumes).toEqual({
    "stale-lv": sums.old,
    "half-lv": expect.stringMatching(
      /^it has too few legs: .* is missing; lv_rimage_1 is left out: it is not in sync$/,
    ),
  });
  await machine.stop();
  await unchanged();
});

test.for([
  ["linear", "linear", "linear"],
  ["striped", "striped", "stripe1 stripe2"],
  ["thin", "thin", "thin"],
  ["raid1 beside a stale leg", "raid1", "stale fresh"],
  ["raid1 with a disk missing", "raid1", "fresh"],
])("boots a second kernel from %s", async ([, system, names]) => {
  const disks = pick(await bootableGroups(), names);
  const unchanged = await watchDisks(disks);
  const machine = await rackMachine({ hardware: [writableDrives(Object.values(disks))], append: "mkinitramfs.wait=2" });
  expect(await machine.booted()).toBe(system);
  await machine.stop();
  await unchanged();
});

test("lists two groups of one name, a clone once, LVM on LVM and LVM on md", async () => {
  const { one, two, nested, half1, half2 } = await stackedGroups();
  const clone = `${one}-clone`;
  copyFileSync(one, clone);
  const unchanged = await watchDisks([one, two, nested, half1, half2, clone]);
  const halves = [half1, half2].map((image) => ({ image, sectorSize: 4096 }));
  const machine = await rackMachine({
    hardware: [writableDrives([one, two, nested, ...halves, clone])],
    append: "mkinitramfs.order=none loglevel=1",
  });
  await machine.waitFor(PROMPT);
  const listing = await machine.shell("boot --list");
  expect(listing.match(/(?<=system=)\w+/g).sort()).toEqual(["mirrored", "nested", "one", "two"]);
  expect(await machine.shell("ls /sys/block | grep -c -e dm- -e md_")).toBe("0\n");
  await machine.stop();
  await unchanged();
});
