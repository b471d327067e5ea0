import fc from "fast-check";
import { expect, test } from "vitest";
import { bufferReader } from "../../../../base/random-access.ts";
import {
  groupText,
  linear,
  physicalImage,
  uuidOf,
  volume,
  withChecksums,
} from "../../../../test/support/lvm-metadata.ts";
import { damaged, holds, resultOrFailure, STACK_TRACE } from "../../../../test/support/property.ts";
import { identifyFileSystem } from "../superblock.ts";
import { readPhysicalVolume } from "./physical-volume.ts";

const textOf = (seqno) => groupText(volume("lv", linear("a")), { seqno });
const text = textOf(1);
const read = (image) => readPhysicalVolume(bufferReader(image), image.length);
const flipped = (image, at) => image.fill(image[at] ^ 1, at, at + 1);

test.for([0, 1, 2, 3])("finds the label in sector %i", (labelSector) => {
  const image = physicalImage("a", [{ text }], { labelSector });
  expect(read(image)).toMatchObject({ uuid: uuidOf("a"), group: { name: "vg", uuid: uuidOf("group") } });
  expect(identifyFileSystem(bufferReader(image))).toMatchObject({ type: "LVM2_member", uuid: uuidOf("a") });
});

test("refuses a label that is damaged, or was written for another sector", () => {
  expect(() => read(flipped(physicalImage("a", [{ text }]), 600))).toThrow("its LVM label has a wrong checksum");
  expect(() => read(physicalImage("a", [{ text }]).subarray(512))).toThrow("its LVM label is in the wrong sector");
  expect(() => read(physicalImage("\x1b", [{ text }]))).toThrow("no valid UUID");
});

test("joins text that wraps round the ring buffer, wherever it starts", () => {
  const reads = (offset) => read(physicalImage("a", [{ text, offset }])).group.volumes.has("lv");
  holds(fc.property(fc.integer({ min: 8192 - text.length - 2, max: 8191 }), reads), 50);
});

test("turns to the second area only when the first is damaged or ignored", () => {
  const image = (first = {}) => physicalImage("a", [{ text, ...first }, { text: textOf(2) }]);
  const images = [
    image(),
    flipped(image(), 4100),
    flipped(image(), 4700),
    image({ isIgnored: true }),
    image({ text: "{" }),
  ];
  expect(images.map((each) => read(each).group.seqno)).toEqual([1, 2, 2, 2, 2]);
});

test("tells a physical volume in no group from one whose metadata is elsewhere or damaged", () => {
  const why = (areas, options) => read(physicalImage("a", areas, options)).whyUnknown;
  expect([why([{}], { isInGroup: false }), why([], { isInGroup: false })]).toEqual([undefined, undefined]);
  expect(why([])).toMatch("on a disk that is missing");
  expect(why([{ text, isIgnored: true }])).toMatch("on a disk that is missing");
  expect(why([{ text: "vg {\nid = }" }])).toBe("cannot read its LVM metadata: line 2: a value is missing");
  expect(read(flipped(physicalImage("a", [{ text }]), 4700)).whyUnknown).toMatch("its checksum is wrong");
});

test("damaged headers give a reason, and no read that is large or past the device's end", () => {
  const regions = [
    [512, 680],
    [4096, 4160],
  ];
  const survives = (bytes) => {
    const image = withChecksums(bytes);
    const checked = (offset, length) => {
      expect(length === 0 || offset + length <= Math.max(2048, image.length)).toBe(true);
      return image.subarray(offset, offset + length);
    };
    expect(resultOrFailure(() => readPhysicalVolume(checked, image.length))?.whyUnknown ?? "").not.toMatch(STACK_TRACE);
  };
  holds(fc.property(damaged(physicalImage("a", [{ text, offset: 8000 }]), regions), survives), 500);
});
