/** One run of the host's script, with its output and status sent back. */
import { closeSync, constants, existsSync, openSync, readSync } from "node:fs";
import { errorCode, Failure } from "../../../base/failure.ts";
import type { Surroundings } from "../../command/define.ts";
import { DescriptorSource } from "../../command/descriptor-streams.ts";
import { Input } from "../../command/streams.ts";
import { createPipe } from "../../linux/descriptors.ts";
import { drainTerminals } from "../../linux/last-words.ts";
import { exitStatus } from "../../linux/reaper.ts";
import { type Child, spawn } from "../../linux/spawn.ts";
import { syncDisks } from "../../storage/sync.ts";
import type { Channel } from "../script-protocol.ts";
import type { Send } from "./host-link.ts";

const SHELLS = ["/bin/sh", "/bin/defaultsh", "/bbin/sh"];
const MAX_PIPE_BYTES = 1 << 20;

/** It leads a process group. `stdout` and `stderr` are our ends of its pipes. */
export interface ScriptShell extends Child {
  readonly stdout: number;
  readonly stderr: number;
}

/** `extra` become its descriptors from 3 on, and are closed here. */
export function startShell(args: readonly string[], env: Surroundings["env"], ...extra: number[]): ScriptShell {
  const file = SHELLS.find((path) => existsSync(path));
  if (file === undefined) throw new Failure("ENOENT", "the image has no shell");
  const [stdout, stderr] = [createPipe(), createPipe()];
  const descriptors = [openSync("/dev/null", "r"), stdout.write, stderr.write, ...extra];
  const child = spawn({ file, argv: ["sh", ...args], env, descriptors, group: 0 });
  descriptors.forEach((fd) => void closeSync(fd));
  return { ...child, stdout: stdout.read, stderr: stderr.read };
}

/** What waits in the pipe now. Its end may never come, as a background job can hold it open. */
function leftOver(pipe: number): Buffer {
  const bytes = Buffer.allocUnsafe(MAX_PIPE_BYTES);
  const fd = openSync(`/proc/self/fd/${pipe}`, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    return bytes.subarray(0, readSync(fd, bytes));
  } catch (error) {
    if (errorCode(error) === "EAGAIN") return Buffer.alloc(0);
    throw error;
  } finally {
    closeSync(fd);
  }
}

async function relay(channel: Channel, pipe: number, ended: AbortSignal, send: Send): Promise<void> {
  try {
    for await (const chunk of new Input(new DescriptorSource(pipe), ended)) send(channel, chunk);
  } catch (error) {
    if (!ended.aborted) throw error;
    send(channel, leftOver(pipe));
  }
}

/** The host may stop the machine as soon as it has the status, so the disks and the console are written out first. */
export async function reportRun(shell: ScriptShell, send: Send): Promise<void> {
  send("started", Buffer.alloc(0));
  const ended = new AbortController();
  const [ending] = await Promise.all([
    shell.ended.finally(() => ended.abort()),
    relay("stdout", shell.stdout, ended.signal, send),
    relay("stderr", shell.stderr, ended.signal, send),
  ]);
  syncDisks();
  drainTerminals();
  send("status", Buffer.from(`${exitStatus(ending)}`));
}
