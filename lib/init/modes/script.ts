/** Runs the script of `mkinitramfs run --command`, and reports its output and status on the console. */
import { closeSync, constants, existsSync, openSync, readSync, writeFileSync } from "node:fs";
import { describeError, errorCode, Failure } from "../../../base/failure.ts";
import type { Surroundings } from "../../command/define.ts";
import { DescriptorSource } from "../../command/descriptor-streams.ts";
import { Input } from "../../command/streams.ts";
import { createPipe } from "../../linux/descriptors.ts";
import { exitStatus } from "../../linux/reaper.ts";
import { spawn } from "../../linux/spawn.ts";
import { syncDisks } from "../../storage/sync.ts";
import { type Channel, encodeFrame, SCRIPT_FILE } from "../script-protocol.ts";

const SHELLS = ["/bin/sh", "/bin/defaultsh", "/bbin/sh"];
/** A frame is one write, which a terminal keeps whole. */
const FRAME_BYTES = 1440;
const MAX_PIPE_BYTES = 1 << 20;
/** Only emergencies, such as a panic, may break into a frame. */
const CONSOLE_LOG_LEVEL = "1";

function send(channel: Channel, bytes: Buffer): void {
  for (let at = 0; at < bytes.length; at += FRAME_BYTES) {
    writeFileSync(1, encodeFrame(channel, bytes.subarray(at, at + FRAME_BYTES)));
  }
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

async function relay(channel: Channel, pipe: number, ended: AbortSignal): Promise<void> {
  try {
    for await (const chunk of new Input(new DescriptorSource(pipe), ended)) send(channel, chunk);
  } catch (error) {
    if (!ended.aborted) throw error;
    send(channel, leftOver(pipe));
  }
}

async function runScript(env: Surroundings["env"]): Promise<number> {
  const file = SHELLS.find((path) => existsSync(path));
  if (file === undefined) throw new Failure("ENOENT", "the image has no shell");
  writeFileSync("/proc/sys/kernel/printk", CONSOLE_LOG_LEVEL);
  const [stdout, stderr] = [createPipe(), createPipe()];
  const descriptors = [openSync("/dev/null", "r"), stdout.write, stderr.write];
  const child = spawn({ file, argv: ["sh", SCRIPT_FILE], env, descriptors, group: 0 });
  descriptors.forEach((fd) => void closeSync(fd));
  const ended = new AbortController();
  const [ending] = await Promise.all([
    child.ended.finally(() => ended.abort()),
    relay("stdout", stdout.read, ended.signal),
    relay("stderr", stderr.read, ended.signal),
  ]);
  return exitStatus(ending);
}

/** The host stops the machine when it has the status. */
export async function runGuestScript({ env }: Surroundings): Promise<never> {
  try {
    const status = await runScript(env);
    syncDisks();
    send("status", Buffer.from(`${status}`));
  } catch (error) {
    send("failure", Buffer.from(describeError(error)));
  }
  return new Promise(() => {});
}
