/** The shapes of the JSON objects in a LUKS2 header (LUKS2 On-Disk Format Specification, section 3). */
import * as v from "valibot";
import { damaged, quoted } from "./volume.ts";

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
/** Numbers that may need 64 bits are written as strings. */
const digits = v.pipe(v.string(), v.regex(/^\d{1,20}$/));
const bytes = v.pipe(digits, v.transform(Number), v.safeInteger());
const base64 = v.pipe(
  v.string(),
  v.maxLength(1024),
  v.base64(),
  v.transform((text) => Buffer.from(text, "base64")),
);
const names = v.array(v.string());
/** Its other fields depend on its type. */
const typed = v.looseObject({ type: v.string() });

export const TOP_LEVEL = v.object({
  config: v.object({ requirements: v.optional(v.union([names, v.object({ mandatory: v.optional(names) })])) }),
  keyslots: v.record(v.pipe(v.string(), v.regex(/^([12]?\d|3[01])$/)), typed),
  segments: v.record(v.string(), typed),
  digests: v.record(v.string(), v.looseObject({ type: v.string(), keyslots: names, segments: names })),
});

export const SEGMENT = v.object({
  offset: bytes,
  size: v.union([v.literal("dynamic"), bytes]),
  iv_tweak: v.pipe(digits, v.transform<string, bigint>(BigInt), v.maxValue(2n ** 64n - 1n)),
  encryption: v.string(),
  sector_size: v.picklist([512, 1024, 2048, 4096]),
});

export const PBKDF2 = v.object({ hash: v.string(), iterations: count, salt: base64 });
export const ARGON2 = v.object({ time: count, memory: count, cpus: count, salt: base64 });
export const DIGEST = v.object({ ...PBKDF2.entries, digest: base64 });

export const KEYSLOT = v.object({
  key_size: count,
  kdf: typed,
  af: v.object({ type: v.literal("luks1"), stripes: count, hash: v.string() }),
  area: v.object({ type: v.literal("raw"), offset: bytes, size: bytes, encryption: v.string(), key_size: count }),
});

/** `what` names the object in the message. */
export function shaped<S extends v.GenericSchema>(what: string, schema: S, value: unknown): v.InferOutput<S> {
  const result = v.safeParse(schema, value, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const path = v.getDotPath(issue);
  throw damaged(
    `${path ? `${quoted(path)} of ` : ""}${what} is ${issue.input === undefined ? "missing" : "not valid"}`,
  );
}
