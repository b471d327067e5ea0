/** The kernel keeps two loaded images: one for the next `jump`, and one for a panic. */
import { readFileSync } from "node:fs";
import { errorCode, Failure, failingAs } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { kexecFileUnload, kexecUnload } from "../linux/kexec.ts";
import { describeCallFailure, meansTryOtherCall } from "./diagnosis.ts";
import type { KexecCall, LoadOptions } from "./request.ts";

function sysfsNumber(name: string): number {
  return Number(readFileSync(`/sys/kernel/${name}`, "latin1"));
}

export function isLoaded({ crash }: Pick<LoadOptions, "crash"> = {}): boolean {
  const name = crash ? "kexec_crash_loaded" : "kexec_loaded";
  return failingAs(`cannot tell whether a kernel is loaded: /sys/kernel/${name}`, () => sysfsNumber(name) !== 0);
}

/** The bytes that `crashkernel=` reserved. */
export function crashMemorySize(): number {
  return orElse(0, () => sysfsNumber("kexec_crash_size"));
}

export function unloadKernel({ crash = false, call: only }: Pick<LoadOptions, "crash" | "call"> = {}): void {
  const failures = [];
  const calls: KexecCall[] = only ? [only] : ["kexec_file_load", "kexec_load"];
  for (const call of calls) {
    try {
      if (call === "kexec_load") kexecUnload(crash);
      else kexecFileUnload(crash);
      return;
    } catch (error) {
      failures.push(describeCallFailure(call, error, crash));
      if (call === calls.at(-1) || !meansTryOtherCall(error)) {
        throw new Failure(errorCode(error) ?? "FAILED", `cannot unload: ${failures.join("; ")}`);
      }
    }
  }
}
