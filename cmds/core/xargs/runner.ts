/** Runs the command lines of `xargs`, several at a time if asked to, and keeps the status. */
import { launch } from "../../../lib/command/launch.ts";
import type { AnyContext } from "../../../lib/command/operands.ts";
import { shareTime } from "../../../lib/command/share-time.ts";
import type { Input } from "../../../lib/command/streams.ts";
import type { Ending } from "../../../lib/linux/reaper.ts";
import { SIGNAL } from "../../../lib/linux/signals.ts";
import { singleQuoted } from "../../../lib/shell/quote.ts";
import { reportLaunchFailure } from "../../../lib/utilities/process/run-utility.ts";
import { readLine } from "../../../lib/utilities/text/lines.ts";

interface Settings {
  readonly parallel: number;
  readonly verbose: boolean;
  /** The commands' standard input. */
  readonly stdin: Input;
  /** Where to read whether each command line should run. */
  readonly answers: Input | undefined;
}

const STATUS = { someFailed: 123, exited255: 124, killed: 125 } as const;

function quoted(word: string): string {
  if (/^[\w@%+=:,./{}\u0080-\uffff-]+$/.test(word)) return word;
  return /^[\w ']*'[\w ']*$/.test(word) ? `"${word}"` : singleQuoted(word);
}

export class Runner {
  /** Whether a command ended in a way that forbids running more. */
  hasStopped = false;
  #status = 0;
  readonly #context: AnyContext;
  readonly #settings: Settings;
  readonly #running = new Set<Promise<void>>();
  #thrown: { error: unknown } | undefined;

  constructor(context: AnyContext, settings: Settings) {
    this.#context = context;
    this.#settings = settings;
  }

  /** Returns when there is room for another. */
  async start(argv: readonly string[]): Promise<void> {
    const { stderr, signal } = this.#context;
    const { verbose, answers, parallel } = this.#settings;
    await shareTime(signal);
    if (this.hasStopped) return;
    if (verbose || answers) await stderr.write(argv.map(quoted).join(" ") + (answers ? "?..." : "\n"));
    if (answers && !/^\s*y/i.test((await readLine(answers)) ?? "")) return;
    const run: Promise<void> = this.#run(argv)
      .catch((error: unknown) => {
        this.#thrown = { error };
        this.hasStopped = true;
      })
      .finally(() => this.#running.delete(run));
    this.#running.add(run);
    while (this.#running.size >= parallel) await Promise.race(this.#running);
  }

  /** Waits for those that still run, and returns the status. */
  async finish(): Promise<number> {
    await Promise.all(this.#running);
    if (this.#thrown) throw this.#thrown.error;
    return this.#status;
  }

  #stop(status: number): void {
    this.hasStopped = true;
    this.#status = status;
  }

  async #run(argv: readonly string[]): Promise<void> {
    const { surroundings, warn, signal } = this.#context;
    let ending: Ending | undefined;
    const onEnd = (how: Ending): void => {
      ending = how;
    };
    let status: number;
    try {
      status = await launch(argv, { ...surroundings, stdin: this.#settings.stdin.source }, { onEnd });
    } catch (error) {
      return this.#stop(await reportLaunchFailure(this.#context, error));
    }
    signal.throwIfAborted();
    // A command inside this process tells of a broken pipe by its status alone.
    const killer = ending ? ending.signal : status === 128 + SIGNAL.PIPE ? SIGNAL.PIPE : undefined;
    if (killer !== undefined || status === 255) {
      this.#stop(killer === undefined ? STATUS.exited255 : STATUS.killed);
      await warn(
        `${argv[0]}: ${killer === undefined ? "exited with status 255; aborting" : `terminated by signal ${killer}`}`,
      );
    } else if (status !== 0) this.#status ||= STATUS.someFailed;
  }
}
