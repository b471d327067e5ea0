import { type KernelArgument, splitAtInit, splitKernelArguments } from "../linux/kernel-arguments.ts";
import type { BootEntry } from "../loaders/entry.ts";
import { joinWords } from "../loaders/words.ts";
import type { BootSettings } from "./options.ts";

function isAmong(names: readonly string[]): (argument: KernelArgument) => boolean {
  const plain = (name: string): string => name.replaceAll("-", "_");
  return ({ name }) => names.some((each) => plain(each) === plain(name));
}

/** The entry's command line after `-remove`, `-append` and `-reuse`. If they change nothing, it stays as written. */
export function finalCommandLine(entry: BootEntry, { append, remove, reuse, kernelArguments }: BootSettings): string {
  const [own, forInit] = splitAtInit(entry.cmdline);
  const kept = own.filter((argument) => !isAmong(remove)(argument));
  const hasConsole = [...kept, ...splitKernelArguments(append)].some(isAmong(["console"]));
  // To Xen and its like, console= means something else.
  const isLinux = (entry.protocol ?? "linux") === "linux" && entry.modules.length === 0;
  // No console's name has a space. One in quotes would carry other words into a line that the user may not edit.
  const isWanted = (argument: KernelArgument): boolean =>
    reuse ? isAmong(reuse)(argument) : isLinux && !hasConsole && /^console=[^\s"]*$/.test(argument.text);
  const inherited = splitAtInit(kernelArguments)[0].filter(isWanted);
  if (kept.length === own.length && !append && inherited.length === 0) return entry.cmdline;
  const texts = (list: readonly KernelArgument[]): string => list.map(({ text }) => text).join(" ");
  return joinWords(texts(kept), append, texts(inherited), texts(forInit));
}
