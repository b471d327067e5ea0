/** The entry point of the executable. The builder generates the table and the call. */
import { writeSync } from "node:fs";
import { basename } from "node:path/posix";
import { printable } from "../../base/printable.ts";
import { inheritedDescriptors, isClosedPlaceholder } from "../linux/descriptors.ts";
import { inheritedIgnoredSignals, inheritSignals } from "../linux/dispositions.ts";
import { executedPath, exitNow, ownArguments, ownDirectory, ownEnvironment, setOwnName } from "../linux/own-process.ts";
import type { CommandTable, Surroundings } from "./define.ts";
import { DescriptorSink, DescriptorSource } from "./descriptor-streams.ts";
import { invokedCommand } from "./dispatch.ts";
import { runCommand } from "./run.ts";

const USAGE = "Usage: bb COMMAND [ARGUMENT]...\n       bb --list\nA link named after a command runs that command.\n";
const NOT_FOUND = 127;

function processSurroundings(commands: CommandTable, isInit: boolean): Surroundings {
  const streams: { descriptor(): number }[] = [];
  const standard = [0, 1, 2].filter((fd) => !isClosedPlaceholder(fd));
  // The kernel gives init no others, and looking for them is slow before /proc is mounted.
  for (const fd of [...standard, ...(isInit ? [] : inheritedDescriptors())]) streams[fd] = { descriptor: () => fd };
  return {
    stdin: new DescriptorSource(0),
    stdout: new DescriptorSink(1, { mayBlock: true }),
    stderr: new DescriptorSink(2, { mayBlock: true }),
    env: ownEnvironment(),
    cwd: ownDirectory(),
    isProcessCwd: true,
    signal: new AbortController().signal,
    commands,
    ownsProcess: !isInit,
    inheritance: { streams, ignoredSignals: inheritedIgnoredSignals() },
  };
}

/** Answers a call that names no command. */
function answerItself(word: string | undefined, commands: CommandTable): number {
  if (word === "--list" || word === "--help") {
    writeSync(1, word === "--help" ? USAGE : [...commands.keys()].map((name) => `${name}\n`).join(""));
    return 0;
  }
  writeSync(2, word === undefined ? USAGE : `bb: ${printable(word)}: no such command; 'bb --list' shows them all\n`);
  return word === undefined ? 1 : NOT_FOUND;
}

/** `only` is for an executable that is one command, whatever it is called. */
export async function main(commands: CommandTable, only?: string): Promise<void> {
  const args = ownArguments();
  const name = only ?? invokedCommand(process.argv0, commands) ?? args.shift();
  const entry = name === undefined ? undefined : commands.get(name);
  if (name === undefined || !entry) process.exit(answerItself(name, commands));
  inheritSignals();
  // For a script, the kernel names the process after that and not after its interpreter.
  const executed = basename(executedPath());
  setOwnName(executed === "bb" ? name : executed);
  if ("main" in entry) {
    await entry.main(args);
    return;
  }
  // The kernel hands init the boot arguments that it does not know. None of them, not even --help, may end PID 1.
  const isInit = name === "init" && process.pid === 1;
  const surroundings = processSurroundings(commands, isInit);
  const given = isInit ? [] : args;
  if ("runAlone" in entry) await entry.runAlone(given, surroundings);
  else exitNow(await runCommand(name, (await entry.load()).default, given, surroundings));
}
