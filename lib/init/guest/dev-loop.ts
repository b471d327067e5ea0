/** The guest's side of `mkinitramfs dev`: it puts the host's changes in place, and runs the script again. */
import { chmodSync, closeSync, lstatSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname } from "node:path/posix";
import { toPath } from "../../../base/bytes.ts";
import { clockMs } from "../../../base/clock.ts";
import { failingAs } from "../../../base/failure.ts";
import { orElse } from "../../../base/or-else.ts";
import { pause } from "../../../base/pause.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import type { Surroundings } from "../../command/define.ts";
import { DescriptorSource } from "../../command/descriptor-streams.ts";
import { Input } from "../../command/streams.ts";
import { createPipe } from "../../linux/descriptors.ts";
import { SIGNAL, sendSignal } from "../../linux/signals.ts";
import { type Change, readFrames, SCRIPT_FILE } from "../script-protocol.ts";
import { giveUp, type Send } from "./host-link.ts";
import { reportRun, startShell } from "./script-run.ts";

/** The shell takes a second to start under emulation, so it starts ahead, and waits for descriptor 3 to close. */
const GATED = ["-c", 'read -r _ <&3; exec 3<&-; . "$0"', SCRIPT_FILE];
/** Between SIGTERM and SIGKILL. */
const GRACE_MS = 1000;
/** The next shell starts when the script ends, or has run this long. Sooner, it would take the processor from it. */
const HEAD_START_MS = 3000;
const LOOK_MS = 20;

interface Run {
  readonly ended: Promise<void>;
  /** Also ends the background jobs of a script that has ended. */
  stop(): Promise<void>;
}

async function endGroup(leader: number): Promise<void> {
  const reaches = (signal: number): boolean =>
    orElse(false, () => {
      sendSignal(-leader, signal);
      return true;
    });
  const deadline = clockMs() + GRACE_MS;
  reaches(SIGNAL.TERM);
  while (reaches(0) && clockMs() < deadline) await pause(LOOK_MS);
  reaches(SIGNAL.KILL);
}

/** Starts a shell, and returns the function that lets it run the script. */
function prepareRun(env: Surroundings["env"], send: Send): () => Run {
  const gate = createPipe();
  const shell = startShell(GATED, env, gate.read);
  const closePipes = (): void => {
    for (const fd of [shell.stdout, shell.stderr]) closeSync(fd);
  };
  let isDead = false;
  shell.ended.then(() => {
    isDead = true;
  });
  return () => {
    closeSync(gate.write);
    // The last script may have killed it, as `pkill sh` does.
    if (isDead) {
      closePipes();
      return prepareRun(env, send)();
    }
    const ended = reportRun(shell, send);
    const stop = async (): Promise<void> => {
      await endGroup(shell.pid);
      await ended;
      closePipes();
    };
    return { ended, stop };
  };
}

/** A file appears by a rename, so a program that is running keeps the old one. */
function apply(change: Change, content: Buffer): void {
  const path = toPath(change.path);
  const isDirectory = orElse(false, () => lstatSync(path).isDirectory());
  if (change.type === "removed" || isDirectory !== (change.type === "directory")) {
    rmSync(path, { recursive: true, force: true });
  }
  if (change.type === "removed") return;
  mkdirSync(change.type === "directory" ? path : toPath(dirname(change.path)), { recursive: true });
  const draft = change.type === "directory" ? path : toPath(`${dirname(change.path)}/.mkinitramfs-change`);
  if (change.type === "file") writeFileSync(draft, content);
  if (change.type === "symlink") symlinkSync(toPath(change.target), draft);
  else chmodSync(draft, change.mode);
  if (draft !== path) renameSync(draft, path);
}

export async function repeatScript(port: number, env: Surroundings["env"], send: Send): Promise<void> {
  let next: (() => Run) | undefined;
  const begin = (): Run => {
    const run = (next ?? prepareRun(env, send))();
    next = undefined;
    Promise.race([run.ended, pause(HEAD_START_MS)])
      .then(() => (next ??= prepareRun(env, send)))
      .catch((error: unknown) => giveUp(error, send));
    return run;
  };
  let run: Run | undefined = begin();
  const input = new Input(new DescriptorSource(port), new AbortController().signal);
  for await (const { channel, bytes } of readFrames(new ChunkReader(input))) {
    await run?.stop();
    run = channel === "run" ? begin() : undefined;
    if (channel !== "change") continue;
    const end = bytes.indexOf("\n");
    const change = JSON.parse(bytes.toString("utf8", 0, end)) as Change;
    failingAs(`cannot update ${change.path}`, () => apply(change, bytes.subarray(end + 1)));
  }
}
