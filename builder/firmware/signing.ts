/** Signs a unified image for Secure Boot with the host's sbsign, unless the signature would vouch for anything at all. */
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Failure, failingAs } from "../../base/failure.ts";
import { printable } from "../../base/printable.ts";
import { type ArchiveRecord, bytesContent } from "../../initramfs/record.ts";
import { readNamed } from "../../lib/trust/input-files.ts";
import { parseKey } from "../../lib/trust/pem.ts";
import { isSameContent } from "../digest.ts";
import { findHostProgram } from "../host-programs.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { flagOf } from "../options/table.ts";
import { runTool } from "../tool.ts";
import { signingCertificate } from "./certificate.ts";

const SIGNING_OPTIONS = ["signKey", "signCert", "allowOpenConsole", "allowUnsignedKexec"] as const;

export interface Signer {
  /** Throws if the key is among these records. An image gets carried around, where no file mode protects it. */
  refuseLeak(records: readonly ArchiveRecord[]): Promise<void>;
  /** Returns the path of the signed copy. */
  sign(image: string, scratch: string): Promise<string>;
}

function requireFile(path: string): void {
  if (!failingAs(`cannot read ${path}`, () => statSync(path)).isFile()) {
    throw new Failure("BAD_INPUT", `${path}: a key or a certificate must be a regular file, as it is read twice`);
  }
}

/** Undefined if the image is not to be signed. */
export function signerOf(options: BuildOptions): Signer | undefined {
  const { signKey, signCert, lockConsole, stboot, allowOpenConsole } = options;
  if (!signKey || !signCert) {
    // An empty path counts, as it is what an unset variable gives in a pipeline.
    const given = SIGNING_OPTIONS.find((key) => (options[key] ?? false) !== false);
    if (!given) return undefined;
    throw new Failure(
      "USAGE",
      `${flagOf(given)} is for signing, which needs both --sign-key and --sign-cert to name a file`,
    );
  }
  if (!lockConsole && !stboot && !allowOpenConsole) {
    const cause = "anyone at its console would get a root shell, which defeats Secure Boot";
    const remedy = "give --lock-console or --stboot, or else --allow-open-console";
    throw new Failure("REFUSED", `will not sign the image: ${cause}; ${remedy}`);
  }
  const sbsign = findHostProgram("sbsign", "sbsigntool");
  [signKey, signCert].forEach(requireFile);
  const [key, certificate] = [readNamed("pem", signKey), signingCertificate(signCert)];
  // Firmware accepts only RSA.
  if (!certificate.checkPrivateKey(parseKey(key, "private", "rsa"))) {
    throw new Failure("CONFLICT", `${signKey} is not the key of the certificate ${signCert}`);
  }
  return {
    async refuseLeak(records) {
      for (const record of records) {
        if (record.type !== "file" || !(await isSameContent(record.content, bytesContent(key.bytes)))) continue;
        const cause = `it would hold the key that signs it, as /${record.name}; keep ${signKey} apart from what you add`;
        throw new Failure("REFUSED", printable(`will not sign the image: ${cause}`));
      }
    },
    async sign(image, scratch) {
      const [pem, signed] = [join(scratch, "certificate.pem"), join(scratch, "signed.efi")];
      writeFileSync(pem, certificate.toString());
      await runTool(sbsign, ["--key", signKey, "--cert", pem, "--output", signed, image]);
      return signed;
    },
  };
}
