import { Failure } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { memoryInfo } from "../linux/kernel-files.ts";
import { describeSize } from "./range.ts";

/** NaN if it is not known. */
export function availableMemory(): number {
  const info = orElse(undefined, memoryInfo);
  return info ? info("MemAvailable") + info("SwapFree") : Number.NaN;
}

/** Throws `ENOMEM` if it is known that `bytes` more cannot be had. */
export function requireMemory(bytes: number): void {
  const available = availableMemory();
  if (bytes > available) {
    const sizes = `it needs ${describeSize(bytes)} more, and ${describeSize(available)} are free`;
    throw new Failure("ENOMEM", `there is too little memory: ${sizes}`);
  }
}
