import { readFileSync } from "node:fs";
import { Failure } from "../../../base/failure.ts";
import { orElse } from "../../../base/or-else.ts";
import type { BzImage } from "./bzimage.ts";

/** The running kernel shows this flag only while it uses 5-level paging. */
function usesFiveLevels(): boolean {
  return orElse(false, () => /^flags\s*:.* la57\b/m.test(readFileSync("/proc/cpuinfo", "latin1")));
}

/** A kernel's 64-bit entry inherits our paging mode. `kexec_load` does not check that, and the machine would reset. */
export function requirePagingMode({ bits, takesFiveLevels }: BzImage): void {
  if (bits === 32 || takesFiveLevels || !usesFiveLevels()) return;
  throw new Failure(
    "UNSUPPORTED",
    "it cannot start under 5-level paging (it lacks XLF_5LEVEL), which the running kernel uses; boot that with no5lvl",
  );
}
