import { expect, test } from "vitest";
import { answersTo, logicalVolumeOf, parseDeviceSpec } from "./spec.ts";

const serials = async () => ["abc", "naa.5000:1"];
const DISK = { device: "cciss!c0d0", serials };
const PARTITION = { device: "sda2", partition: 2, label: "My dumps", uuid: "ABCD-12EF", partLabel: "root", serials };

test.for([
  ["sda2", PARTITION],
  ["/dev/sda2", PARTITION],
  ["/dev/cciss/c0d0", DISK],
  ["LABEL=My dumps", PARTITION],
  ['LABEL="My dumps"', PARTITION],
  ["/dev/disk/by-label/My\\x20dumps", PARTITION],
  ["UUID=abcd-12ef", PARTITION],
  ["PARTLABEL=root", PARTITION],
  ["SERIAL=abc", DISK],
  ["SERIAL=abc:0", DISK],
  ["SERIAL=naa.5000:1", DISK],
  ["SERIAL=naa.5000:1:2", PARTITION],
  ["LABEL=my dumps", undefined],
  ["label=My dumps", undefined],
  ["LABEL=", undefined],
  ["sda", undefined],
])("%s", async ([text, device]) => {
  for (const each of [DISK, PARTITION]) expect(await answersTo(parseDeviceSpec(text), each)).toBe(each === device);
});

test("kexec-loader's tags and values match in any letter case", async () => {
  expect(await answersTo(parseDeviceSpec("label=MY DUMPS", { ignoresCase: true }), PARTITION)).toBe(true);
});

test("the paths of logical volumes", () => {
  const paths = ["/dev/mapper/my--vg-lv", "/dev/vg/lv", "/dev/mapper/mpatha", "/dev/md/root", "/dev/sda"];
  const volumes = paths.map((path) => logicalVolumeOf(parseDeviceSpec(path)));
  expect(volumes).toEqual(["my-vg/lv", "vg/lv", undefined, undefined, undefined]);
});
