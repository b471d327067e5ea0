import type { X509Certificate } from "node:crypto";
import { failingAs } from "../../base/failure.ts";
import { readNamed } from "../../lib/trust/input-files.ts";
import { nameOf, parseOneCertificate } from "../../lib/trust/pem.ts";

export function signingCertificate(path: string): X509Certificate {
  return failingAs("--sign-cert needs one certificate in PEM", () => parseOneCertificate(readNamed("pem", path)));
}

/** Undefined for an image that is not signed. */
export function signerName(path: string | undefined): string | undefined {
  return path ? nameOf(signingCertificate(path).subject) : undefined;
}
