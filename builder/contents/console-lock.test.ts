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
  start: { content: "#!/bin/sh\n", mode: 0o755 },
  "kdump.conf": "ext4 LABEL=dumps\nfailure_action shell\n",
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
  [`--files empty:${LOCK} init`, `an added file brings /${LOCK}`],
  ["--lock-console --uinitcmd sh init sh", "/bin/uinit is a shell with no script"],
  ["--lock-console --uinitcmd /bin/defaultsh init sh", "/bin/uinit is a shell with no script"],
  [
    "--lock-console --files /bin/busybox:bin/busybox --uinitcmd=/bin/busybox\tash\t-l init",
    "is a shell with no script",
  ],
  ["--lock-console --uinitcmd=sh\t-i\t/start init sh", "/bin/uinit is a shell with no script"],
  ["--lock-console --files start:inito init sh", "would run as /inito"],
  ["--lock-console --kdump kdump.conf --kernel-modules=", "failure_action shell does not go with --lock-console"],
])("refuses %s, and prints no hash", (flags, message) => {
  const { image, status, stderr } = build(flags);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("C0FFEE");
  expect([status, existsSync(image)]).toEqual([1, false]);
});

test("a uinit may be a shell that runs a script", () => {
  const { status, stderr } = build("--lock-console --files start:start --uinitcmd=sh\t-e\t/start\t-i init sh");
  expect(status, stderr).toBe(0);
});

test("a base neither loses its lock in silence, nor brings a password, a manifest, an init or a shell past a new one", () => {
  const baseOf = (flags) => `--base ${build(`--format cpio ${flags}`).image}`;
  const locked = baseOf(`--lock-console=${HASH} --on-failure shell init`);
  expect(build(`${locked} init`).stderr).toContain("the lock of another image; give --lock-console");
  const { image } = build(`${locked} --lock-console init`);
  expect(readFileSync(join(image, LOCK), "utf8")).toBe("");
  expect(readFileSync(join(image, "etc/mkinitramfs.json"), "utf8")).not.toContain("shell");
  expect(build(`${baseOf("--initcmd sh sh")} --lock-console init sh`).stderr).toContain("would run as /inito");
  expect(build(`${baseOf("--uinitcmd sh init sh")} --lock-console init sh`).stderr).toContain("is a shell with no");
});
