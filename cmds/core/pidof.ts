import { readlinkSync } from "node:fs";
import { basename } from "node:path/posix";
import { defineCommand } from "mkinitramfs/command";
import { orElse } from "../../base/or-else.ts";
import { listProcesses, type ProcessInfo } from "../../lib/linux/processes.ts";
import { parseCount } from "../../lib/utilities/text/count.ts";

/** The kernel cuts a process's name to this length. */
const NAME_LENGTH = 15;

function executableOf(pid: number): string | undefined {
  return orElse(undefined, () => readlinkSync(`/proc/${pid}/exe`));
}

function isCalled({ pid, name, argv }: ProcessInfo, wanted: string): boolean {
  const [program = "", script = ""] = argv;
  if (wanted.includes("/")) return program === wanted || executableOf(pid) === wanted;
  if (name === wanted || basename(program).replace(/^-/, "") === wanted) return true;
  return name === wanted.slice(0, NAME_LENGTH) && basename(script) === wanted;
}

export default defineCommand({
  summary: "print the ids of the processes that have a name",
  operands: "[NAME]...",
  options: {
    s: { help: "print only one id for each name" },
    o: { value: "PID,...", multiple: true, help: "leave these out; %PPID is the caller" },
    q: { help: "print nothing: the status tells" },
    x: { help: "also find scripts, as is always done" },
  },
  details: "The status is 1 if none was found. A command that runs inside the shell's process has no id of its own.",
  async run({ options, operands, stdout, surroundings }) {
    const caller = surroundings.ownsProcess ? process.ppid : process.pid;
    const omitted = options.o
      .flatMap((list) => list.split(","))
      .map((pid) => (pid === "%PPID" ? caller : parseCount(pid, "process id")));
    if (surroundings.ownsProcess) omitted.push(process.pid);
    const candidates = listProcesses()
      .filter(({ pid, state }) => state !== "Z" && !omitted.includes(pid))
      .reverse();
    const found = operands
      .filter((name) => name !== "")
      .flatMap((name) =>
        candidates.filter((candidate) => isCalled(candidate, name)).slice(0, options.s ? 1 : undefined),
      );
    if (found.length > 0 && !options.q) await stdout.write(`${found.map(({ pid }) => pid).join(" ")}\n`);
    return found.length > 0 ? 0 : 1;
  },
});
