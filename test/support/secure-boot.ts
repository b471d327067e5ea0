/** Secure Boot under OVMF, with the published test key that Debian has enrolled in one of its variable stores. */
import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./files.ts";
import { testKernel } from "./vm.ts";

const KEYS = "/usr/share/ovmf/PkKek-1-snakeoil";

/** The enrolled key without its passphrase, and its certificate. */
export function enrolledKeys() {
  const key = join(scratch(), "db.key");
  execFileSync("openssl", ["pkey", "-in", `${KEYS}.key`, "-passin", "pass:snakeoil", "-out", key]);
  return { key, cert: `${KEYS}.pem` };
}

/** A new key that no firmware knows. `kind` is as for `openssl req -newkey`. */
export function newKeys(name, kind = "rsa:2048") {
  const [key, cert] = ["db.key", "db.pem"].map((file) => join(scratch(), file));
  const args = ["req", "-x509", "-nodes", "-newkey", kind, "-subj", `/CN=${name}`, "-keyout", key, "-out", cert];
  execFileSync("openssl", args, { stdio: "pipe" });
  return { key, cert };
}

export function signingFlags({ key, cert }) {
  return ["--sign-key", key, "--sign-cert", cert];
}

/** The options of a machine on which Secure Boot is on. */
export function secureBootMachine() {
  const variables = join(scratch(), "variables.fd");
  copyFileSync("/usr/share/OVMF/OVMF_VARS_4M.snakeoil.fd", variables);
  const qemuArgs = ["-machine", "q35,smm=on", "-global", "driver=cfi.pflash01,property=secure,value=on"];
  return { uefi: { code: "/usr/share/OVMF/OVMF_CODE_4M.snakeoil.fd", variables }, qemuArgs, memory: 1024 };
}

/** The test kernel without Debian's signature, and signed with `keys` if those are given. */
export async function kernelSignedBy(keys) {
  const path = join(scratch(), "vmlinuz");
  copyFileSync((await testKernel()).kernel, path);
  execFileSync("sbattach", ["--remove", path], { stdio: "pipe" });
  if (keys) execFileSync("sbsign", ["--key", keys.key, "--cert", keys.cert, "--output", path, path], { stdio: "pipe" });
  return readFileSync(path);
}
