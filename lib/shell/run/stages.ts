import { MemoryPipe } from "../../command/memory-pipe.ts";
import { OpenFile } from "../files.ts";
import type { Shell } from "../shell.ts";

/** A subshell for each command, joined by pipes. */
export function forkStages(shell: Shell, count: number): Shell[] {
  const stages = [shell.fork()];
  while (stages.length < count) {
    const pipe = new MemoryPipe();
    const next = shell.fork();
    stages[stages.length - 1]?.files.set(1, OpenFile.writeEnd(pipe));
    next.files.set(0, OpenFile.readEnd(pipe));
    stages.push(next);
  }
  return stages;
}
