/** `mkinitramfs/testing`: runs a command inside a test's own process, with no build. */
import { AsyncLocalStorage } from "node:async_hooks";
import { Console } from "node:console";
import { basename, dirname, resolve } from "node:path";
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

/** The console of the command that is running. Tests that run at the same time each have their own. */
const consoles = new AsyncLocalStorage<Console>();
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

/** A test runner may put another console in place at any time, so this is done for each run. */
function routeConsole(): void {
  if (Reflect.get(console, ROUTED)) return;
  globalThis.console = new Proxy(console, {
    get: (usual, key) => key === ROUTED || Reflect.get(consoles.getStore() ?? usual, key),
  });
}

/** tsx reads TypeScript and a tsconfig's `paths` as the build does, which Node 20 cannot. */
async function importCommand(path: string): Promise<Command> {
  const { tsImport } = await import("tsx/esm/api");
  return definitionIn(await tsImport(pathToFileURL(path).href, import.meta.url));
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
  routeConsole();
  const status = await consoles.run(new Console(stdout.stream(), stderr.stream()), () =>
    run(name, asUsersCommand(definition), args, {
      stdin: MemoryPipe.holding(typeof stdin === "string" ? toBytes(stdin) : Buffer.from(stdin)).source,
      stdout,
      stderr,
      env,
      cwd: resolve(cwd),
      isProcessCwd: false,
      signal: options.signal ?? new AbortController().signal,
      commands: new Map(),
    }),
  );
  return { status, stdout: stdout.text, stderr: stderr.text };
}
