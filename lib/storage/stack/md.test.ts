import fc from "fast-check";
import { expect, test } from "vitest";
import { bufferReader } from "../../../base/random-access.ts";
import { MEMBER_BYTES, mdMember, oldMdMember } from "../../../test/support/md-member.ts";
import { acceptFailure, damaged, holds, resultOrFailure } from "../../../test/support/property.ts";
import { md } from "./md.ts";

const FAILED = 0xfffe;
const [REBUILDING, RESHAPING, BAD_BLOCKS] = [2, 4, 8];

function memberOf(bytes, index) {
  const name = `sd${"abcdefgh"[index]}`;
  return { name, size: bytes.length, disks: [name], metadata: md.recognise(bufferReader(bytes), bytes.length) };
}

function layerOf(...members) {
  const layers = md.layers(members.map((each) => (Buffer.isBuffer(each) ? each : mdMember(each))).map(memberOf));
  expect(layers).toHaveLength(1);
  return layers[0];
}

/** The members that are read, as `NAME@SLOT`, the kernel's settings, and the warnings. */
async function opened(layer) {
  const warnings = [];
  const opener = {
    view: async ({ name }) => name,
    assemble: async (request) => request,
    warn: (text) => warnings.push(text),
  };
  const { devices, settings } = await layer.open(opener);
  return {
    used: devices
      .map(({ view, slot }) => `${view}@${slot}`)
      .sort()
      .join(" "),
    settings,
    warnings,
  };
}

const five = (number, more = {}) => ({ level: 5, slots: 3, number, ...more });

test.for([
  ["a whole mirror", [{}, { number: 1 }], "sda@0 sdb@1", false],
  ["one half", [{ number: 1 }], "sda@1", true],
  ["a stale first half", [{ events: 5 }, { number: 1, roles: [FAILED, 1] }], "sdb@1", true],
  ["a half that failed one event ago", [{ events: 9 }, { number: 1, roles: [FAILED, 1] }], "sdb@1", true],
  ["a half that a crash left one event behind", [{ events: 9 }, { number: 1 }], "sdb@1", false],
  ["a half that is being rebuilt", [{ features: REBUILDING }, { number: 1 }], "sdb@1", true],
  ["a half with bad blocks", [{ features: BAD_BLOCKS }, { number: 1 }], "sdb@1", false],
  ["a half of an older array with the UUID", [{ events: 99 }, { number: 1, created: 2 }], "sdb@1", true],
  ["a spare", [{ number: 2, roles: [0, 1, 0xffff] }, {}, { number: 1 }], "sdb@0 sdc@1", false],
  ["a replaced disk that is back", [{ events: 3 }, { number: 1 }, {}], "sdb@1 sdc@0", false],
  ["two paths to each half", [{}, {}, { number: 1 }, { number: 1 }], "sda@0 sdc@1", false],
  ["RAID 5 with a member one event behind", [five(0, { events: 9 }), five(1), five(2)], "sda@0 sdb@1 sdc@2", false],
  ["RAID 5 with a stale member", [five(0, { events: 8 }), five(1), five(2)], "sdb@1 sdc@2", true],
  [
    "RAID 5 that cannot spare a member with bad blocks",
    [five(1, { features: BAD_BLOCKS }), five(2)],
    "sda@1 sdb@2",
    true,
  ],
  ["version 0.90", [oldMdMember({ events: 2 }), oldMdMember({ number: 1 })], "sdb@1", true],
])("reads the right members of %s", async ([, members, used, waits]) => {
  const layer = layerOf(...members);
  expect([(await opened(layer)).used, layer.lacks !== undefined]).toEqual([used, waits]);
});

test("says which member is left out, and why", async () => {
  expect((await opened(layerOf({ events: 5 }, { number: 1 }))).warnings).toEqual([
    "md/boot: sda is left out: it is stale, with 5 events against 10",
    "md/boot: degraded: it is read from 1 of its 2 members",
  ]);
});

test("after a crash a mirror is read from one half, and a degraded RAID 5 starts with a warning", async () => {
  const dirty = { isClean: false };
  expect((await opened(layerOf(dirty, { ...dirty, number: 1 }))).settings.resync_start).toBe(0);
  const { settings, warnings } = await opened(layerOf(five(0, dirty), five(1, dirty)));
  expect([settings.resync_start, warnings[0]]).toEqual(["none", expect.stringContaining("some data may be wrong")]);
});

test.for([
  [[five(0)], "it has only 1 of its 3 members"],
  [[five(0), five(1, { events: 2 })], "it has only 1 of its 3 members"],
  [[{ level: 0 }], "it has only 1 of its 2 members"],
  [[{ level: 10, slots: 4, layout: 0x102 }], "it has only 1 of its 4 members"],
  [[{ features: RESHAPING }], "it is being reshaped"],
  [[{ features: 1 << 20 }], "features that are too new"],
  [[{ level: -4 }], "its RAID level, -4, is not supported"],
  [[{ slots: 385 }], "more than the limit of 384 members"],
  [[mdMember().fill(7, 4096 + 200, 4096 + 201)], "wrong checksum"],
  [[mdMember().subarray(0, MEMBER_BYTES / 2)], "smaller than its RAID superblock says"],
])("refuses an array with the reason: %#", async ([members, why]) => {
  await expect(opened(layerOf(...members))).rejects.toThrow(why);
});

test("the freshest half stands in, but only if the superblocks are at the end", () => {
  const halves = (isAtEnd) => [
    { events: 5, isAtEnd },
    { number: 1, isAtEnd },
  ];
  expect([layerOf(...halves(true)).standIn.name, layerOf(...halves(false)).standIn]).toEqual(["sdb", undefined]);
  expect(layerOf(five(0, { isAtEnd: true }), five(1, { isAtEnd: true })).standIn).toBeUndefined();
});

test("has GRUB's and Linux's names", () => {
  expect(layerOf({}).aliases).toEqual(["md/boot", `mduuid/${"01".repeat(16)}`, "/dev/md/boot"]);
  expect(layerOf(oldMdMember()).aliases).toEqual(
    expect.arrayContaining(["md/7", "md/md7", "/dev/md7", "mduuid/01020304000000000000000000000009"]),
  );
});

test.for([
  ["1.2", mdMember(five(0)), 4096],
  ["1.0", mdMember({ isAtEnd: true }), MEMBER_BYTES - 8192],
  ["0.90", oldMdMember(), MEMBER_BYTES - 0x10000],
])("a damaged superblock of version %s gives a reason, or an array that lies inside its members", ([, sample, place]) =>
  holds(
    fc.asyncProperty(damaged(sample, [[place, place + 272]]), async (bytes) => {
      const member = resultOrFailure(() => memberOf(bytes, 0));
      if (!member) return;
      const opener = { view: async ({ size }) => size, assemble: async (request) => request, warn() {} };
      for (const layer of md.layers([member, memberOf(sample, 1)])) {
        const request = await layer.open(opener).catch(acceptFailure);
        for (const { view, offset, length } of request?.devices ?? [])
          expect((offset + length) * 512).toBeLessThanOrEqual(view);
      }
    }),
  ),
);
