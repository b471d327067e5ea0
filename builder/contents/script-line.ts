/** The first line of a script, which tells the kernel what runs it. */
import { basename } from "node:path";
import type { ReadAt } from "../../base/random-access.ts";
import { decodeFile } from "../../base/text-file.ts";

/** The kernel reads no more of that line. */
const MAX_LENGTH = 256;

export interface ScriptLine {
  readonly interpreter: string;
  /** If the interpreter is `env`, the program that it starts. */
  readonly program: string | undefined;
  /** What an editor did to the file that keeps the kernel from running it. */
  readonly flaw: "DOS line ends" | "a byte-order mark" | undefined;
}

/** Undefined if the file has no `#!` line. */
export function readScriptLine(read: ReadAt): ScriptLine | undefined {
  const head = read(0, MAX_LENGTH);
  const [, line] = /^#!([^\n]*)/.exec(decodeFile(head)) ?? [];
  const isMarked = head.toString("latin1", 0, 2) !== "#!";
  const [interpreter, ...args] = line?.match(/\S+/g) ?? [];
  if (line === undefined || interpreter === undefined) return undefined;
  // -u and -C take the next word, and -S may have the program attached.
  const words = args.filter((_, i) => !/^-[uC]$/.test(args[i - 1] ?? "")).map((word) => word.replace(/^-S(?=.)/, ""));
  return {
    interpreter,
    program: basename(interpreter) === "env" ? words.find((word) => !/^-|=/.test(word)) : undefined,
    flaw: isMarked ? "a byte-order mark" : line.endsWith("\r") ? "DOS line ends" : undefined,
  };
}
