import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mkinitramfs } from "../test/support/builder.ts";
import { bb } from "../test/support/commands.ts";
import { lastingDirectory, scratch, writeTree } from "../test/support/files.ts";
import { hostConfig, signedOsPackage, trustPolicy } from "../test/support/signing.ts";

const cwd = signedOsPackage(
  lastingDirectory({
    kernel: "k",
    initrd: "i",
    "stboot.js": "",
    "local.json": trustPolicy("initramfs"),
    "strict.json": trustPolicy("initramfs", 3),
    "remote.json": trustPolicy("network"),
    "host.json": hostConfig({ ospkg_pointer: "ospkg.json" }),
    "https.json": hostConfig({ ospkg_pointer: "https://127.0.0.1/ospkg.json" }),
  }),
);
const LOCAL = "--stboot local.json --stboot-host-config host.json";

function build(flags, output = join(scratch(), "image"), root = "keys/root.pem") {
  return mkinitramfs([...flags.split(" "), "--stboot-root", root, "--format", "dir", "-o", output], { cwd });
}

test("makes an image with no shell and no private key, whose package verifies", () => {
  const image = join(scratch(), "image");
  writeTree(cwd, { both: ["root.key", "root.pem"].map((name) => readFileSync(join(cwd, "keys", name))).join("") });
  const { status, stderr } = build(`${LOCAL} --stboot-package ospkg.json`, image, "both");
  expect(status, stderr).toBe(0);
  expect(readdirSync(join(image, "bbin"))).toEqual(["bb", "init", "modprobe", "stboot"]);
  expect(readFileSync(join(image, "etc/trust_policy/ospkg_signing_root.pem"), "utf8")).not.toContain("PRIVATE");
  expect(bb(["stboot", "-dryrun", "-dir", image]).status).toBe(0);
});

test.each([
  [{}, 0o755],
  [{ authentication: "token" }, 0o700],
  [{ ospkg_pointer: "http://me:password@127.0.0.1/ospkg.json" }, 0o700],
])("a host configuration with %j decides whether the image is private", (fields, mode) => {
  const config = join(
    scratch({ "host.json": hostConfig({ ospkg_pointer: "http://127.0.0.1/a", ...fields }) }),
    "host.json",
  );
  const image = join(scratch(), "image");
  expect(build(`--stboot remote.json --stboot-host-config ${config}`, image).status).toBe(0);
  expect(statSync(image).mode & 0o777).toBe(mode);
});

test.each([
  [LOCAL, /give ospkg.json with --stboot-package/],
  ["--stboot strict.json --stboot-package ospkg.json", /2 of 2 signatures are valid, and it needs 3/],
  ["--stboot remote.json --stboot-host-config https.json", /give its roots with --stboot-https-roots/],
  [`${LOCAL} --stboot-package ospkg.json ./stboot.js`, /stboot\.js: this kind of image needs our own stboot/],
  ["--stboot kernel", /kernel:1: not JSON/],
  [`${LOCAL} --uinitcmd sh`, /--uinitcmd does not go with --stboot/],
  [`--stboot remote.json --lock-console=grub.pbkdf2.sha512.1.00.${"0".repeat(32)}`, /no menu or shell to unlock/],
  ["--stboot-ignore-dates", /needs both --stboot and --stboot-root/],
])("refuses %s", (flags, message) => {
  expect(build(flags)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
});
