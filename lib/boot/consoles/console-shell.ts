/** Init's shell on one console. Whoever is there counts as logged in from the first line that they type. */
import { closeSync, existsSync, readlinkSync, readSync, writeSync } from "node:fs";
import { resolve } from "node:path/posix";
import { abortable, firstOf } from "../../../base/abortable.ts";
import { describeError } from "../../../base/failure.ts";
import { orElse } from "../../../base/or-else.ts";
import { pause } from "../../../base/pause.ts";
import type { Surroundings } from "../../command/define.ts";
import { ownCommandAt } from "../../command/launch.ts";
import { LOGIN_DESCRIPTOR, LOGIN_VARIABLE } from "../../command/login-protocol.ts";
import { UNLOCKED } from "../../init/image-lock.ts";
import { type ConsoleDevice, describeEnding } from "../../linux/console.ts";
import { createSocketPair, watchReads } from "../../linux/descriptors.ts";
import { whenReady } from "../../linux/readiness.ts";
import { SIGNAL, sendSignal } from "../../linux/signals.ts";
import type { Child } from "../../linux/spawn.ts";
import { readTermios, writeTermios } from "../../linux/terminal.ts";
import type { Stage } from "../plan/stage.ts";

const SHELLS = ["/bin/defaultsh", "/bin/sh"];

/** Programs that hold many commands, and choose one by the name that they are started under. */
const MULTICALL = /\/(busy|toy)box[^/]*$/;

/** Another program's shell is started under a name that it knows, which `defaultsh` is not. */
function findShell({ commands }: Surroundings): string | undefined {
  const shell = SHELLS.find((path) => existsSync(path));
  if (shell === undefined || ownCommandAt(shell, commands)) return shell;
  const target = orElse(shell, () => resolve("/bin", readlinkSync(shell)));
  return MULTICALL.test(target) ? "/bin/sh" : target;
}

/** How init hears that a shell is being used. */
interface Login {
  /** Becomes readable at that moment. */
  readonly fd: number;
  /** The shell's end, if it waits for an answer. */
  readonly theirs?: number;
}

/** Ours asks before it runs its first line. Another shell cannot, so the first key that it reads counts. */
function loginFor(shell: string, device: ConsoleDevice, { commands }: Surroundings): Login {
  if (ownCommandAt(shell, commands) !== "sh") return { fd: watchReads(device.path) };
  const [fd, theirs] = createSocketPair();
  return { fd, theirs };
}

async function isUsed({ fd }: Login, child: Child, signal: AbortSignal): Promise<boolean> {
  const onLogin = async (stop: AbortSignal): Promise<boolean> => {
    await whenReady(fd, "read", stop);
    return readSync(fd, Buffer.alloc(256)) > 0 || abortable(child.ended, stop).then(() => false);
  };
  return firstOf([onLogin, (stop) => abortable(child.ended, stop).then(() => false)], signal);
}

async function superviseShell(
  shell: string,
  device: ConsoleDevice,
  surroundings: Surroundings,
  stage: Stage,
  signal: AbortSignal,
): Promise<void> {
  const login = loginFor(shell, device, surroundings);
  const settings = orElse(undefined, () => readTermios(device.fd));
  const { theirs } = login;
  try {
    const env = {
      ...surroundings.env,
      ...(stage.imageLock && UNLOCKED),
      ...(theirs !== undefined && { [LOGIN_VARIABLE]: `${LOGIN_DESCRIPTOR}` }),
    };
    const child = device.start([shell], env, theirs);
    const session = async (): Promise<void> => {
      if (theirs !== undefined) orElse(0, () => writeSync(login.fd, "\n"));
      await child.ended;
    };
    try {
      if (await isUsed(login, child, signal)) await stage.loggedIn(session);
    } catch (error) {
      orElse(undefined, () => sendSignal(-child.pid, SIGNAL.KILL));
      await child.ended;
      // Its line editor has left the terminal in raw mode.
      if (settings) orElse(undefined, () => writeTermios(device.fd, settings));
      throw error;
    }
    const ending = describeEnding(shell, await child.ended);
    if (ending) await device.say(`init: ${ending}\n`);
  } finally {
    for (const fd of [login.fd, theirs]) if (fd !== undefined) closeSync(fd);
  }
}

/** Returns when the shell has ended. If nobody has used it yet, `signal` ends it. */
export async function runConsoleShell(
  device: ConsoleDevice,
  surroundings: Surroundings,
  stage: Stage,
  signal: AbortSignal,
): Promise<void> {
  signal.throwIfAborted();
  const shell = findShell(surroundings);
  if (shell === undefined) {
    await device.say("init: this image has no shell; waiting\n");
    return pause(Infinity, signal);
  }
  try {
    await superviseShell(shell, device, surroundings, stage, signal);
  } catch (error) {
    signal.throwIfAborted();
    await device.say(`init: cannot start ${shell}: ${describeError(error)}\n`);
  }
}
