/** Checks a password against each form in which loaders store one. */
import { createHash, pbkdf2, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import apacheMd5 from "apache-md5";
import { encrypt as shaCrypt } from "unixcrypt";
import { toBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import type { Account } from "../../loaders/locks.ts";

/** Its types declare a default export, but the module itself is the function. */
const md5Crypt = apacheMd5 as unknown as typeof apacheMd5.default;

/** The usual numbers are 10,000 and 5,000. */
const MAX_ROUNDS = 10_000_000;

function isSame(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(toBytes(text)).digest();
  return timingSafeEqual(digest(a), digest(b));
}

function roundsOf(text: string | undefined): number {
  if (Number(text) > MAX_ROUNDS) throw new Failure("LIMIT", `the password's hash has more than ${MAX_ROUNDS} rounds`);
  return Number(text);
}

async function matchesPbkdf2(password: string, secret: string): Promise<boolean> {
  const [rounds, salt = "", hash = ""] = secret.split(".").slice(3);
  const key = await promisify(pbkdf2)(
    toBytes(password),
    Buffer.from(salt, "hex"),
    roundsOf(rounds),
    hash.length / 2,
    "sha512",
  );
  return isSame(key.toString("hex"), hash.toLowerCase());
}

/** `$4$` is syslinux's own: SHA-1 of the salt and the password, in base 64. The others are those of crypt(3). */
function matchesCrypt(password: string, secret: string): boolean {
  const [, kind, rounds, salt = "", hash = ""] =
    /^\$(\d)\$(?:rounds=(\d+)\$)?(?:([^$]*)\$)?([^$]+)\$?$/.exec(secret) ?? [];
  if (kind === "4") {
    const digest = createHash("sha1").update(toBytes(salt + password));
    return isSame(digest.digest("base64url"), Buffer.from(hash, "base64").toString("base64url"));
  }
  // This library takes each character for a byte.
  if (kind === "1") return isSame(md5Crypt(toBytes(password).toString("latin1"), secret), secret);
  if ((kind !== "5" && kind !== "6") || /[^./\dA-Za-z]/.test(salt)) {
    throw new Failure("UNSUPPORTED", "the password's hash is not MD5-crypt, SHA-crypt or that of sha1pass");
  }
  return isSame(shaCrypt(password, `$${kind}$${rounds ? `rounds=${roundsOf(rounds)}$` : ""}${salt}`), secret);
}

export async function isPasswordOf({ kind, secret }: Account, password: string): Promise<boolean> {
  if (kind === "pbkdf2") return matchesPbkdf2(password, secret);
  return kind === "crypt" ? matchesCrypt(password, secret) : isSame(password, secret);
}
