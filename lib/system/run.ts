/** Runs a program and collects its output. */
import { resolve } from "node:path/posix";
import { asBuffer, fromBytes, toBytes } from "../../base/bytes.ts";
import { joinChunks } from "../../base/chunks.ts";
import { Failure } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { printableLines } from "../../base/printable.ts";
import type { Surroundings } from "../command/define.ts";
import { launch } from "../command/launch.ts";
import { MemoryPipe } from "../command/memory-pipe.ts";
import { Input } from "../command/streams.ts";
import { SIGNAL, sendSignal } from "../linux/signals.ts";
import { callerSurroundings } from "./caller.ts";

export interface RunOptions {
  /** Its standard input. By default that is empty. */
  readonly input?: string | Uint8Array;
  /** Variables to add to this process's own. */
  readonly env?: Readonly<Record<string, string>>;
  readonly cwd?: string;
  /** With `false`, a status other than 0 is returned and not thrown. */
  readonly check?: boolean;
  /** With `false`, its output goes where this process's does, and the result has none. */
  readonly capture?: boolean;
  readonly signal?: AbortSignal;
}

export interface RunResult {
  /** As a shell gives it: 128 and the number of the signal, if one ended the program. */
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

const MAX_OUTPUT_BYTES = 64 << 20;
/** How long a program has between SIGTERM and SIGKILL. */
const GRACE_MS = 2000;
const QUOTED_LINES = 5;

/** An abort sends SIGTERM. This follows it up, and returns only once the program has gone. */
async function launchToEnd(argv: readonly string[], surroundings: Surroundings): Promise<number> {
  const { signal } = surroundings;
  let pid: number | undefined;
  let timer: NodeJS.Timeout | undefined;
  const killLater = (): void => {
    timer = setTimeout(() => orElse(undefined, () => pid && sendSignal(pid, SIGNAL.KILL)), GRACE_MS);
  };
  const onSpawn = (started: number): void => {
    pid = started;
  };
  signal.addEventListener("abort", killLater);
  try {
    return await launch(argv, surroundings, { onSpawn });
  } finally {
    signal.removeEventListener("abort", killLater);
    clearTimeout(timer);
  }
}

async function outputOf(name: string, pipe: MemoryPipe, signal: AbortSignal): Promise<string> {
  const bytes = await joinChunks(new Input(pipe.source, signal), (size) => {
    if (size > MAX_OUTPUT_BYTES)
      throw new Failure("LIMIT", `${name}: its output is over ${MAX_OUTPUT_BYTES >> 20} MiB`);
  });
  return fromBytes(bytes);
}

/** The error quotes the last lines that the program printed about it. */
function runFailure(name: string, { status, stderr }: RunResult): Failure {
  const lastWords = printableLines(stderr.trim().split("\n").slice(-QUOTED_LINES).join("\n"));
  return new Failure("FAILED", `${name} ended with status ${status}${lastWords && `: ${lastWords}`}`);
}

async function runProgram(argv: readonly string[], options: RunOptions): Promise<RunResult> {
  const { input = "", env, cwd, capture = true } = options;
  const own = callerSurroundings(options.signal);
  const stop = new AbortController();
  const signal = AbortSignal.any([own.signal, stop.signal]);
  const stdin = MemoryPipe.holding(typeof input === "string" ? toBytes(input) : asBuffer(input));
  const [out, err] = [new MemoryPipe(), new MemoryPipe()];
  const collect = (pipe: MemoryPipe): Promise<string> =>
    outputOf(argv[0] ?? "", pipe, signal)
      .catch((error: unknown) => {
        stop.abort(error);
        return "";
      })
      .finally(() => pipe.closeSource());
  const launched = launchToEnd(argv, {
    ...own,
    ...(capture && { stdout: out.sink, stderr: err.sink }),
    ...(cwd !== undefined && { cwd: resolve(cwd), isProcessCwd: false }),
    stdin: stdin.source,
    env: { ...own.env, ...env },
    signal,
  }).finally(() => {
    stdin.closeSource();
    out.closeSink();
    err.closeSink();
  });
  const [status, stdout, stderr] = await Promise.all([launched, collect(out), collect(err)]);
  signal.throwIfAborted();
  return { status, stdout, stderr };
}

/** Runs one of the image's commands, or any other program in `PATH`. No shell reads the arguments. */
export async function run(argv: readonly string[], options: RunOptions = {}): Promise<RunResult> {
  options.signal?.throwIfAborted();
  if (!Array.isArray(argv) || !argv[0])
    throw new Failure("BAD_INPUT", 'run takes a list of the program and its arguments, such as ["ls", "-l"]');
  const result = await runProgram(argv, options);
  if (result.status !== 0 && options.check !== false) throw runFailure(argv[0], result);
  return result;
}
