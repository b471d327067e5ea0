/** Signs a unified image for Secure Boot with the host's sbsign, unless the signature would vouch for anything at all. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Failure } from "../../base/failure.ts";
import { readNamed } from "../../lib/trust/input-files.ts";
import { parseKey } from "../../lib/trust/pem.ts";
import { findHostProgram } from "../host-programs.ts";
import type { KernelConfig } from "../kernel/config.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { firstGiven } from "../options/table.ts";
import { runTool } from "../tool.ts";
import { signingCertificate } from "./certificate.ts";

/** With any of these, a kernel that checks signatures also insists on them under Secure Boot. The last two are distributions'. */
const ENFORCING_OPTIONS = [
  "KEXEC_SIG_FORCE",
  "LOCK_DOWN_KERNEL_FORCE_INTEGRITY",
  "LOCK_DOWN_KERNEL_FORCE_CONFIDENTIALITY",
  "LOCK_DOWN_IN_EFI_SECURE_BOOT",
  "LOCK_DOWN_IN_SECURE_BOOT",
];
const LOCKDOWN_ARGUMENT = /(^| )lockdown=(integrity|confidentiality)( |$)/;

export interface Signer {
  /** Returns the path of the signed copy. */
  sign(image: string, scratch: string): Promise<string>;
}

/** Why the kernel would start a kernel that nobody has signed; undefined if it would not. */
function whyUnenforced({ name, has }: KernelConfig, cmdline: string): string | undefined {
  // This was the only option before Linux 5.4, and it always insisted.
  if (has("KEXEC_VERIFY_SIG")) return undefined;
  if (!has("KEXEC_SIG")) return `${name} lacks CONFIG_KEXEC_SIG`;
  const canLockDown = has("SECURITY_LOCKDOWN_LSM");
  if (ENFORCING_OPTIONS.some(has) || (canLockDown && LOCKDOWN_ARGUMENT.test(cmdline))) return undefined;
  const remedy = canLockDown ? ", and --cmdline lacks lockdown=integrity" : "";
  return `${name} has neither CONFIG_KEXEC_SIG_FORCE nor lockdown under Secure Boot${remedy}`;
}

/** Throws if the kernel is known to be unfit for a signed image. Returns warnings of what is in doubt. */
export function checkEnforcement(config: KernelConfig | undefined, cmdline: string, options: BuildOptions): string[] {
  const { kernel, allowUnsignedKexec } = options;
  const lacksCall = config && !config.has("KEXEC_FILE");
  const useless = `it could start no kernel, as a signed image needs CONFIG_KEXEC_FILE for that, and ${config?.name} lacks it`;
  if (allowUnsignedKexec) return lacksCall ? [`the image is signed, but ${useless}`] : [];
  if (!config) return [`found no config of ${kernel}, so it is not known whether it enforces signatures on kexec`];
  const unenforced = whyUnenforced(config, cmdline);
  const cause = unenforced && `its kernel does not enforce signatures on kexec: ${unenforced}`;
  if (!lacksCall && !cause) return [];
  const remedy = "use another kernel, or give --allow-unsigned-kexec";
  throw new Failure(
    "REFUSED",
    `will not sign the image: ${[cause, lacksCall && useless].filter(Boolean).join("; ")}; ${remedy}`,
  );
}

/** Undefined if the image is not to be signed. */
export function signerOf(options: BuildOptions): Signer | undefined {
  const { signKey, signCert, lockConsole, stboot, allowOpenConsole, allowUnsignedKexec } = options;
  if (!signKey || !signCert) {
    const flag = firstGiven({ signKey, signCert, allowOpenConsole, allowUnsignedKexec }, [
      "signKey",
      "signCert",
      "allowOpenConsole",
      "allowUnsignedKexec",
    ]);
    if (flag) throw new Failure("USAGE", `${flag} is for signing, which needs both --sign-key and --sign-cert`);
    return undefined;
  }
  if (!lockConsole && !stboot && !allowOpenConsole) {
    const cause = "anyone at its console would get a root shell, which defeats Secure Boot";
    const remedy = "give --lock-console or --stboot, or else --allow-open-console";
    throw new Failure("REFUSED", `will not sign the image: ${cause}; ${remedy}`);
  }
  const sbsign = findHostProgram("sbsign", "sbsigntool");
  const certificate = signingCertificate(signCert);
  // Firmware accepts only RSA.
  if (!certificate.checkPrivateKey(parseKey(readNamed("pem", signKey), "private", "rsa"))) {
    throw new Failure("CONFLICT", `${signKey} is not the key of the certificate ${signCert}`);
  }
  return {
    async sign(image, scratch) {
      const [pem, signed] = [join(scratch, "certificate.pem"), join(scratch, "signed.efi")];
      writeFileSync(pem, certificate.toString());
      await runTool(sbsign, ["--key", signKey, "--cert", pem, "--output", signed, image]);
      return signed;
    },
  };
}
