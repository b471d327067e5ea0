import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { built, mkinitramfs } from "../../test/support/builder.ts";
import { scratch } from "../../test/support/files.ts";
import { enrolledKeys, newKeys, signingFlags } from "../../test/support/secure-boot.ts";
import { sectionOf, smallFirmwareImage } from "../../test/support/unified-images.ts";
import { testKernel } from "../../test/support/vm.ts";
import { configOfKernel } from "../kernel/config.ts";
import { checkEnforcement } from "./enforcement.ts";

const { kernel } = await testKernel();

const signed = (keys, ...args) => smallFirmwareImage("uki", kernel, ...signingFlags(keys), "-o", "a.efi", ...args);

test("sbverify accepts the image, which has a command line even if that is empty, and is signed again for a new key", () => {
  const cwd = scratch();
  for (const keys of [enrolledKeys(), newKeys("Second")]) {
    expect(built(signed(keys, "--allow-open-console", "--cmdline", ""), { cwd }).stderr).toMatch(/signed {3}by \w/);
    const verdict = execFileSync("sbverify", ["--cert", keys.cert, "a.efi"], { cwd, encoding: "utf8", stdio: "pipe" });
    expect(verdict).toBe("Signature verification OK\n");
  }
  expect(sectionOf(join(cwd, "a.efi"), ".cmdline").toString()).toBe(" ");
  expect(sectionOf(join(cwd, "a.efi"), ".initrd").toString()).toContain('"signedBy":"Second"');
  // The key is private, but is not in the image.
  expect(statSync(join(cwd, "a.efi")).mode & 0o004).toBe(0o004);
});

test("signing is refused with an open console, an unfit kernel or unfit keys", () => {
  const [keys, other] = [enrolledKeys(), newKeys("Other")];
  const cwd = scratch({
    "vmlinuz-1": readFileSync(kernel),
    "config-1": "CONFIG_KEXEC_FILE=y\n",
    "keys/copy": readFileSync(keys.key),
  });
  const open = "--allow-open-console";
  for (const [args, message] of [
    [signed(keys), /will not sign .*root shell.*--lock-console or --stboot, or else --allow-open-console/],
    [signed(keys, open, "--kernel", "vmlinuz-1"), /config-1 lacks CONFIG_KEXEC_SIG.*--allow-unsigned-kexec/],
    [signed({ ...keys, key: other.key }, open), /db.key is not the key of the certificate/],
    [signed(newKeys("Curve", "ed25519"), open), /the key is ed25519, and must be rsa/],
    [signed({ ...keys, cert: keys.key }, open), /--sign-cert needs one certificate in PEM/],
    [signed({ key: "", cert: "" }), /needs both --sign-key and --sign-cert to name a file/],
    [signed({ ...keys, key: "/dev/stdin" }, open), /must be a regular file/],
    [signed(keys, open, "--files", "keys:etc/keys"), /would hold the key that signs it, as \/etc\/keys\/copy/],
    [signed(keys, open, "-o", keys.key, "--force"), /it is also an input \(--sign-key\)/],
    [smallFirmwareImage("uki", kernel, "--sign-key", keys.key, "-o", "a.efi"), /needs both --sign-key and --sign-cert/],
    [[...signingFlags(keys), "-o", "a.efi"], /--sign-key does not go with the format cpio/],
  ]) {
    const { status, stderr } = mkinitramfs(args, { cwd });
    expect.soft([status, stderr, existsSync(join(cwd, "a.efi"))]).toEqual([1, expect.stringMatching(message), false]);
  }
  built(signed(keys, open, "--kernel", "vmlinuz-1", "--allow-unsigned-kexec"), { cwd });
});

/** An option with a leading `-` is off. */
const verdictOn = (options, cmdline = "") =>
  checkEnforcement(
    {
      name: "config",
      has: (option) => options.split(" ").includes(option),
      isOff: (option) => options.split(" ").includes(`-${option}`),
    },
    cmdline,
    {},
  );

test.for([
  ["KEXEC_FILE KEXEC_SIG KEXEC_SIG_FORCE"],
  ["KEXEC_FILE KEXEC_SIG LOCK_DOWN_IN_SECURE_BOOT"],
  ["KEXEC_FILE KEXEC_VERIFY_SIG"],
  ["KEXEC_FILE KEXEC_SIG SECURITY_LOCKDOWN_LSM", "quiet lockdown=integrity"],
])("a kernel with %s enforces signatures", ([options, cmdline]) => {
  expect(verdictOn(options, cmdline)).toEqual([]);
});

test.for([
  ["KEXEC_FILE KEXEC_SIG SECURITY_LOCKDOWN_LSM", "lockdown=none", /--cmdline lacks lockdown=integrity/],
  ["KEXEC_FILE KEXEC_SIG", "lockdown=integrity", /neither CONFIG_KEXEC_SIG_FORCE nor lockdown/],
  ["KEXEC_SIG SECURITY_LOCKDOWN_LSM", "ro -- lockdown=integrity", /before any --/],
  ["KEXEC_SIG_FORCE -KEXEC_BZIMAGE_VERIFY_SIG", "", /could start no kernel.*CONFIG_KEXEC_BZIMAGE_VERIFY_SIG/],
  [
    "LOCK_DOWN_IN_EFI_SECURE_BOOT -KEXEC_FILE",
    "",
    /lacks CONFIG_KEXEC_SIG; it could start no kernel.*CONFIG_KEXEC_FILE/,
  ],
])("a kernel with %s does not", ([options, cmdline, message]) => {
  expect(() => verdictOn(options, cmdline)).toThrow(message);
});

test("a config inside the kernel is found, and a kernel with none is warned of", async () => {
  const path = join(scratch(), "Image");
  writeFileSync(path, "");
  const bytes = Buffer.concat([Buffer.from("code IKCFG_ST"), gzipSync("CONFIG_KEXEC=y\n"), Buffer.from("IKCFG_ED")]);
  const config = await configOfKernel({ path, bytes });
  expect([config.has("KEXEC"), config.has("KEXEC_SIG")]).toEqual([true, false]);
  const none = await configOfKernel({ path, bytes: Buffer.from("code") });
  expect(checkEnforcement(none, "", { kernel: "k" })).toEqual([expect.stringMatching(/found no config of k/)]);
});
