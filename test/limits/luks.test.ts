import { limitCases } from "../support/limits.ts";
import { formatted, overwritten, QUICK, withFields, withJson } from "../support/luks-files.ts";

const READ = `"${process.execPath}" "${import.meta.dirname}/read-luks.ts" disk`;
const ARGON2 = "--pbkdf argon2id --pbkdf-force-iterations 4 --pbkdf-memory 64";
const one = formatted(`--type luks1 ${QUICK}`).bytes;
const two = formatted(`${ARGON2} --luks2-metadata-size 2m --offset 10240`, [], 6).bytes;

const limit = (what, message, disk) => [`LUKS: ${what}`, READ, message, () => ({ disk: disk() })];
const inSlot = (what, message, fields) => {
  const paths = Object.entries(fields).map(([path, value]) => [`keyslots.0.${path}`, value]);
  return limit(what, message, () => withFields(two, Object.fromEntries(paths)));
};

limitCases([
  limit("a slot's iterations", /keyslot 0: .*iterations.* limit of 500000000/, () => overwritten(one, 212, "\x20")),
  limit("a digest's iterations", /digest: .*iterations.* limit of 500000000/, () => overwritten(one, 164, "\x20")),
  limit("stripes", /stripes.* limit of 16000/, () => overwritten(one, 252, "\xff")),
  inSlot("a key", /bytes of a key.* limit of 256/, { key_size: 257 }),
  inSlot("Argon2's memory", /memory.* limit of 16777216/, { "kdf.memory": 2 ** 24 + 1 }),
  inSlot("Argon2's lanes", /lanes.* limit of 64/, { "kdf.cpus": 65 }),
  inSlot("Argon2's passes", /passes.* limit of 10000000/, { "kdf.time": 10_000_001 }),
  inSlot("Argon2's work", /passes times.* limit of 1024/, { "kdf.time": 1025, "kdf.memory": 2 ** 20 }),
  limit("keyslots", "'keyslots.32' of its JSON is not valid", () =>
    withFields(two, { "keyslots.32": { type: "luks2" } }),
  ),
  limit("the size of the JSON", "over the limit of 1 MiB", () => withFields(two, { tokens: "x".repeat(2 ** 20) })),
  limit("the nesting of the JSON", "nested more than 64 deep", () => withJson(two, () => "[".repeat(500_000))),
]);
