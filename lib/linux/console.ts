/** The machine's consoles: every terminal that `console=` names. A line that is stuck never holds up the caller. */
import { closeSync, constants, openSync, writeSync } from "node:fs";
import { toBytes } from "../../base/bytes.ts";
import { errorCode } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { pause } from "../../base/pause.ts";
import { closeOnExec, duplicateTo, isTerminal } from "./descriptors.ts";
import { kernelCommandLine, splitKernelArguments } from "./kernel-arguments.ts";
import { kernelText } from "./kernel-files.ts";
import { setSpeed } from "./line-speed.ts";
import type { Ending } from "./reaper.ts";
import { type Child, spawn } from "./spawn.ts";

type Argv = readonly [string, ...string[]];
type Environment = Readonly<Record<string, string>>;

const OPEN_FLAGS = constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK;
const LOOK_MS = 20;
/** A line that has taken no byte for this long counts as stuck, and loses its output until it takes one again. */
const STUCK_MS = 2000;

export class ConsoleDevice {
  readonly path: string;
  /** It keeps its number when the device is opened again. */
  readonly fd: number;
  /** The program that has the console. */
  child: Child | undefined;
  #queue: Promise<void> | undefined;
  #isStuck = false;

  constructor(path: string) {
    this.path = path;
    this.fd = openSync(path, OPEN_FLAGS);
  }

  get terminal(): number | undefined {
    return isTerminal(this.fd) || (this.#reopen() && isTerminal(this.fd)) ? this.fd : undefined;
  }

  descriptor(): number {
    return this.fd;
  }

  /** The kernel hangs a terminal up when the session on it ends, and the descriptors that were open then stay dead. */
  #reopen(): boolean {
    return orElse(false, () => {
      const fresh = openSync(this.path, OPEN_FLAGS);
      duplicateTo(fresh, this.fd);
      closeOnExec(this.fd);
      closeSync(fresh);
      return true;
    });
  }

  /** Returns how many bytes are done with, whether they were taken or are lost. */
  #writeNow(bytes: Buffer): number {
    for (let mayReopen = true; ; mayReopen = false) {
      try {
        const count = writeSync(this.fd, bytes);
        this.#isStuck = false;
        return count;
      } catch (error) {
        if (errorCode(error) === "EAGAIN") return this.#isStuck ? bytes.length : 0;
        if (!mayReopen || !this.#reopen()) return bytes.length;
      }
    }
  }

  async #writeSlowly(bytes: Buffer): Promise<void> {
    for (let [done, waited] = [0, 0]; done < bytes.length; waited += LOOK_MS) {
      this.#isStuck ||= waited >= STUCK_MS;
      const count = this.#writeNow(bytes.subarray(done));
      done += count;
      if (count > 0) waited = 0;
      else await pause(LOOK_MS);
    }
  }

  /** Never rejects. What the line has room for is written before this returns. */
  write(bytes: Buffer): Promise<void> {
    const rest = this.#queue ? bytes : bytes.subarray(this.#writeNow(bytes));
    if (rest.length === 0) return Promise.resolve();
    const queue = (this.#queue ?? Promise.resolve()).then(async () => {
      await this.#writeSlowly(rest);
      if (this.#queue === queue) this.#queue = undefined;
    });
    this.#queue = queue;
    return queue;
  }

  say(text: string): Promise<void> {
    return this.write(toBytes(text));
  }

  /** Starts a program in a session of its own on this console. `extra` becomes its descriptor 3. */
  start(argv: Argv, env: Environment, extra?: number): Child {
    const { pid, ended } = spawn({ file: argv[0], argv, env, descriptors: [0, 1, 2, extra], terminal: this.path });
    const afterwards = (): void => {
      this.child = undefined;
      this.#reopen();
    };
    this.child = { pid, ended: ended.finally(afterwards) };
    return this.child;
  }
}

let consoles: readonly ConsoleDevice[] | undefined;

function activeTerminals(name: string): string[] {
  return kernelText(`/sys/class/tty/${name}/active`).split(" ").filter(Boolean);
}

/** The speeds of the serial lines that `console=` names but the kernel does not use: it takes one line of each driver. */
function unusedLines(active: readonly string[]): Map<string, string> {
  const lines = new Map<string, string>();
  for (const { name, value = "" } of splitKernelArguments(kernelCommandLine())) {
    const [, line, speed = ""] = /^(tty[A-Za-z]+\d+)(?:$|,(\d*))/.exec(value) ?? [];
    if (name === "console" && line && !active.includes(line)) lines.set(line, speed);
  }
  return lines;
}

/** The last is the one behind `/dev/console`. Until /dev and /sys are mounted there are none. */
export function machineConsoles(): readonly ConsoleDevice[] {
  if (consoles?.length) return consoles;
  // `/dev/tty0` stands for the virtual terminal in front, and cannot be a controlling terminal.
  const names = activeTerminals("console").flatMap((name) => (name === "tty0" ? activeTerminals(name) : name));
  const unused = unusedLines(names);
  const open = (name: string): ConsoleDevice => {
    const device = new ConsoleDevice(`/dev/${name}`);
    const speed = unused.get(name);
    if (speed) orElse(undefined, () => setSpeed(device.fd, speed));
    return device;
  };
  const opened = [...new Set([...unused.keys(), ...names])].flatMap((name) => orElse([], () => open(name)));
  consoles = opened.filter((device) => device.terminal !== undefined || void closeSync(device.fd));
  return consoles;
}

/** Those that this process has opened. */
export function openedConsoles(): readonly ConsoleDevice[] {
  return consoles ?? [];
}

/** Starts a program in a session of its own on `/dev/console`; without a terminal, and so without Ctrl-C, if none is had. */
export function startOnConsole(argv: Argv, env: Environment): Child {
  const started = orElse(undefined, () => machineConsoles().at(-1)?.start(argv, env));
  return started ?? spawn({ file: argv[0], argv, env, descriptors: [0, 1, 2], group: 0 });
}

/** How a program ended, in words; undefined if it succeeded. */
export function describeEnding(name: string, { code, signal }: Ending): string | undefined {
  return signal ? `${name} was killed by signal ${signal}` : code ? `${name} ended with status ${code}` : undefined;
}
