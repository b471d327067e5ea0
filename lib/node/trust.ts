/** Makes `fetch()`, `node:https` and whatever is built on them trust the certificates that `wget` trusts. */
import { orElse } from "../../base/or-else.ts";
import { certificateFiles, trustedRoots } from "../net/fetch/tls-roots.ts";

let isArranged = false;

/** Parsing the certificates takes longer than most commands run, so that waits for the first connection. */
export function trustImageRoots(): void {
  const env = process.env as Record<string, string>;
  if (isArranged || certificateFiles(env).length === 0) return;
  isArranged = true;
  const tls = process.getBuiltinModule("node:tls");
  const { connect } = tls;
  let isSet = false;
  tls.connect = (...args: unknown[]) => {
    if (!isSet) {
      isSet = true;
      const { X509Certificate } = process.getBuiltinModule("node:crypto");
      // One damaged certificate would have the whole list refused.
      const isSound = (pem: string): boolean => orElse(false, () => Boolean(new X509Certificate(pem)));
      const added = (trustedRoots({ env }) ?? []).filter((pem) => !tls.rootCertificates.includes(pem) && isSound(pem));
      tls.setDefaultCACertificates([...tls.getCACertificates(), ...added]);
    }
    return Reflect.apply(connect, tls, args);
  };
}
