/** What the kernel says in /proc and /sys. This makes no system calls of its own, so the builder may use it too. */
import { readFileSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";

/** Trimmed; empty if there is no such file, or its device was removed just now. */
export function kernelText(path: string): string {
  return orElse("", () => readFileSync(path, "utf8").trim());
}

/** The fields of `/proc/meminfo`, in bytes; 0 for one that the kernel lacks. */
export function memoryInfo(): (field: string) => number {
  const rows = readFileSync("/proc/meminfo", "utf8").matchAll(/^(\S+): +(\d+) kB$/gm);
  const fields = new Map([...rows].map(([, name, kibibytes]) => [name, Number(kibibytes) * 1024]));
  return (field) => fields.get(field) ?? 0;
}
