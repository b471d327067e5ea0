/** The built-ins that show or change the process. A subshell that shares one undoes its changes when it ends. */
import { Failure } from "../../../base/failure.ts";
import { usageError } from "../../command/options.ts";
import { parseMode } from "../../files/mode.ts";
import { readLimit, UNLIMITED, writeLimit } from "../../linux/limits.ts";
import { resourceUsage } from "../../linux/resource-usage.ts";
import type { Shell } from "../shell.ts";
import { lastOf, parseFlags } from "./arguments.ts";

const PERMISSIONS = 0o777;

/** By letter: the kernel's number, the unit in bytes, and the name. */
const RESOURCES: Readonly<Record<string, readonly [number, bigint, string]>> = {
  t: [0, 1n, "time(seconds)"],
  f: [1, 512n, "file(blocks)"],
  d: [2, 1024n, "data(kbytes)"],
  s: [3, 1024n, "stack(kbytes)"],
  c: [4, 512n, "coredump(blocks)"],
  m: [5, 1024n, "memory(kbytes)"],
  l: [8, 1024n, "locked memory(kbytes)"],
  u: [6, 1n, "process"],
  n: [7, 1n, "nofiles"],
  v: [9, 1024n, "vmemory(kbytes)"],
  x: [10, 1n, "locks"],
  i: [11, 1n, "pending signals"],
  q: [12, 1n, "message queues(bytes)"],
  e: [13, 1n, "nice"],
  r: [14, 1n, "rtprio"],
};
/** dash's letters for two of them. */
const SYNONYMS: Readonly<Record<string, string>> = { p: "u", w: "x" };

export async function umask(shell: Shell, args: readonly string[]): Promise<number> {
  const { flags, operands } = parseFlags(args, "S");
  const [text] = operands;
  const mask = process.umask();
  if (text !== undefined) {
    const allowed = /^[0-7]+$/.test(text)
      ? ~Number.parseInt(text, 8)
      : parseMode(text)(~mask & PERMISSIONS, { isDirectory: false, umask: 0 });
    shell.borrow("umask", () => () => process.umask(mask));
    process.umask(~allowed & PERMISSIONS);
    return 0;
  }
  const clause = (who: string, i: number): string =>
    `${who}=${[..."rwx"].filter((_, bit) => !(mask & (0o400 >> (i * 3 + bit)))).join("")}`;
  await shell.print(`${flags.has("S") ? [..."ugo"].map(clause).join() : mask.toString(8).padStart(4, "0")}\n`);
  return 0;
}

function setLimit(shell: Shell, resource: number, value: bigint, which: string | undefined): void {
  const old = readLimit(resource);
  const limit = { soft: which === "H" ? old.soft : value, hard: which === "S" ? old.hard : value };
  shell.borrow(`limit ${resource}`, () => () => writeLimit(resource, old));
  // A hard limit that was lowered cannot be raised again.
  writeLimit(resource, shell.parent ? { ...limit, hard: old.hard } : limit);
}

export async function ulimit(shell: Shell, args: readonly string[]): Promise<number> {
  const letters = Object.keys({ ...RESOURCES, ...SYNONYMS }).join("");
  const parsed = parseFlags(args, `HSa${letters}`);
  const { flags, operands } = parsed;
  const letter = lastOf(parsed, letters) ?? "f";
  const [resource, unit] = RESOURCES[SYNONYMS[letter] ?? letter] as (typeof RESOURCES)[string];
  const [text] = operands;
  if (operands.length > (flags.has("a") ? 0 : 1)) throw usageError("too many operands");
  if (text !== undefined) {
    const value = text === "unlimited" ? UNLIMITED : /^\d+$/.test(text) ? BigInt(text) * unit : -1n;
    if (value < 0n || value > UNLIMITED) throw new Failure("BAD_INPUT", `bad number: ${text}`);
    setLimit(shell, resource, value, flags.has("H") && flags.has("S") ? undefined : lastOf(parsed, "HS"));
    return 0;
  }
  const shown = (number: number, size: bigint): string => {
    const value = readLimit(number)[lastOf(parsed, "HS") === "H" ? "hard" : "soft"];
    return `${value === UNLIMITED ? "unlimited" : value / size}\n`;
  };
  const all = (): string[] =>
    Object.entries(RESOURCES).map(
      ([key, [number, size, name]]) => `${name.padEnd(22)}(-${key}) ${shown(number, size)}`,
    );
  await shell.print(flags.has("a") ? all().join("") : shown(resource, unit));
  return 0;
}

export async function times(shell: Shell): Promise<number> {
  const format = (seconds: number, microseconds: number): string =>
    `${Math.floor(seconds / 60)}m${seconds % 60}.${String(microseconds).padStart(6, "0")}s`;
  const lines = [resourceUsage("self"), resourceUsage("children")].map(
    (used) =>
      `${format(used.userSeconds, used.userMicroseconds)} ${format(used.systemSeconds, used.systemMicroseconds)}\n`,
  );
  await shell.print(lines.join(""));
  return 0;
}
