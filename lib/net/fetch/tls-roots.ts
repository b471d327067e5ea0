import { existsSync, readdirSync, readFileSync } from "node:fs";
import { Failure } from "../../../base/failure.ts";
import { orElse } from "../../../base/or-else.ts";
import { decodeText } from "../../../base/text-file.ts";
import type { FetchOptions } from "./scheme.ts";

const ROOT_FOLDERS = ["/etc/ssl/certs", "/etc/pki/tls/certs"];
const PEM = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
const DER_SEQUENCE = "3082";

/** The certificates in a PEM or DER file, each as PEM text. */
export function certificatesIn(bytes: Buffer, name: string): string[] {
  if (bytes.toString("hex", 0, 2) === DER_SEQUENCE) {
    return [
      `-----BEGIN CERTIFICATE-----\n${bytes.toString("base64").replace(/.{1,64}/g, "$&\n")}-----END CERTIFICATE-----`,
    ];
  }
  const found = decodeText(bytes, name).match(PEM);
  if (!found) throw new Failure("BAD_INPUT", `${name}: holds no certificate`);
  return found;
}

/** The files that may hold certificates which this machine trusts. */
export function certificateFiles(env: NonNullable<FetchOptions["env"]>): string[] {
  return [...ROOT_FOLDERS, ...(env.SSL_CERT_DIR?.split(":") ?? [])]
    .flatMap((folder) => orElse([], () => readdirSync(folder).map((name) => `${folder}/${name}`)))
    .filter((file) => /\.(pem|crt|cer|der)$/i.test(file))
    .concat([env.SSL_CERT_FILE ?? []].flat().filter(existsSync));
}

/** Undefined stands for Mozilla's roots alone, which are built into the runtime. */
export function trustedRoots({
  roots,
  extraRoots = [],
  env = {},
}: Pick<FetchOptions, "roots" | "extraRoots" | "env">): string[] | undefined {
  // An empty list must trust nobody.
  if (roots) return [...roots];
  const files = certificateFiles(env);
  // These folders also hold keys, scripts and dead links.
  const added = [...extraRoots, ...files.flatMap((file) => orElse([], () => certificatesIn(readFileSync(file), file)))];
  // Loaded only now, because it is slow, and `certificateFiles` is asked as users' code starts.
  const { rootCertificates } = process.getBuiltinModule("node:tls");
  return added.length > 0 ? [...new Set([...added, ...rootCertificates])] : undefined;
}
