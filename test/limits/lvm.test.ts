import { limitCases, times } from "../support/limits.ts";
import { groupText, linear, physicalImage, raidVolume, volume } from "../support/lvm-metadata.ts";

const metadata = (what, text, message) => [
  `LVM: ${what}`,
  `"${process.execPath}" "${import.meta.dirname}/read-lvm.ts" pv`,
  message,
  () => ({ pv: physicalImage("a", [{ text: text() }], { areaSize: 9 << 20 }) }),
];
const chain = (count) => groupText(times(count, (i) => volume(`v${i + 1}`, linear(i ? `v${i}` : "a"))));

limitCases([
  metadata("the size of the metadata", () => " ".repeat(8 << 20), "larger than the limit of 8 MiB"),
  metadata("items", () => times(500_001, (i) => `a${i}{}`), "the limit of 500000 items"),
  metadata("nesting", () => "a{".repeat(17), "nest past the limit of 16"),
  metadata("logical volumes", () => chain(10_001), "the limit of 10000 logical volumes"),
  metadata("volumes made of volumes", () => chain(10_000), /^v17: its parts nest past the limit of 16/),
  metadata("segments", () => groupText(volume("v", Array(10_001).fill(linear("a")))), "the limit of 10000 segments"),
  metadata("RAID legs", () => groupText(raidVolume("v", Array(254).fill("a"))), "the limit of 253 legs"),
]);
