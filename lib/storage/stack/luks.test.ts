import { createDecipheriv } from "node:crypto";
import { beforeEach, expect, test, vi } from "vitest";
import { Failure } from "../../../base/failure.ts";
import { bufferReader } from "../../../base/random-access.ts";
import { formatted, overwritten, QUICK, SMALL, withFields } from "../../../test/support/luks-files.ts";
import { freeMemory } from "../../linux/free-memory.ts";
import { loadModuleIfPresent } from "../../modules/on-demand.ts";
import { luks } from "./luks.ts";

vi.mock("../../linux/free-memory.ts", () => ({ freeMemory: vi.fn(), collectGarbage() {} }));
vi.mock("../../modules/on-demand.ts", () => ({ loadModuleIfPresent: vi.fn(async () => {}) }));
vi.mock("../../linux/kernel-files.ts", () => ({ kernelText: () => "name         : aes\n" }));

const MIB = 2 ** 20;
const argon2 = (type, kibibytes) => `--pbkdf ${type} --pbkdf-force-iterations 4 --pbkdf-memory ${kibibytes}`;
const twoSlots = formatted(`${argon2("argon2id", 4096)} --offset 4096`, [`luksAddKey ${QUICK} -d first disk second`]);

beforeEach(() => void freeMemory.mockReturnValue(1024 * MIB));

function decrypted(bytes, { length, parameters }) {
  const [, key, tweak, , start] = `${parameters}`.split(" ");
  const sectors = Array.from({ length }, (_, i) => {
    const iv = Buffer.alloc(16);
    iv.writeBigUInt64LE(BigInt(tweak) + BigInt(i));
    const offset = (Number(start) + i) * 512;
    const decipher = createDecipheriv(`aes-${key.length * 2}-xts`, Buffer.from(key, "hex"), iv);
    return decipher.update(bytes.subarray(offset, offset + 512));
  });
  return Buffer.concat(sectors);
}

/** The volume's layer, and an opener whose kernel has only aes-xts-plain64. `open` has the rows of its devices. */
function stackOn(bytes) {
  const metadata = luks.recognise(bufferReader(bytes), bytes.length);
  const [layer] = luks.layers([{ name: "sda2", size: bytes.length, disks: ["sda"], metadata }]);
  const open = new Set();
  const opener = {
    view: async () => ({ numbers: "7:0" }),
    async map({ table: [given] }) {
      const row = { ...given, parameters: `${given.parameters}` };
      if (!row.parameters.startsWith("aes-xts-plain64 ")) throw new Failure("ENOENT", "the kernel refuses it");
      open.add(row);
      return { parse: async (parser) => parser(bufferReader(decrypted(bytes, row))), close: () => open.delete(row) };
    },
    warn: vi.fn(),
  };
  const keyFor = (passphrase) => layer.cipher.keyFor(Buffer.from(passphrase), opener);
  return { layer, opener, open, keyFor, check: () => layer.cipher.check(opener) };
}

test.for([
  `--type luks1 ${QUICK} -h sha1`,
  `--type luks1 ${QUICK} -h ripemd160 -s 256`,
  `${SMALL} -h sha512`,
  `${SMALL} -h sha3-384`,
  `${SMALL} -h blake2b-512`,
  `${argon2("argon2i", 35)} --offset 4096`,
  `${argon2("argon2id", 1031)} --offset 4096 --keyslot-cipher aes-xts-plain64 --keyslot-key-size 256`,
])("only the passphrase gives cryptsetup's key, with %s", async (options) => {
  const { bytes, file } = formatted(options, ["luksDump --dump-volume-key --volume-key-file key -d first disk"]);
  const { keyFor, check, open } = stackOn(bytes);
  await check();
  expect([await keyFor("first"), await keyFor("first\n"), await keyFor("")]).toEqual([
    file("key"),
    undefined,
    undefined,
  ]);
  expect(open.size).toBe(0);
});

test("a layer has Linux's and GRUB's names, and a clone has the same key under another id", () => {
  const { bytes } = formatted(`${SMALL} --uuid 0b5ee1de-0000-4000-8000-00000000c0de`);
  const metadata = luks.recognise(bufferReader(bytes), bytes.length);
  const [one, clone] = luks.layers(["sda", "sdb"].map((name) => ({ name, size: bytes.length, disks: [], metadata })));
  expect([one.name, ...one.aliases]).toEqual([
    "luks-0b5ee1de-0000-4000-8000-00000000c0de",
    "/dev/mapper/luks-0b5ee1de-0000-4000-8000-00000000c0de",
    "cryptouuid/0b5ee1de00004000800000000000c0de",
  ]);
  expect([clone.id === one.id, clone.cipher.keyId === one.cipher.keyId]).toEqual([false, true]);
  expect(stackOn(twoSlots.bytes).layer.cipher.keyId).not.toBe(one.cipher.keyId);
});

test("the table has the segment's place, tweak and sectors, and a damaged first header is mentioned", async () => {
  const fields = { "segments.0.size": "8192", "segments.0.iv_tweak": "16", "segments.0.sector_size": 4096 };
  const { layer, opener, open } = stackOn(overwritten(withFields(twoSlots.bytes, fields), 5000, "x"));
  await layer.open(opener, Buffer.from("00ff1a2b", "hex"));
  const parameters = "aes-xts-plain64 00ff1a2b 16 7:0 4096 1 sector_size:4096";
  expect([...open]).toEqual([{ length: 16, target: "crypt", parameters }]);
  expect(opener.warn).toHaveBeenCalledExactlyOnceWith(expect.stringMatching(/second header.*checksum is wrong/));
});

test("a slot that wants too much memory is passed over, which is said if no other fits", async () => {
  const { keyFor, check, opener } = stackOn(twoSlots.bytes);
  const key = await keyFor("first");
  freeMemory.mockReturnValue(34.5 * MIB);
  await check();
  expect(await keyFor("second")).toEqual(key);
  expect(opener.warn).not.toHaveBeenCalled();
  expect(await keyFor("first")).toBeUndefined();
  const reason = "keyslot 0: Argon2 wants 4 MiB of memory, and only 2 MiB is free";
  expect(opener.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining(`passed over ${reason}`));
  const alone = stackOn(withFields(twoSlots.bytes, { "digests.0.keyslots": ["0"] }));
  await expect(alone.check()).rejects.toThrow(reason);
  await expect(alone.keyFor("first")).rejects.toThrow(reason);
});

test("a missing cipher or mode is named before anyone is asked, once its modules have been tried", async () => {
  const checked = (fields) => stackOn(withFields(twoSlots.bytes, fields)).check();
  await expect(checked({ "segments.0.encryption": "serpent-xts-plain64" })).rejects.toThrow("has no serpent for");
  expect(loadModuleIfPresent).toHaveBeenCalledWith("crypto-serpent");
  const inSlot = { "keyslots.0.area.encryption": "aes-lrw-benbi" };
  await checked(inSlot);
  await expect(checked({ ...inSlot, "digests.0.keyslots": ["0"] })).rejects.toThrow("keyslot 0: the kernel has no lrw");
});
