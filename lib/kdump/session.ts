/** What the steps of one capture share: its log, and a way to run programs. */

import { writeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { toBytes } from "../../base/bytes.ts";
import { clockMs } from "../../base/clock.ts";
import { describeError, explainError, Failure } from "../../base/failure.ts";
import { printableLines } from "../../base/printable.ts";
import type { Surroundings } from "../command/define.ts";
import { DescriptorSink, DescriptorSource } from "../command/descriptor-streams.ts";
import { findProgram, launch } from "../command/launch.ts";
import { readKernelLog } from "../linux/kernel-log.ts";

const RETRY_MS = 5000;

export interface Redirection {
  readonly stdin?: number;
  readonly stdout?: number;
  onSpawn?(pid: number): void;
}

export class Session {
  readonly surroundings: Surroundings;
  /** As in the name of the dump's directory. */
  readonly started = new Date().toISOString().slice(0, 19).replace("T", "-");
  readonly #lines: string[] = [];

  constructor(surroundings: Surroundings) {
    this.surroundings = surroundings;
  }

  get signal(): AbortSignal {
    return this.surroundings.signal;
  }

  readonly say = (message: string): void => {
    const line = `kdump: ${printableLines(message)}\n`;
    this.#lines.push(`${new Date().toISOString()} ${line}`);
    try {
      writeSync(this.surroundings.stderr.descriptor(), toBytes(line));
    } catch {
      // A broken console must not cost the dump.
    }
  };

  /** The capture kernel's messages, then ours. */
  log(): Buffer {
    const kernel = readKernelLog()
      .toString("latin1")
      .replace(/^<\d+>/gm, "");
    return Buffer.concat([Buffer.from(kernel, "latin1"), toBytes(this.#lines.join(""))]);
  }

  /** Returns undefined, having said why, if the step fails. */
  async attempt<T>(what: string, step: () => Promise<T>): Promise<T | undefined> {
    try {
      return await step();
    } catch (error) {
      this.signal.throwIfAborted();
      this.say(`${what} failed: ${explainError(error)}`);
      return undefined;
    }
  }

  /** Repeats `step`, while `isPassing` says so of its error, until the time is up. */
  async keepTrying<T>(seconds: number, step: () => Promise<T>, isPassing: (error: unknown) => boolean): Promise<T> {
    for (const deadline = clockMs() + seconds * 1000; ; ) {
      try {
        return await step();
      } catch (error) {
        if (clockMs() > deadline || !isPassing(error)) throw error;
        this.say(`${describeError(error)}; trying again`);
        await sleep(RETRY_MS, undefined, { signal: this.signal });
      }
    }
  }

  has(program: string): boolean {
    return findProgram(program, this.surroundings) !== undefined;
  }

  /** Runs a program and returns its status. */
  run(argv: readonly string[], { stdin, stdout, onSpawn }: Redirection = {}): Promise<number> {
    const surroundings = {
      ...this.surroundings,
      ...(stdin !== undefined && { stdin: new DescriptorSource(stdin) }),
      ...(stdout !== undefined && { stdout: new DescriptorSink(stdout) }),
    };
    return launch(argv, surroundings, { onSpawn, ownProcess: true });
  }

  /** As `run`, but throws unless the program succeeds. */
  async check(argv: readonly string[], redirection: Redirection = {}): Promise<void> {
    const status = await this.run(argv, redirection);
    if (status !== 0) throw new Failure("FAILED", `${argv[0]} ended with status ${status}`);
  }
}
