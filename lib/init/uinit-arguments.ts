import { existsSync } from "node:fs";
import { failureOf } from "../../base/failure.ts";
import { readTextFile } from "../../base/text-file.ts";
import { splitWords } from "../../base/words.ts";
import { kernelArgument, kernelCommandLine } from "../linux/kernel-arguments.ts";
import { say } from "./console.ts";
import { isImageLocked } from "./image-lock.ts";
import { decodeFlags, UINIT_FLAGS } from "./uinit-flags.ts";

/** u-root also takes single quotes around the value, which the kernel does not know. */
const SINGLE_QUOTED = /(?<=^|\s)uroot\.uinitargs='([^']*)'/g;

export function kernelUinitArguments(cmdline: string): string[] {
  const value = kernelArgument("uroot.uinitargs", cmdline) ?? "";
  const quoted = value.startsWith("'") ? [...cmdline.matchAll(SINGLE_QUOTED)].at(-1)?.[1] : undefined;
  try {
    return splitWords(quoted ?? value);
  } catch (error) {
    throw failureOf("uroot.uinitargs", error);
  }
}

/** In a locked image there are none, as `--append` among them would edit the next kernel's command line. */
function admittedKernelArguments(): string[] {
  if (!isImageLocked()) return kernelUinitArguments(kernelCommandLine());
  if (kernelArgument("uroot.uinitargs")) say("ignoring uroot.uinitargs, as the console is locked");
  return [];
}

/** Those from the kernel's command line, then those from the image. If any cannot be read, uinit must not run. */
export function uinitArguments(): string[] {
  const stored = existsSync(UINIT_FLAGS) ? decodeFlags(readTextFile(UINIT_FLAGS)) : [];
  return [...admittedKernelArguments(), ...stored];
}
