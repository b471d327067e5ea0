import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bufferReader } from "../../../../base/random-access.ts";
import { bb, run } from "../../../../test/support/commands.ts";
import { scratch } from "../../../../test/support/files.ts";
import { formatted, overwritten, QUICK, SMALL, withFields, withJson } from "../../../../test/support/luks-files.ts";
import { damaged, holds, resultOrFailure, reworded } from "../../../../test/support/property.ts";
import { parseDevice } from "../../read-device.ts";
import { identifyFileSystem, SUPERBLOCK_BYTES } from "../superblock.ts";
import { parseCipher } from "./algorithms.ts";
import { readLuks } from "./header.ts";

const MIB = 2 ** 20;
const SIZE = 3 * MIB;
const HEADER = 0x4000;
const ARGON2 = "--pbkdf argon2id --pbkdf-force-iterations 5 --pbkdf-memory 64 --pbkdf-parallel 1";
const one = formatted(`--type luks1 ${QUICK} -c aes-cbc-essiv:sha256 -s 256 -h sha1`, [
  `luksAddKey ${QUICK} -d first -S 5 disk second`,
]);
const two = formatted(`${SMALL} --sector-size 4096 --label secrets`, [`luksAddKey ${ARGON2} -d first disk second`]);
/** Parsing needs only the headers. */
const [head1, head2] = [one.bytes.subarray(0, 592), two.bytes.subarray(0, 2 * HEADER)];

const parse = (bytes, size = SIZE) => readLuks(bufferReader(bytes), size);
const numbers = ({ slots }) => slots.map(({ number }) => number);
const wiped = (bytes, length = HEADER) => Buffer.from(bytes).fill(0, 0, length);

test("LUKS1 is read as cryptsetup wrote it", () => {
  const volume = parse(one.bytes);
  expect(volume).toMatchObject({
    uuid: one.cryptsetup("luksUUID disk").trim(),
    segment: { offset: 2 * MIB, length: MIB, sectorSize: 512, cipher: { text: "aes-cbc-essiv:sha256" } },
    unusableSlots: [],
  });
  expect(numbers(volume)).toEqual([0, 5]);
  expect(volume.slots[0]).toMatchObject({ kdf: { hash: "sha1", iterations: 1000 }, keyBytes: 32, stripes: 4000 });
});

test("LUKS2 is read as cryptsetup wrote it", () => {
  expect(parse(two.bytes)).toMatchObject({
    uuid: two.cryptsetup("luksUUID disk").trim(),
    segment: { offset: 2 * MIB, length: MIB, sectorSize: 4096, ivTweak: 0n, cipher: { text: "aes-xts-plain64" } },
    slots: [{ kdf: { type: "pbkdf2" } }, { kdf: { type: "argon2id", passes: 5, kibibytes: 64, lanes: 1 } }],
    firstHeaderFault: undefined,
  });
});

test("a segment has its own size and tweak, or takes the whole sectors that are left", () => {
  const fixed = withFields(head2, { "segments.0.size": "8192", "segments.0.iv_tweak": "18446744073709551615" });
  expect(parse(fixed).segment).toMatchObject({ length: 8192, ivTweak: 2n ** 64n - 1n });
  expect(parse(head2, SIZE + 512).segment.length).toBe(MIB);
});

test("preferred slots come first, and ignored and unbound ones are not tried", () => {
  const { bytes } = formatted(SMALL, [
    `luksAddKey ${QUICK} -d first disk second`,
    `luksAddKey ${QUICK} -d first disk third`,
    `luksAddKey ${QUICK} --unbound -s 256 disk third`,
    "config --priority prefer -S 2 disk",
    "config --priority ignore -S 1 disk",
  ]);
  expect(numbers(parse(bytes))).toEqual([2, 0]);
  expect(parse(bytes).unusableSlots).toEqual([{ number: 1, reason: "its priority is 'ignore'" }]);
});

test.for([0, 1])("of two whole headers the newer counts, if it is copy %i", (copy) => {
  const edit = (json, header) => {
    header.writeBigUInt64BE(99n, 16);
    delete json.keyslots[0];
  };
  expect(numbers(parse(withJson(head2, edit, { copies: [copy] })))).toEqual([1]);
});

test("either header does without the other", () => {
  const faultOf = (bytes) => parse(bytes).firstHeaderFault;
  expect(faultOf(overwritten(head2, 5000, "x"))).toBe("its checksum is wrong");
  expect(faultOf(overwritten(head2, 8, "\x7f"))).toBe("its size or its place is wrong");
  expect(faultOf(wiped(head2))).toBe("it is missing");
  expect(parse(overwritten(head2, HEADER + 16, "\x7f"))).toEqual(parse(head2));
  expect(() => parse(overwritten(wiped(head2), HEADER + 5000, "x"))).toThrow("there is no whole second one");
});

test.for([16, 64, 4096])("the second of two headers of %i KiB is found in few passes", async (kibibytes) => {
  const { bytes } = formatted(`${QUICK} --luks2-metadata-size ${kibibytes}k --offset 18432`, [], 10);
  const directory = scratch({ whole: bytes, wiped: wiped(bytes) });
  for (const name of ["whole", "wiped"]) {
    let passes = 0;
    const volume = await parseDevice(join(directory, name), (read) => ++passes && readLuks(read, bytes.length));
    expect(volume.slots).toEqual(parse(bytes, bytes.length).slots);
    expect(passes).toBeLessThanOrEqual(kibibytes === 16 ? 1 : 3);
  }
});

test.for([
  [{ "config.requirements": { mandatory: ["new\x1bthing"] } }, "the requirement 'new\\x1bthing' is not supported"],
  [{ "config.requirements": ["offline-reencrypt"] }, "re-encryption is under way"],
  [{ "segments.0.type": "hw-opal-crypt" }, "OPAL"],
  [{ "segments.0.type": "linear" }, "a segment of type 'linear'"],
  [{ "segments.0.integrity": { type: "hmac(sha256)" } }, "integrity protection"],
  [{ "segments.1": { type: "crypt" } }, "2 segments"],
  [{ "segments.0.encryption": "cipher_null-ecb" }, "the cipher 'cipher_null-ecb'"],
  [{ "segments.0.encryption": "aes-xts-plain64 00 0 8:0" }, "the cipher 'aes-xts-plain64 00 0 8:0'"],
  [{ "segments.0.sector_size": 513 }, "'sector_size' of its segment is not valid"],
  [{ "segments.0.size": `${2 * MIB}` }, "the device ends inside its data"],
  [{ "segments.0.size": "512" }, "not a whole number of sectors"],
  [{ "digests.0.digest": "" }, "the key's digest: it is too short"],
  [{ "digests.0.hash": "whirlpool" }, "the hash 'whirlpool'"],
  [{ "digests.0.keyslots": [] }, "it has no keyslot"],
  [{ "keyslots.0.kdf.type": "scrypt", "keyslots.1.area.offset": "0" }, /0: the KDF 'scrypt' .*; keyslot 1: its area/],
])("%j is refused by name", ([fields, message]) => {
  expect(() => parse(withFields(head2, fields))).toThrow(message);
});

test("cryptsetup's own detached headers and re-encryption are refused by name", () => {
  for (const type of ["luks1", "luks2"]) {
    const header = formatted(`--type ${type} ${QUICK} --header header`).file("header");
    expect(() => parse(header, 100 * MIB)).toThrow("a detached header");
  }
  expect(() => parse(head2, 2 * MIB)).toThrow("it is cut short, or is a detached header");
  const { bytes } = formatted(SMALL, [`reencrypt --init-only --force-offline-reencrypt ${QUICK} -d first disk`]);
  expect(() => parse(bytes)).toThrow("re-encryption is under way");
});

test("a damaged slot of LUKS1 costs only itself", () => {
  const volume = parse(overwritten(head1, 208, "\xff"));
  expect([numbers(volume), volume.unusableSlots]).toEqual([[5], [{ number: 0, reason: expect.any(String) }]]);
});

test.for([
  ["aes", "aes-cbc-plain", "aes", "cbc ecb"],
  ["aes-ecb-plain64", "aes-ecb", "aes", "ecb"],
  ["serpent-cbc-essiv:sha3-256", "", "serpent sha3-256", "cbc ecb essiv"],
  ["xchacha20,aes-adiantum-plain64", "", "xchacha20 aes nhpoly1305", "adiantum"],
  ["capi:xts(aes)-plain64", "", "aes", "xts ecb"],
])("the cipher %s", ([written, text, primitives, templates]) => {
  const parts = { primitives: primitives.split(" "), templates: templates.split(" ") };
  expect(parseCipher(written)).toEqual({ text: text || written, ...parts });
});

test("blkid says of LUKS what util-linux's does, also when the first header is gone", () => {
  const directory = scratch({ one: one.bytes, two: two.bytes, wiped: wiped(two.bytes) });
  for (const path of ["one", "two", "wiped"].map((name) => join(directory, name))) {
    const lines = ({ stdout }) => stdout.split("\n").sort();
    const theirs = run("/usr/sbin/blkid", ["-c/dev/null", "-oexport", "-sLABEL", "-sUUID", "-sTYPE", path]);
    expect(lines(bb(["blkid", "-oexport", path]))).toEqual(lines(theirs));
  }
});

test("a second header that is left over does not hide a file system, and is looked for in the first block only", () => {
  expect(identifyFileSystem(bufferReader(overwritten(wiped(head2), 0, "hsqs")))).toMatchObject({ type: "squashfs" });
  const read = (offset, length) => {
    expect(offset + length).toBeLessThanOrEqual(SUPERBLOCK_BYTES);
    return Buffer.alloc(length);
  };
  expect(identifyFileSystem(read)).toBeUndefined();
});

/** What goes into a table must be one word, or whole sectors within the device. */
function expectSound(bytes) {
  const volume = resultOrFailure(() => parse(bytes));
  if (!volume) return;
  const { segment, slots } = volume;
  const areas = slots.map(({ area, keyBytes, stripes }) => ({ ...area, length: keyBytes * stripes }));
  expect(segment.length % segment.sectorSize).toBe(0);
  for (const { cipher, offset, length } of [segment, ...areas]) {
    expect(cipher.text).toMatch(/^[\w,:()-]+$/);
    expect([offset % 512, offset > 0, length > 0, offset + length <= SIZE]).toEqual([0, true, true, true]);
  }
}

test("a damaged LUKS1 header is refused or is sound", () => {
  holds(fc.property(damaged(head1), expectSound), 400);
});

test("no damage to the first LUKS2 header changes what is read", () => {
  const { segment, slots, digest, uuid } = parse(head2);
  const regions = [
    [0, 512],
    [4096, 5200],
  ];
  holds(
    fc.property(damaged(head2.subarray(0, HEADER), regions), (first) => {
      const bytes = Buffer.concat([Buffer.concat([first], HEADER), head2.subarray(HEADER)]);
      expect(parse(bytes)).toMatchObject({ segment, slots, digest, uuid });
    }),
  );
});

test("any JSON under a right checksum is refused or is sound", () => {
  const text = head2.toString("utf8", 4096, head2.indexOf(0, 4096));
  holds(fc.property(reworded(text), (other) => expectSound(withJson(head2, () => other))));
  const pathsIn = (value, path) =>
    typeof value === "object"
      ? Object.keys(value).flatMap((key) => pathsIn(value[key], [...path, key]))
      : path.join(".");
  const numeric = fc.oneof(fc.nat(), fc.nat(5000), fc.constantFrom(-1, 0.5, 2 ** 53));
  const value = fc.oneof(fc.jsonValue({ maxDepth: 1 }), numeric, numeric.map(String));
  const fields = fc.dictionary(fc.constantFrom(...pathsIn(JSON.parse(text), [])), value, { maxKeys: 2 });
  holds(
    fc.property(fields, (changes) => expectSound(withFields(head2, changes))),
    400,
  );
});
