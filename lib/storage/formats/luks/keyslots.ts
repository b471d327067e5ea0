/** The checks and limits of keyslots, which are the same in both versions. A slot that fails one costs only itself. */
import { alignUp } from "../../../../base/align.ts";
import { expectedCause, Failure } from "../../../../base/failure.ts";
import {
  type Argon2,
  damaged,
  type Keyslot,
  type LuksVolume,
  type Pbkdf2,
  SECTOR,
  type UnusableSlot,
} from "./volume.ts";

const MAX_KEY_BYTES = 256;
const MAX_STRIPES = 16_000;
const MAX_ITERATIONS = 500_000_000;
const MAX_PASSES = 10_000_000;
const MAX_KIBIBYTES = 16 * 2 ** 20;
const MAX_LANES = 64;
/** cryptsetup makes up for little memory with many passes, so the time that Argon2 takes goes by their product. */
const MAX_GIBIBYTES_FILLED = 1024;
/** RFC 9106, section 3.1. Node makes no key shorter than 4 bytes. */
const ARGON2_LEAST = { SALT_BYTES: 8, KIBIBYTES_A_LANE: 8 } as const;
const MIN_KEY_BYTES = 4;

function checkCount(what: string, count: number, most: number, least = 1): void {
  if (count > most) throw new Failure("LIMIT", `${what}: ${count} is over the limit of ${most}`);
  if (count < least) throw damaged(`${what}: ${count} is too few`);
}

export function checkedPbkdf2(kdf: Pbkdf2): Pbkdf2 {
  checkCount("PBKDF2's iterations", kdf.iterations, MAX_ITERATIONS);
  return kdf;
}

function checkArgon2({ passes, kibibytes, lanes, salt }: Argon2): void {
  checkCount("Argon2's lanes", lanes, MAX_LANES);
  checkCount("Argon2's KiB of memory", kibibytes, MAX_KIBIBYTES, lanes * ARGON2_LEAST.KIBIBYTES_A_LANE);
  checkCount("Argon2's passes", passes, MAX_PASSES);
  checkCount(
    "Argon2's passes times its GiB of memory",
    Math.ceil((passes * kibibytes) / 2 ** 20),
    MAX_GIBIBYTES_FILLED,
  );
  if (salt.length < ARGON2_LEAST.SALT_BYTES) throw damaged("Argon2's salt is too short");
}

export function areaEnd({ area, keyBytes, stripes }: Keyslot): number {
  return area.offset + alignUp(keyBytes * stripes, SECTOR);
}

/** The slot's area must lie between `start` and `end`. */
export function checkedSlot(slot: Keyslot, start: number, end: number): Keyslot {
  const { kdf, area } = slot;
  for (const bytes of [slot.keyBytes, area.keyBytes]) checkCount("bytes of a key", bytes, MAX_KEY_BYTES, MIN_KEY_BYTES);
  checkCount("stripes", slot.stripes, MAX_STRIPES);
  if (kdf.type === "pbkdf2") checkedPbkdf2(kdf);
  else checkArgon2(kdf);
  if (area.offset < start || area.offset % SECTOR !== 0 || areaEnd(slot) > end)
    throw damaged("its area is out of place");
  return slot;
}

export function describeSlots(slots: readonly UnusableSlot[]): string {
  const numbersOf = (reason: string): number[] => slots.flatMap((slot) => (slot.reason === reason ? slot.number : []));
  return [...new Set(slots.map(({ reason }) => reason))]
    .map((reason) => `keyslot ${numbersOf(reason).join(", ")}: ${reason}`)
    .join("; ");
}

/** Reads the slots with these numbers. Throws if none can be used. */
export function readSlots(
  numbers: readonly number[],
  readSlot: (number: number) => Keyslot,
): Pick<LuksVolume, "slots" | "unusableSlots"> {
  const slots: Keyslot[] = [];
  const unusableSlots: UnusableSlot[] = [];
  for (const number of numbers) {
    try {
      slots.push(readSlot(number));
    } catch (error) {
      unusableSlots.push({ number, reason: expectedCause(error) });
    }
  }
  const [first, ...others] = slots;
  if (!first) throw new Failure("UNSUPPORTED", describeSlots(unusableSlots) || "it has no keyslot");
  return { slots: [first, ...others], unusableSlots };
}
