/** What a LUKS header of either version says, once it has been checked. */
import { Failure } from "../../../../base/failure.ts";
import { printable } from "../../../../base/printable.ts";

/** The unit of device-mapper's tables, of LUKS1's offsets, and of the encryption of a key's area. */
export const SECTOR = 512;

export interface CipherSpec {
  /** As dm-crypt takes it, such as `aes-xts-plain64`. */
  readonly text: string;
  /** The kernel's names for the ciphers and hashes that it is made of. */
  readonly primitives: readonly string[];
  /** The kernel's names for the templates that join those. The first is the mode. */
  readonly templates: readonly string[];
}

export interface Pbkdf2 {
  readonly type: "pbkdf2";
  /** Node's name for it. */
  readonly hash: string;
  readonly iterations: number;
  readonly salt: Buffer;
}

export interface Argon2 {
  readonly type: "argon2i" | "argon2id";
  readonly passes: number;
  readonly kibibytes: number;
  readonly lanes: number;
  readonly salt: Buffer;
}

/** One copy of the volume's key, spread over stripes and encrypted with a key that comes from a passphrase. */
export interface Keyslot {
  readonly number: number;
  readonly kdf: Pbkdf2 | Argon2;
  /** The length of the volume's key, and so of each stripe. */
  readonly keyBytes: number;
  readonly stripes: number;
  readonly stripeHash: string;
  readonly area: { readonly offset: number; readonly cipher: CipherSpec; readonly keyBytes: number };
}

export interface UnusableSlot {
  readonly number: number;
  readonly reason: string;
}

/** The encrypted data. Sizes are in bytes. */
export interface Segment {
  readonly offset: number;
  readonly length: number;
  readonly cipher: CipherSpec;
  readonly sectorSize: number;
  /** Is added to each sector's number to make its IV. */
  readonly ivTweak: bigint;
}

export interface LuksVolume {
  readonly uuid: string;
  /** Counts the changes to a LUKS2 header. */
  readonly sequence: bigint;
  readonly segment: Segment;
  /** PBKDF2 makes `value` of the right key. */
  readonly digest: { readonly kdf: Pbkdf2; readonly value: Buffer };
  /** In the order in which they are tried. There is at least one. */
  readonly slots: readonly [Keyslot, ...Keyslot[]];
  readonly unusableSlots: readonly UnusableSlot[];
  /** What is wrong with the first header, if the second had to stand in for it. */
  readonly firstHeaderFault?: string;
}

export function damaged(cause: string): Failure {
  return new Failure("BAD_INPUT", cause);
}

export function unsupported(what: string): Failure {
  return new Failure("UNSUPPORTED", `${what} is not supported`);
}

/** A name from a header, made fit for a message. */
export function quoted(name: string): string {
  return `'${printable(name.slice(0, 64))}'`;
}

export function checkedUuid(uuid: string): string {
  if (!/^[\da-f-]{32,39}$/i.test(uuid)) throw damaged("its UUID is damaged");
  return uuid;
}

/** `length` is undefined if the data takes the rest of the device. `metadataEnd` is where the last key's area ends. */
export function placedData(
  { offset, length, sectorSize }: { offset: number; length: number | undefined; sectorSize: number },
  metadataEnd: number,
  size: number,
): Pick<Segment, "offset" | "length" | "sectorSize"> {
  if (offset < metadataEnd) throw unsupported("a detached header, whose data is on another device,");
  const room = size - offset;
  if (room < sectorSize) throw damaged("the device ends before its data: it is cut short, or is a detached header");
  if (length !== undefined && length > room) throw damaged("the device ends inside its data");
  if (offset % SECTOR !== 0 || length === 0 || (length ?? 0) % sectorSize !== 0)
    throw damaged("its data is not a whole number of sectors");
  return { offset, length: length ?? room - (room % sectorSize), sectorSize };
}
