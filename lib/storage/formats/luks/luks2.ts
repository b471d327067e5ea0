/** What a LUKS2 header's JSON means for reading the volume. Tokens and activation flags do not matter for that. */
import { Failure, failingAs } from "../../../../base/failure.ts";
import { MAX_JSON_BYTES, parseJsonText } from "../../../../base/json-text.ts";
import type { ReadAt } from "../../../../base/random-access.ts";
import { parseCipher, parseHash } from "./algorithms.ts";
import { checkedPbkdf2, checkedSlot, readSlots } from "./keyslots.ts";
import { readLuks2Header } from "./luks2-headers.ts";
import { ARGON2, DIGEST, KEYSLOT, PBKDF2, SEGMENT, shaped, TOP_LEVEL } from "./luks2-schema.ts";
import {
  checkedUuid,
  damaged,
  type Keyslot,
  type LuksVolume,
  type Pbkdf2,
  placedData,
  quoted,
  type Segment,
  unsupported,
} from "./volume.ts";

interface Typed {
  readonly type: string;
  readonly [field: string]: unknown;
}

const PRIORITY = { IGNORE: 0, PREFER: 2 } as const;
/** That of a volume converted from LUKS1. A much shorter digest would let a wrong key pass. */
const MIN_DIGEST_BYTES = 20;

function parseJsonArea(area: Buffer): unknown {
  const end = area.indexOf(0);
  const text = end < 0 ? area : area.subarray(0, end);
  if (text.length > MAX_JSON_BYTES)
    throw new Failure("LIMIT", `its JSON is over the limit of ${MAX_JSON_BYTES >> 20} MiB`);
  return parseJsonText(text.toString(), "its JSON");
}

/** `marks` are the header's requirements, and the types of its keyslots and segments. */
function refuseKnownFeatures(marks: readonly string[]): void {
  if (marks.some((mark) => mark.includes("reencrypt")))
    throw new Failure("UNSUPPORTED", "its re-encryption is under way; finish that with cryptsetup reencrypt");
  if (marks.some((mark) => mark.includes("opal"))) throw unsupported("encryption by the drive itself (OPAL)");
}

function readSegment(json: Typed, headersEnd: number, size: number): Segment {
  if (json.type !== "crypt") throw unsupported(`a segment of type ${quoted(json.type)}`);
  if (json.integrity !== undefined) throw unsupported("integrity protection (dm-integrity)");
  const fields = shaped("its segment", SEGMENT, json);
  const length = fields.size === "dynamic" ? undefined : fields.size;
  return {
    ...placedData({ offset: fields.offset, length, sectorSize: fields.sector_size }, headersEnd, size),
    cipher: parseCipher(fields.encryption),
    ivTweak: fields.iv_tweak,
  };
}

function readPbkdf2(json: Typed): Pbkdf2 {
  const { hash, iterations, salt } = shaped("its KDF", PBKDF2, json);
  return { type: "pbkdf2", hash: parseHash(hash), iterations, salt };
}

function readKdf(json: Typed): Keyslot["kdf"] {
  const { type } = json;
  if (type === "pbkdf2") return readPbkdf2(json);
  if (type !== "argon2i" && type !== "argon2id") throw unsupported(`the KDF ${quoted(type)}`);
  const { time, memory, cpus, salt } = shaped("its KDF", ARGON2, json);
  return { type, passes: time, kibibytes: memory, lanes: cpus, salt };
}

function readDigest(json: Typed): LuksVolume["digest"] {
  if (json.type !== "pbkdf2") throw unsupported(`the type ${quoted(json.type)}`);
  const value = shaped("it", DIGEST, json).digest;
  if (value.length < MIN_DIGEST_BYTES) throw damaged("it is too short");
  return { kdf: checkedPbkdf2(readPbkdf2(json)), value };
}

/** Its area must lie between `start` and `end`. */
function readSlot(number: number, json: Typed, start: number, end: number): Keyslot {
  if (json.type !== "luks2") throw unsupported(`the type ${quoted(json.type)}`);
  if (json.priority === PRIORITY.IGNORE) throw new Failure("REFUSED", "its priority is 'ignore'");
  const { key_size, kdf, af, area } = shaped("the slot", KEYSLOT, json);
  const slot = {
    number,
    kdf: readKdf(kdf),
    keyBytes: key_size,
    stripes: af.stripes,
    stripeHash: parseHash(af.hash),
    area: { offset: area.offset, cipher: parseCipher(area.encryption), keyBytes: area.key_size },
  };
  return checkedSlot(slot, start, Math.min(end, area.offset + area.size));
}

export function readLuks2(read: ReadAt, size: number): LuksVolume {
  const { uuid, sequence, json, firstHeaderFault, size: headerSize } = readLuks2Header(read);
  const { config, keyslots, segments, digests } = shaped("its JSON", TOP_LEVEL, parseJsonArea(json));
  const { requirements = [] } = config;
  const required = Array.isArray(requirements) ? requirements : (requirements.mandatory ?? []);
  const types = [...Object.values(keyslots), ...Object.values(segments)].map(({ type }) => type);
  refuseKnownFeatures([...required, ...types]);
  if (required[0] !== undefined) throw unsupported(`the requirement ${quoted(required[0])}`);

  const [only, ...others] = Object.entries(segments);
  if (!only || others.length > 0) throw unsupported(`a volume with ${Object.keys(segments).length} segments`);
  const headersEnd = 2 * headerSize;
  const segment = readSegment(only[1], headersEnd, size);
  const digest = Object.values(digests).find((each) => each.segments.includes(only[0]));
  if (!digest) throw damaged("it has no digest of its key");

  // A slot that the data's digest does not list is unbound: it holds some other key.
  const bound = Object.keys(keyslots).filter((name) => digest.keyslots.includes(name));
  const rank = (number: number): number => Number(keyslots[number]?.priority !== PRIORITY.PREFER);
  const numbers = bound.map(Number).sort((a, b) => rank(a) - rank(b));
  return {
    uuid: checkedUuid(uuid),
    sequence,
    segment,
    digest: failingAs("the key's digest", () => readDigest(digest)),
    ...readSlots(numbers, (number) => readSlot(number, keyslots[number] as Typed, headersEnd, segment.offset)),
    firstHeaderFault,
  };
}
