/** kexec-loader's console: a target put together by hand. */
import { describeError, Failure } from "../../../base/failure.ts";
import { printableLines } from "../../../base/printable.ts";
import type { BootEntry, Scan } from "../../loaders/entry.ts";
import { type BootFile, readConfig, statusOf } from "../../loaders/file-source.ts";
import { TARGET_DIRECTIVES, Target } from "../../loaders/kexec-loader/target.ts";
import { firstWord } from "../../loaders/words.ts";
import { wildcardMatcher } from "../../text/wildcard.ts";
import type { Keyboard } from "../consoles/keyboard.ts";
import type { Dialogue } from "../consoles/terminal.ts";
import type { DiskSource } from "../plan/source.ts";
import { editLine } from "./prompts.ts";

const MAX_FIND_DEPTH = 8;
const MAX_FIND_FILES = 20_000;

const HELP = `root DEVICE         where the files are: sda1, LABEL=x or UUID=x
kernel PATH         a PATH may also be (DEVICE)/path
initrd PATH
append TEXT         the kernel's command line; cmdline TEXT is joined to it
module PATH [TEXT]  add a multiboot module; alone, remove them all
reset-vga
boot
disks, ls [DIR], find PATTERN [DIR], cat FILE
exit                back to the menu`;

async function namesIn({ source, path }: BootFile): Promise<string[]> {
  const names = await source.list?.(path);
  if (!names) throw new Failure("ENOENT", `${path}: no such directory`);
  return names;
}

async function find(pattern: string, { source, path }: BootFile): Promise<string[]> {
  const matches = wildcardMatcher(pattern);
  const found = [];
  const pending = [{ path: path.replace(/\/$/, ""), depth: 0 }];
  for (const { path: parent, depth } of pending) {
    if (pending.length > MAX_FIND_FILES) return [...found, `(stopped after ${MAX_FIND_FILES} files)`];
    const names = (await source.list?.(`${parent}/`).catch(() => [])) ?? [];
    if (depth === MAX_FIND_DEPTH && names.length > 0) return [...found, `(stopped after ${MAX_FIND_DEPTH} levels)`];
    for (const name of names) {
      if (matches(name)) found.push(`${parent}/${name}`);
      pending.push({ path: `${parent}/${name}`, depth: depth + 1 });
    }
  }
  return found;
}

export class Composer {
  /** The scan that its target's files come from. */
  readonly scan: Scan;
  readonly #disks: Pick<DiskSource, "describe">;
  readonly #target: Target;
  readonly #history: string[] = [];

  constructor(disks: Pick<DiskSource, "scan" | "describe">) {
    this.scan = disks.scan;
    this.#disks = disks;
    this.#target = new Target(disks.scan);
  }

  /** What a command prints. */
  async #run(command: string, value: string): Promise<readonly string[]> {
    const target = this.#target;
    if (command === "help") return [HELP];
    if (command === "disks") return this.#disks.describe();
    if (command === "ls") return namesIn(await target.locate(value || "/"));
    if (command === "find") return find(firstWord(value)[0], await target.locate(firstWord(value)[1] || "/"));
    if (command === "reset-vga") target.resetVga = true;
    else if (TARGET_DIRECTIVES.has(command)) target.apply(command, value);
    else if (command !== "cat" && command !== "") return [`There is no command ${command}. Try help.`];
    if (!value || !["cat", "kernel", "initrd"].includes(command)) return [];
    const file = await target.locate(value);
    if (!(await statusOf(file))) return [`${value}: no such file`];
    return command === "cat" ? [(await readConfig(file))?.trimEnd() ?? ""] : [];
  }

  /** Takes commands until one is `boot`; undefined if the user leaves. The target is kept for the next call. */
  async compose(keyboard: Keyboard, context: Dialogue): Promise<BootEntry | undefined> {
    const print = (lines: readonly string[]): Promise<void> =>
      context.stdout.write(lines.map((line) => `${printableLines(line)}\n`).join(""));
    if (this.#history.length === 0) await print([HELP]);
    for (;;) {
      const [word, value] = firstWord(
        (await editLine("boot> ", "", context, { keyboard, history: this.#history })) ?? "exit",
      );
      const command = word.toLowerCase();
      if (command === "exit") return undefined;
      try {
        if (command === "boot") return await this.#target.entry("the composed entry");
        await print(await this.#run(command, value));
      } catch (error) {
        if (context.signal.aborted) throw error;
        await print([describeError(error)]);
      }
    }
  }
}
