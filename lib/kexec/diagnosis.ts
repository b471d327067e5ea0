/** Turns the errors of the two system calls into their likely causes. */
import { readFileSync } from "node:fs";
import { expectedCause, type FailureCode, hasCode } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { SystemError } from "../linux/syscall.ts";
import type { KexecCall } from "./request.ts";

const SIGNATURE_ERRORS: readonly FailureCode[] = [
  "EKEYREJECTED",
  "EKEYREVOKED",
  "EKEYEXPIRED",
  "ENOKEY",
  "ENOPKG",
  "ENODATA",
  "EBADMSG",
  "ELIBBAD",
  "EMSGSIZE",
];
const CAP_SYS_BOOT = 22n;

/** Whether the error of `kexec_file_load` is one that `kexec_load` need not share. A refusal is never worked around. */
export function meansTryOtherCall(error: unknown): boolean {
  return hasCode(error, ["ENOSYS", "EINVAL", "ENOEXEC", "ENOTSUP"]);
}

function textOf(path: string): string {
  return orElse("", () => readFileSync(path, "latin1"));
}

/** Why no kernel at all may be loaded. */
function whyNoneMay(): string | undefined {
  const capabilities = /^CapEff:\s*([\da-f]+)/m.exec(textOf("/proc/self/status"))?.[1];
  if (capabilities && !((BigInt(`0x${capabilities}`) >> CAP_SYS_BOOT) & 1n))
    return "only root (CAP_SYS_BOOT) may do this";
  if (textOf("/proc/sys/kernel/kexec_load_disabled").startsWith("1")) {
    return "kernel.kexec_load_disabled is set, and stays so until the next boot";
  }
  return undefined;
}

/** Whether `kexec_file_load` refused a kernel because of its signature, or the lack of one. */
export function meansUntrusted(error: unknown): boolean {
  if (!(error instanceof SystemError) || error.syscall !== "kexec_file_load") return false;
  return SIGNATURE_ERRORS.includes(error.code) || (error.code === "EPERM" && whyNoneMay() === undefined);
}

function whyLockedDown(call: KexecCall): string {
  return call === "kexec_load"
    ? "the running kernel is probably in lockdown (Secure Boot or lockdown=), which allows only signed Linux kernels"
    : "the running kernel is probably in lockdown (Secure Boot or lockdown=), and does not trust this one's signature";
}

function likelyCause(call: KexecCall, error: SystemError, crash: boolean): string {
  const isFile = call === "kexec_file_load";
  switch (error.code) {
    case "ENOSYS":
      return `the call is not built into the running kernel (${isFile ? "CONFIG_KEXEC_FILE" : "CONFIG_KEXEC"})`;
    case "EPERM":
      return whyNoneMay() ?? whyLockedDown(call);
    case "ENOEXEC":
      return `the running kernel takes only ${process.arch === "x64" ? "a relocatable 64-bit bzImage" : "an Image"} this way`;
    case "ENOMEM":
    case "EADDRNOTAVAIL":
      return crash
        ? "the kernel and initrd do not fit the memory that crashkernel= reserved"
        : "there is too little memory";
    case "EBUSY":
      return "another load is under way";
    case "ETXTBSY":
      return "the initrd is open for writing";
    case "EINVAL":
      return isFile
        ? "the running kernel does not accept the image's header or the command line's length; dmesg may say why"
        : "the segments may take more than half of the memory, which the running kernel does not allow";
    default:
      return SIGNATURE_ERRORS.includes(error.code) ? "the kernel's signature is missing or not trusted" : error.message;
  }
}

/** One attempt, as part of a message. An error that is not the call's own was met while preparing for it. */
export function describeCallFailure(call: KexecCall, error: unknown, crash: boolean): string {
  if (!(error instanceof SystemError) || error.syscall !== call)
    return `${call} was not tried: ${expectedCause(error)}`;
  return `${call} gave ${error.code}: ${likelyCause(call, error, crash)}`;
}
