/** Tells from a kernel's config whether it would start only signed kernels, and whether it could start those. */
import { Failure } from "../../base/failure.ts";
import { splitAtInit } from "../../lib/linux/kernel-arguments.ts";
import type { KernelConfig } from "../kernel/config.ts";
import type { BuildOptions } from "../options/resolve.ts";

/** With any of these, a kernel that checks signatures insists on them under Secure Boot. The last two are distributions'. */
const LOCKDOWN_OPTIONS = [
  "LOCK_DOWN_KERNEL_FORCE_INTEGRITY",
  "LOCK_DOWN_KERNEL_FORCE_CONFIDENTIALITY",
  "LOCK_DOWN_IN_EFI_SECURE_BOOT",
  "LOCK_DOWN_IN_SECURE_BOOT",
];
/** The second was the only option before Linux 5.4, and it always insisted. */
const FORCING_OPTIONS = ["KEXEC_SIG_FORCE", "KEXEC_VERIFY_SIG"];
/** What reads a kernel's signature, on x64 and on arm64. */
const VERIFYING_OPTIONS = ["KEXEC_BZIMAGE_VERIFY_SIG", "KEXEC_IMAGE_VERIFY_SIG"];

function asksForLockdown(cmdline: string): boolean {
  const [own] = splitAtInit(cmdline);
  return own.some(({ name, value }) => name === "lockdown" && (value === "integrity" || value === "confidentiality"));
}

/** Why the kernel would start a kernel that nobody has signed; undefined if it would not. */
function whyUnenforced({ name, has }: KernelConfig, cmdline: string): string | undefined {
  if (FORCING_OPTIONS.some(has)) return undefined;
  if (!has("KEXEC_SIG")) return `${name} lacks CONFIG_KEXEC_SIG`;
  const canLockDown = has("SECURITY_LOCKDOWN_LSM");
  if (LOCKDOWN_OPTIONS.some(has) || (canLockDown && asksForLockdown(cmdline))) return undefined;
  const remedy = canLockDown ? ", and --cmdline lacks lockdown=integrity before any --" : "";
  return `${name} has neither CONFIG_KEXEC_SIG_FORCE nor lockdown under Secure Boot${remedy}`;
}

/** Throws if the kernel is known to be unfit for a signed image. Returns warnings of what is in doubt. */
export function checkEnforcement(config: KernelConfig | undefined, cmdline: string, options: BuildOptions): string[] {
  const { kernel, allowUnsignedKexec } = options;
  if (!config) {
    return allowUnsignedKexec
      ? []
      : [`found no config of ${kernel}, so it is not known whether it enforces signatures on kexec`];
  }
  const lacking = ["KEXEC_FILE", ...VERIFYING_OPTIONS].find(config.isOff);
  const useless = lacking
    ? [`it could start no kernel under Secure Boot, as ${config.name} lacks CONFIG_${lacking}`]
    : [];
  if (allowUnsignedKexec) return useless.map((cause) => `the image is signed, but ${cause}`);
  const unenforced = whyUnenforced(config, cmdline);
  const causes = [
    ...(unenforced ? [`its kernel does not enforce signatures on kexec: ${unenforced}`] : []),
    ...useless,
  ];
  if (causes.length === 0) return [];
  const remedy = "use another kernel, or give --allow-unsigned-kexec";
  throw new Failure("REFUSED", `will not sign the image: ${causes.join("; ")}; ${remedy}`);
}
