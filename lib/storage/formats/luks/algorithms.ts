/** Checks the names of ciphers and hashes. Only what passes here goes into a table or into the name of a module. */
import { type CipherSpec, quoted, unsupported } from "./volume.ts";

/**
 * The modes that need no room for a tag, each with the other templates that the kernel builds it from. Newer kernels
 * build CBC on ECB too.
 */
const MODES = new Map<string, readonly string[]>([
  ["adiantum", []],
  ["cbc", ["ecb"]],
  ["ctr", []],
  ["ecb", []],
  ["hctr2", ["xctr"]],
  ["lrw", ["ecb"]],
  ["pcbc", []],
  ["xts", ["ecb"]],
]);
/** The hashes that are part of a mode. */
const MODE_HASHES: Readonly<Record<string, string>> = { adiantum: "nhpoly1305", hctr2: "polyval" };

const NAME = "[a-z][a-z\\d_]{1,19}";
const CIPHERS = `(?<ciphers>${NAME}(?:,${NAME})?)`;
const IV = `(?:-(?<iv>plain|plain64|plain64be|benbi|null|eboiv|essiv:(?<hash>${NAME}(?:-\\d{3})?)))?`;
/** dm-crypt's two spellings: `aes-xts-plain64` and `capi:xts(aes)-plain64`. */
const SPELLINGS = [`^${CIPHERS}-(?<mode>${NAME})${IV}$`, `^capi:(?<mode>${NAME})\\(${CIPHERS}\\)${IV}$`].map((source) =>
  RegExp(source),
);

export function parseCipher(written: string): CipherSpec {
  // As in cryptsetup, a mode that is left out is CBC, and ECB takes no IV.
  const text = written.replace(/^(\w+)(-plain)?$/, "$1-cbc-plain").replace(/^(\w+-ecb)-.*/, "$1");
  const { ciphers = "", mode = "", iv, hash } = SPELLINGS.map((each) => each.exec(text)).find(Boolean)?.groups ?? {};
  const helpers = MODES.get(mode);
  // The null cipher encrypts nothing, so any passphrase would open its slots.
  if (!helpers || (!iv && mode !== "ecb") || ciphers.includes("null"))
    throw unsupported(`the cipher ${quoted(written)}`);
  return {
    text,
    primitives: [...ciphers.split(","), MODE_HASHES[mode], hash].filter((name) => name !== undefined),
    templates: [mode, ...helpers, ...(hash ? ["essiv"] : [])],
  };
}

const HASHES = /^(sha1|sha(3-)?(224|256|384|512)|ripemd160|sm3|blake2b-512|blake2s-256)$/;

/** Node's name for a hash. */
export function parseHash(written: string): string {
  const name = written.toLowerCase();
  if (!HASHES.test(name)) throw unsupported(`the hash ${quoted(written)}`);
  return name.replace(/^(blake2.)-/, "$1");
}
