/** From a passphrase to the key of a LUKS volume. */
import { createHash, timingSafeEqual } from "node:crypto";
import { alignUp } from "../../../base/align.ts";
import { expectedCause, Failure } from "../../../base/failure.ts";
import { describeSlots } from "../formats/luks/keyslots.ts";
import { mergeStripes } from "../formats/luks/stripes.ts";
import { type Keyslot, type LuksVolume, SECTOR, type Segment, type UnusableSlot } from "../formats/luks/volume.ts";
import type { CryptMapper } from "./crypt-mapper.ts";
import { checkMemory, deriveKey } from "./derive-key.ts";
import type { Cipher, Member, Opener } from "./kind.ts";

/** A mapping must be a whole number of the disk's own sectors, which are no larger than this. */
const LARGEST_SECTOR = 4096;

function noSlotLeft(passedOver: readonly UnusableSlot[]): Failure {
  return new Failure("UNSUPPORTED", describeSlots(passedOver));
}

/** Runs `use` on a secret, and then wipes that. */
async function wiping<T>(secret: Buffer, use: (secret: Buffer) => T | Promise<T>): Promise<T> {
  try {
    return await use(secret);
  } finally {
    secret.fill(0);
  }
}

export class LuksCipher implements Cipher {
  readonly uuid: string;
  readonly keyId: string;
  readonly #volume: LuksVolume;
  readonly #deviceSize: number;
  readonly #mapper: CryptMapper;

  constructor({ metadata, size }: Member<LuksVolume>, mapper: CryptMapper) {
    const { kdf, value } = metadata.digest;
    this.uuid = metadata.uuid;
    this.keyId = createHash("sha256").update(kdf.salt).update(value).digest("hex");
    this.#volume = metadata;
    this.#deviceSize = size;
    this.#mapper = mapper;
  }

  #areaOf({ area: { offset, cipher }, keyBytes, stripes }: Keyslot): Segment {
    const length = Math.min(alignUp(keyBytes * stripes, LARGEST_SECTOR), this.#deviceSize - offset);
    return { offset, length, cipher, sectorSize: SECTOR, ivTweak: 0n };
  }

  async check(opener: Opener): Promise<void> {
    const { segment, slots, unusableSlots } = this.#volume;
    await this.#mapper.rehearse(opener, segment, slots[0].keyBytes);
    const passedOver = [];
    for (const slot of slots) {
      const { cipher, keyBytes } = slot.area;
      try {
        await checkMemory(slot.kdf);
        if (cipher.text !== segment.cipher.text) await this.#mapper.rehearse(opener, this.#areaOf(slot), keyBytes);
        return;
      } catch (error) {
        passedOver.push({ number: slot.number, reason: expectedCause(error) });
      }
    }
    throw noSlotLeft([...passedOver, ...unusableSlots]);
  }

  async #keyIn(slot: Keyslot, passphrase: Buffer, opener: Opener): Promise<Buffer | undefined> {
    const areaKey = await deriveKey(slot.kdf, passphrase, slot.area.keyBytes);
    const area = await wiping(areaKey, () => this.#mapper.read(opener, this.#areaOf(slot), areaKey));
    const key = await wiping(area, () => mergeStripes(area, slot));
    const { kdf, value } = this.#volume.digest;
    if (timingSafeEqual(await deriveKey(kdf, key, value.length), value)) return key;
    key.fill(0);
    return undefined;
  }

  async keyFor(passphrase: Buffer, opener: Opener): Promise<Buffer | undefined> {
    const { slots, unusableSlots } = this.#volume;
    const passedOver = [];
    for (const slot of slots) {
      try {
        const key = await this.#keyIn(slot, passphrase, opener);
        if (key) return key;
      } catch (error) {
        passedOver.push({ number: slot.number, reason: expectedCause(error) });
      }
    }
    const untried = [...passedOver, ...unusableSlots];
    if (passedOver.length === slots.length) throw noSlotLeft(untried);
    if (untried.length > 0) opener.warn(`luks-${this.uuid}: passed over ${describeSlots(untried)}`);
    return undefined;
  }
}
