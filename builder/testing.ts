/** `mkinitramfs/testing`: runs a command inside a test's own process, with no build. */
import { AsyncLocalStorage } from "node:async_hooks";
import { Console } from "node:console";
import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { Writable } from "node:stream";
import { fileURLToPath, pathToFileURL } from "node:url";
import { fromBytes, toBytes } from "../base/bytes.ts";
import { Failure } from "../base/failure.ts";
import { asUsersCommand, definitionIn } from "../lib/added/definition.ts";
import type { Command } from "../lib/command/define.ts";
import type { Sink } from "../lib/command/endpoints.ts";
import { MemoryPipe } from "../lib/command/memory-pipe.ts";
import type { OptionSpecs } from "../lib/command/options.ts";
import { runCommand as run } from "../lib/command/run.ts";
import { ancestors } from "./selection/manifest.ts";

export interface RunOptions {
  /** What it calls itself in messages. The default is its file's or its folder's name, or else `command`. */
  readonly name?: string;
  /** All of its input. The default is none. */
  readonly stdin?: string | Uint8Array;
  /** The default is empty. */
  readonly env?: Readonly<Record<string, string>>;
  /** What `cwd` and `path` go by. The process's own directory does not change. */
  readonly cwd?: string;
  /** Aborting it stands for Ctrl-C. */
  readonly signal?: AbortSignal;
}

export interface RunResult {
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

/** What stands in for the process while a command runs. */
interface Run {
  readonly console: Console;
  readonly stdout: Writable;
  readonly stderr: Writable;
  exit(status: number): void;
}

/** Tests that run at the same time each have their own. */
const runs = new AsyncLocalStorage<Run>();
const ROUTED = Symbol("routed");

class Collector implements Sink {
  readonly terminal = undefined;
  readonly #chunks: Buffer[] = [];

  get text(): string {
    return fromBytes(Buffer.concat(this.#chunks));
  }

  descriptor(): never {
    throw new Failure("UNSUPPORTED", "under runCommand, the output is not a file");
  }

  async write(bytes: Buffer): Promise<void> {
    this.#chunks.push(Buffer.from(bytes));
  }

  stream(): Writable {
    return new Writable({
      write: (bytes, _, done) => {
        this.write(bytes);
        done();
      },
    });
  }
}

/** Has `owner[key]` give way to `standIn` while a command runs. A test runner may replace it again at any time. */
function route<T extends object, K extends keyof T>(owner: T, key: K, standIn: (run: Run) => unknown): void {
  if (Reflect.get(Object(owner[key]), ROUTED)) return;
  const now = (usual: object): object => {
    const run = runs.getStore();
    return run ? Object(standIn(run)) : usual;
  };
  owner[key] = new Proxy(Object(owner[key]), {
    get: (usual, name) => name === ROUTED || Reflect.get(now(usual), name),
    apply: (usual, self, args) => Reflect.apply(now(usual) as () => unknown, self, args),
  });
}

/** A real `process.exit(0)` would end the test's process, and so pass all its tests. */
function routeProcess(): void {
  route(globalThis, "console", (run) => run.console);
  for (const name of ["stdout", "stderr"] as const)
    route(process[name], "write", (run) => run[name].write.bind(run[name]));
  route(process, "exit", (run) => (status = process.exitCode) => {
    run.exit(Number(status ?? 0));
    throw new Error("the command has called process.exit");
  });
}

/** tsx reads TypeScript, which Node 20 cannot. */
async function importCommand(path: string): Promise<Command> {
  const { tsImport } = await import("tsx/esm/api");
  const tsconfig = ancestors(dirname(path))
    .map((folder) => join(folder, "tsconfig.json"))
    .find((file) => existsSync(file));
  return definitionIn(
    await tsImport(pathToFileURL(path).href, { parentURL: import.meta.url, tsconfig: tsconfig ?? false }),
  );
}

function nameOf(path: string): string {
  const stem = basename(path).replace(/\.\w+$/, "");
  return stem === "index" ? basename(dirname(path)) : stem;
}

/** `command` is what `defineCommand` returned, or the path or URL of the module whose default export that is. */
export async function runCommand<O extends OptionSpecs>(
  command: Command<O> | string | URL,
  args: readonly string[] = [],
  options: RunOptions = {},
): Promise<RunResult> {
  const path = command instanceof URL ? fileURLToPath(command) : typeof command === "string" ? resolve(command) : "";
  const definition = path ? await importCommand(path) : (command as unknown as Command);
  const { name = path ? nameOf(path) : "command", stdin = "", env = {}, cwd = "." } = options;
  const [stdout, stderr] = [new Collector(), new Collector()];
  const streams = { stdout: stdout.stream(), stderr: stderr.stream() };
  const surroundings = {
    stdin: MemoryPipe.holding(typeof stdin === "string" ? toBytes(stdin) : Buffer.from(stdin)).source,
    stdout,
    stderr,
    env,
    cwd: resolve(cwd),
    isProcessCwd: false,
    signal: options.signal ?? new AbortController().signal,
    commands: new Map(),
  };
  routeProcess();
  const { exitCode } = process;
  process.exitCode = undefined;
  return new Promise<RunResult>((finish) => {
    const exit = (status: number): void => finish({ status, stdout: stdout.text, stderr: stderr.text });
    runs.run({ ...streams, console: new Console(streams), exit }, async () => {
      exit((await run(name, asUsersCommand(definition), args, surroundings)) || Number(process.exitCode ?? 0));
    });
  }).finally(() => {
    process.exitCode = exitCode;
  });
}
