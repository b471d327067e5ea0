import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { isPasswordOf } from "./password-hashes.ts";

const PASSWORD = "pässword, and longer than sixteen bytes";
const printed = (program, args, input) => execFileSync(program, args, { input, encoding: "utf8" }).trim();
const openssl = (kind, salt) => () => printed("openssl", ["passwd", kind, "-salt", salt, "-stdin"], PASSWORD);
const sha1 = (text) => createHash("sha1").update(text).digest("base64").replace(/=$/, "");

test.each([
  ["plain text", "plain", () => PASSWORD],
  [
    "grub-mkpasswd-pbkdf2",
    "pbkdf2",
    () => /grub\.\S+/.exec(printed("grub-mkpasswd-pbkdf2", ["-c", "99"], `${PASSWORD}\n`.repeat(2)))[0],
  ],
  ["MD5-crypt", "crypt", openssl("-1", "Salt./09")],
  ["SHA-256-crypt", "crypt", openssl("-5", "salt")],
  ["SHA-512-crypt", "crypt", openssl("-6", "rounds=1234$salt")],
  ["sha1pass", "crypt", () => `$4$s+lt$${sha1(`s+lt${PASSWORD}`)}$`],
  ["sha1pass with no salt", "crypt", () => `$4$${sha1(PASSWORD)}$`],
])("takes the password from %s, and no other", async (_, kind, make) => {
  const account = { kind, secret: make() };
  const tries = [PASSWORD, `${PASSWORD} `, "", account.secret.slice(1)];
  expect(await Promise.all(tries.map((each) => isPasswordOf(account, each)))).toEqual([true, false, false, false]);
});

test.each([
  ["pbkdf2", "grub.pbkdf2.sha512.999999999.00.00", "more than 10000000 rounds"],
  ["crypt", "$6$rounds=999999999$salt$hash", "more than 10000000 rounds"],
  ["crypt", "$y$j9T$salt$hash", "is not MD5-crypt"],
])("a hash that cannot be checked opens nothing: %s %s", (kind, secret, message) =>
  expect(isPasswordOf({ kind, secret }, secret)).rejects.toThrow(message),
);
