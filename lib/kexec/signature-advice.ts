/** Says which key a refused kernel needs, and where that must be enrolled. The running kernel has made the decision. */
import { X509Certificate } from "node:crypto";
import { orElse } from "../../base/or-else.ts";
import { readPe } from "../../base/pe.ts";
import { printable } from "../../base/printable.ts";
import { bufferReader } from "../../base/random-access.ts";
import { nameOf } from "../trust/pem.ts";
import type { PreparedKernel } from "./prepare.ts";

/** Real signatures have a few kB. */
const MAX_SIGNATURE_BYTES = 1 << 16;
const MAX_NAMED = 4;
/** In DER, a certificate starts as two nested sequences, and then its version, which is 3. */
const CERTIFICATE_START = /\x30\x82..\x30\x82..\xa0\x03\x02\x01\x02/gs;
const WHERE = "enrolled in the firmware's db (or, under shim, as a MOK)";

/** The certificates that a signature carries, but for those that only vouch for another of them. */
function signersIn(signature: Buffer): X509Certificate[] {
  const starts = [...signature.toString("latin1").matchAll(CERTIFICATE_START)].map(({ index }) => index);
  const all = starts.flatMap((at) =>
    orElse([], () => [new X509Certificate(signature.subarray(at, at + 4 + signature.readUInt16BE(at + 2)))]),
  );
  return all.filter((one) => !all.some((other) => other.subject !== one.subject && other.issuer === one.subject));
}

function describe({ subject, issuer }: X509Certificate): string {
  return `"${nameOf(subject)}"${issuer === subject ? "" : ` (issued by "${nameOf(issuer)}")`}`;
}

/** `ownSigner` is the name in the certificate with which this image was signed, if it was. */
export function signatureAdvice({ kernel, wasWrapped }: PreparedKernel, ownSigner: string | undefined): string {
  const read = bufferReader(kernel.bytes);
  const place = orElse(undefined, () => readPe(read)?.signature);
  const it = wasWrapped ? "the kernel inside it" : "it";
  const key = ownSigner ? `the key of "${ownSigner}", which signed this image, or with another key` : "a key";
  const signIt = `sign ${it} with ${key} whose certificate is ${WHERE}`;
  if (!place) return printable(`${it} is not signed: ${signIt}`);
  const signers = signersIn(read(place.offset, Math.min(place.size, MAX_SIGNATURE_BYTES))).slice(0, MAX_NAMED);
  const by = signers.map(describe).join(" and ") || "an unknown key";
  return printable(
    `${it} is signed by ${by}: unless it was changed since, have that certificate ${WHERE}, or ${signIt}`,
  );
}
