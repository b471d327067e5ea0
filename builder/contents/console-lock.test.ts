import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mkinitramfs } from "../../test/support/builder.ts";
import { lastingDirectory, scratch } from "../../test/support/files.ts";

const KEY = "C0FFEE".repeat(8);
const HASH = `grub.pbkdf2.sha512.10000.5A17.${KEY}`;
const LOCK = "etc/mkinitramfs.lock";
const cwd = lastingDirectory({
  "boot.js": "",
  empty: "",
  "hash.json": JSON.stringify({ lockConsole: `${HASH}\n` }),
  "true.json": JSON.stringify({ lockConsole: true }),
});

function build(flags) {
  const image = join(scratch(), "image");
  const format = flags.includes("--format") ? [] : ["--format", "dir"];
  return { image, ...mkinitramfs([...flags.split(" "), ...format, "-o", image], { cwd }) };
}

test.each([
  ["--lock-console init", "", 0o755],
  ["-lock-console init", "", 0o755],
  ["--config-file true.json init", "", 0o755],
  [`--lock-console=${HASH} init`, `${HASH}\n`, 0o700],
  [`-lock-console=${HASH} --on-failure shell init`, `${HASH}\n`, 0o700],
  ["--config-file hash.json init", `${HASH}\n`, 0o700],
  ["--config-file hash.json --lock-console=false init", undefined, 0o755],
])("%s", (flags, content, mode) => {
  const { image, status, stderr } = build(flags);
  expect(status, stderr).toBe(0);
  expect(stderr).toContain("1 command for");
  expect(existsSync(join(image, LOCK)) ? readFileSync(join(image, LOCK), "utf8") : undefined).toBe(content);
  expect(statSync(image).mode & 0o777).toBe(mode);
});

test.each([
  [`--lock-console ${HASH} init`, "is given as --lock-console=HASH"],
  [`--lock-consol=${HASH} init`, "is given as --lock-console=HASH"],
  ["--lock-console= init", "the hash must be"],
  [`--lock-console=${KEY} init`, "the hash must be"],
  [`--lock-console=${HASH}F init`, "the hash must be"],
  ["--lock-console=grub.pbkdf2.sha512.10000.5A17.C0FFEE init", "the hash must be"],
  [`--lock-console=${HASH.replace("10000", "10000000")} init`, "the hash must be"],
  ["--lock-console --on-failure shell init", "--on-failure shell does not go with --lock-console"],
  ["--lock-console --initcmd sh init sh", "--initcmd does not go with --lock-console"],
  ["--lock-console --initcmd= init", "--initcmd does not go with --lock-console"],
  ["--lock-console --useinit init", "--useinit does not go with --lock-console"],
  ["--lock-console --nocmd", "--nocmd does not go with --lock-console"],
  ["--lock-console sh", "--lock-console needs the command init"],
  ["--lock-console init ./boot.js", "--lock-console needs our own boot"],
  ["--lock-console --format bb init", "--lock-console does not go with the format bb"],
  [`--lock-console --files empty:${LOCK} init`, `two sources for one path: /${LOCK}`],
  ["--lock-console --files empty:etc/mkinitramfs.json init", "two sources for one path: /etc/mkinitramfs.json"],
])("refuses %s, and prints no hash", (flags, message) => {
  const { image, status, stderr } = build(flags);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("C0FFEE");
  expect([status, existsSync(image)]).toEqual([1, false]);
});
