/** The kernel's command line, split as the kernel splits it. */
import { readFileSync } from "node:fs";
import { fromBytes } from "../../base/bytes.ts";
import { orElse } from "../../base/or-else.ts";

export interface KernelArgument {
  readonly name: string;
  /** Without its quotes; undefined if there is no `=`. */
  readonly value: string | undefined;
  /** As it was written, to hand on to another kernel. */
  readonly text: string;
}

function unquote(text: string): string {
  return text.startsWith('"') ? text.slice(1).replace(/"$/, "") : text;
}

/** Spaces separate arguments, except between double quotes. There is no escape character. */
export function splitKernelArguments(cmdline: string): KernelArgument[] {
  return (cmdline.match(/(?:[^ \t\n\v\f\r"]+|"[^"]*"?)+/g) ?? []).map((text) => {
    const word = unquote(text);
    const equals = word.indexOf("=");
    if (equals < 0) return { name: word, value: undefined, text };
    return { name: word.slice(0, equals), value: unquote(word.slice(equals + 1)), text };
  });
}

/** What follows `--` is for init. */
export function splitAtInit(cmdline: string): [kernel: KernelArgument[], init: KernelArgument[]] {
  const all = splitKernelArguments(cmdline);
  const end = all.findIndex(({ text }) => text === "--");
  return end < 0 ? [all, []] : [all.slice(0, end), all.slice(end)];
}

/** The running kernel's command line; empty without `/proc`. */
export function kernelCommandLine(): string {
  return orElse("", () => fromBytes(readFileSync("/proc/cmdline")).trim());
}

/** All the running kernel's arguments, in order. */
export function kernelArguments(): KernelArgument[] {
  return splitKernelArguments(kernelCommandLine());
}

/** The value of the last argument of this name: empty if it has none. As in the kernel, `-` and `_` are the same. */
export function kernelArgument(name: string, cmdline: string = kernelCommandLine()): string | undefined {
  const plain = (text: string): string => text.replaceAll("-", "_");
  const found = splitKernelArguments(cmdline).findLast((argument) => plain(argument.name) === plain(name));
  return found && (found.value ?? "");
}
