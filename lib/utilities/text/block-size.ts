/** How `ls` and `du` show an amount of bytes. */
import { usageError } from "../../command/options.ts";
import { humanSize, parseSize } from "../../text/size.ts";

export type ShowSize = (bytes: number) => string;

/** For `human-readable`, `si`, a size such as `512` or `1K`, or a unit such as `M`, which is then shown too. */
export function sizeInUnits(unit: string): ShowSize {
  if (unit === "human-readable" || unit === "si") return (bytes) => humanSize(bytes, unit === "si" ? 1000 : 1024);
  const suffix = /^\d/.test(unit) ? "" : unit.replace(/^[a-z]/, (letter) => letter.toUpperCase()).replace("KB", "kB");
  const size = parseSize(suffix ? `1${unit}` : unit, "block size");
  if (size === 0) throw usageError("the block size cannot be 0");
  return (bytes) => Math.ceil(bytes / size) + suffix;
}

export function defaultUnit(env: Readonly<Record<string, string>>): string {
  return env.POSIXLY_CORRECT === undefined ? "1024" : "512";
}
