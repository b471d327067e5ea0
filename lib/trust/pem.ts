/** Certificates and keys from files. Each `name` is for messages. */
import { createPrivateKey, createPublicKey, type KeyObject, X509Certificate } from "node:crypto";
import { Failure } from "../../base/failure.ts";
import { tooLarge } from "../../base/read-file.ts";
import { decodeText } from "../../base/text-file.ts";

export const MAX_PEM_BYTES = 4 << 20;
const CERTIFICATE = /-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g;

/** A file's bytes, and what to call it in messages. */
export interface NamedBytes {
  readonly name: string;
  readonly bytes: Uint8Array;
}

function pemText({ name, bytes }: NamedBytes): string {
  if (bytes.length > MAX_PEM_BYTES) throw tooLarge(name, MAX_PEM_BYTES);
  return decodeText(bytes, name).replace(/^[ \t]+/gm, "");
}

/** At least one. */
export function parseCertificates(file: NamedBytes): [X509Certificate, ...X509Certificate[]] {
  const [first, ...others] = [...pemText(file).matchAll(CERTIFICATE)].map(([, base64 = ""]) => {
    try {
      const certificate = new X509Certificate(Buffer.from(base64, "base64"));
      // OpenSSL decodes the key only when it is asked for.
      if (certificate.publicKey.type === "public") return certificate;
    } catch {
      // Its wording helps nobody.
    }
    throw new Failure("BAD_INPUT", `${file.name}: malformed certificate`);
  });
  if (!first) throw new Failure("BAD_INPUT", `${file.name}: holds no PEM certificate`);
  return [first, ...others];
}

export function parseOneCertificate(file: NamedBytes): X509Certificate {
  const [certificate, other] = parseCertificates(file);
  if (other) throw new Failure("BAD_INPUT", `${file.name}: must hold exactly one certificate`);
  return certificate;
}

/** A certificate's subject or issuer on one line: its common name, if it has one. */
export function nameOf(fields: string | undefined = ""): string {
  return /^CN=(.*)/m.exec(fields)?.[1] ?? fields.replaceAll("\n", ", ");
}

export function parseKey(file: NamedBytes, kind: "public" | "private", algorithm: "ed25519" | "rsa"): KeyObject {
  const text = pemText(file);
  let key: KeyObject;
  try {
    // With no passphrase at all, OpenSSL would ask for one on the terminal.
    key = kind === "public" ? createPublicKey(text) : createPrivateKey({ key: text, passphrase: "" });
  } catch {
    throw new Failure("BAD_INPUT", `${file.name}: not an unencrypted ${kind} key in PEM`);
  }
  if (key.asymmetricKeyType === algorithm) return key;
  throw new Failure("BAD_INPUT", `${file.name}: the key is ${key.asymmetricKeyType}, and must be ${algorithm}`);
}
