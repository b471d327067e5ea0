import type { X509Certificate } from "node:crypto";
import { failingAs } from "../../base/failure.ts";
import { readNamed } from "../../lib/trust/input-files.ts";
import { parseOneCertificate } from "../../lib/trust/pem.ts";

export function signingCertificate(path: string): X509Certificate {
  return failingAs("--sign-cert needs one certificate in PEM", () => parseOneCertificate(readNamed("pem", path)));
}
