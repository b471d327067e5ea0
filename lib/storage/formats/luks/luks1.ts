/** LUKS1's header (LUKS1 On-Disk Format Specification, section 3.1). It has no checksum and no second copy. */
import { fromCString } from "../../../../base/bytes.ts";
import { failingAs } from "../../../../base/failure.ts";
import type { ReadAt } from "../../../../base/random-access.ts";
import { struct } from "../../../../base/struct.ts";
import { parseCipher, parseHash } from "./algorithms.ts";
import { areaEnd, checkedPbkdf2, checkedSlot, readSlots } from "./keyslots.ts";
import { checkedUuid, damaged, type Keyslot, type LuksVolume, type Pbkdf2, placedData, SECTOR } from "./volume.ts";

const header = struct(
  "the LUKS1 header",
  {
    magicAndVersion: 8,
    cipherName: 32,
    cipherMode: 32,
    hash: 32,
    dataSector: "u32",
    keyBytes: "u32",
    digest: 20,
    digestSalt: 32,
    digestIterations: "u32",
    uuid: 40,
  },
  "big",
);
const keyslot = struct(
  "the LUKS1 header",
  { state: "u32", iterations: "u32", salt: 32, areaSector: "u32", stripes: "u32" },
  "big",
);
const SLOTS = 8;
const HEADER_BYTES = header.size + SLOTS * keyslot.size;
const STATE = { ENABLED: 0x00ac71f3, DISABLED: 0x0000dead } as const;

export function isLuks1(read: ReadAt): boolean {
  return read(0, 8).toString("latin1") === "LUKS\xba\xbe\0\x01";
}

export function readLuks1(read: ReadAt, size: number): LuksVolume {
  const bytes = Buffer.from(read(0, HEADER_BYTES));
  const fields = header.read(bytes);
  const { keyBytes } = fields;
  const cipher = parseCipher(`${fromCString(fields.cipherName)}-${fromCString(fields.cipherMode)}`);
  const hash = parseHash(fromCString(fields.hash));
  const pbkdf2 = (iterations: number, salt: Buffer): Pbkdf2 => ({ type: "pbkdf2", hash, iterations, salt });
  const slotFields = (number: number) => keyslot.read(bytes, header.size + number * keyslot.size);
  const readSlot = (number: number): Keyslot => {
    const { state, iterations, salt, areaSector, stripes } = slotFields(number);
    if (state !== STATE.ENABLED) throw damaged("it is marked neither as used nor as free");
    const area = { offset: areaSector * SECTOR, cipher, keyBytes };
    const slot = { number, kdf: pbkdf2(iterations, salt), keyBytes, stripes, stripeHash: hash, area };
    return checkedSlot(slot, HEADER_BYTES, size);
  };
  const used = [...Array(SLOTS).keys()].filter((number) => slotFields(number).state !== STATE.DISABLED);
  const keys = readSlots(used, readSlot);
  const data = { offset: fields.dataSector * SECTOR, length: undefined, sectorSize: SECTOR };
  return {
    uuid: checkedUuid(fromCString(fields.uuid)),
    sequence: 0n,
    segment: { ...placedData(data, Math.min(...keys.slots.map(areaEnd)), size), cipher, ivTweak: 0n },
    digest: {
      kdf: failingAs("the key's digest", () => checkedPbkdf2(pbkdf2(fields.digestIterations, fields.digestSalt))),
      value: fields.digest,
    },
    ...keys,
  };
}
