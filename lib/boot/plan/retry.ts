/** What a machine does when nothing has booted: it gives the prompt, and goes on trying behind it. */
import { firstOf } from "../../../base/abortable.ts";
import { backoff } from "../../../base/backoff.ts";
import { describeError, Failure } from "../../../base/failure.ts";
import { Notifier } from "../../../base/notifier.ts";
import { pause } from "../../../base/pause.ts";
import { IDLE_MS } from "./countdown.ts";
import type { Stage } from "./stage.ts";

const FIRST_PAUSE_MS = 5000;
const LONGEST_PAUSE_MS = 60_000;
/** A device that comes and goes must not keep the machine busy. */
const SHORTEST_PAUSE_MS = 500;
/** Time to read the reasons. */
const STOP_SECONDS = 10;
const WRITER_LOOK_MS = 2000;

export type FailureAction = "retry" | "shell" | "reboot" | "poweroff";

/** `left` says that a person has left the menu for the shell, and `finished` that there is nothing more to try. */
export type TryResult = "failed" | "left" | "finished";

/** What is tried again and again: the plan, or a uinit. */
export interface Task {
  /** The name that messages about it carry. */
  readonly name: string;
  /** Whether each try takes the consoles from the prompt. Otherwise it runs behind it. */
  readonly needsConsoles?: boolean;
  /** Never rejects, unless `signal` is aborted. `checkUnattended` throws if nothing may boot unattended just now. */
  run(signal: AbortSignal, checkUnattended: () => Promise<void>): Promise<TryResult>;
  /** The messages that say why it failed. `sequel` tells what happens next, and goes at the end of the heading. */
  explain(sequel: string): readonly string[];
  /** Resolves when another try is worth making at once. */
  changed?(signal: AbortSignal): Promise<void>;
  /** Is called before a person's first command, when no try is under way any more. */
  letGo?(): Promise<void>;
}

export interface Machine {
  /** Says in words that a disk is open for writing, if one is. */
  diskBeingWritten(): Promise<string | undefined>;
  /** Returns only by throwing. */
  stop(action: "reboot" | "poweroff"): Promise<void>;
}

type Cause = "time" | "device" | "person" | "logout";

const SEQUELS: Readonly<Record<FailureAction, string>> = {
  retry: "; trying on until a command is typed",
  shell: "",
  reboot: `; rebooting in ${STOP_SECONDS} s`,
  poweroff: `; turning off in ${STOP_SECONDS} s`,
};

/** What has gone before the first try: another program that may have used the disks, or a try with this result. */
export type RetryStart = "disturbed" | "left" | "finished" | undefined;

class Retry {
  readonly #task: Task;
  readonly #action: FailureAction;
  readonly #stage: Stage;
  readonly #machine: Machine;
  /** Notified when a person who cannot have a shell asks for another boot. */
  readonly #requests = new Notifier();
  #behind: { readonly stop: AbortController; readonly result: Promise<unknown> } | undefined;
  #explanation = "";
  /** Whether a shell or another program has run, and so may have left a disk open for writing. */
  #isDisturbed = false;

  constructor(task: Task, action: FailureAction, stage: Stage, machine: Machine) {
    this.#task = task;
    this.#action = action;
    this.#stage = stage;
    this.#machine = machine;
    stage.beforeLogIn(async () => {
      this.#isDisturbed = true;
      this.#behind?.stop.abort();
      await this.#behind?.result;
      await task.letGo?.();
    });
  }

  async run(start: RetryStart): Promise<never> {
    if (start === "left" || start === "finished") await this.#afterTry(start);
    this.#isDisturbed = start !== undefined;
    for (const { signal } = new AbortController(); ; this.#isDisturbed = true) {
      await this.#stage.leave();
      await this.#afterTry(await this.#task.run(signal, this.#checkUnattended));
    }
  }

  readonly #checkUnattended = async (): Promise<void> => {
    const writer = this.#isDisturbed ? await this.#machine.diskBeingWritten() : undefined;
    if (writer) throw new Failure("EBUSY", `nothing boots unattended while ${writer}`);
    if (this.#stage.isOccupied) throw new Failure("EBUSY", "nothing boots unattended while someone uses a shell");
  };

  /** Returns when the task is to have the consoles again. */
  async #afterTry(first: TryResult): Promise<void> {
    const action = this.#action;
    let result = first;
    if (result === "failed") await this.#explain();
    if (result === "failed" && (action === "reboot" || action === "poweroff")) {
      await pause(STOP_SECONDS * 1000);
      await this.#stage.untilVacant();
      await this.#machine.stop(action).catch((error: unknown) => this.#stage.say("init", describeError(error)));
    }
    for (let failures = 1; result === "failed" && action === "retry"; failures++) {
      const cause = await this.#waitAtPrompt(backoff(failures, FIRST_PAUSE_MS, LONGEST_PAUSE_MS), true);
      if (cause === "person") return;
      if (cause === "logout") failures = 0;
      if (this.#task.needsConsoles) await this.#stage.leave();
      const outcome = await this.#tryBehindPrompt(cause);
      if (outcome === "person") return;
      result = outcome;
    }
    // Ctrl-C may have been line noise, so a menu that was left comes back unless someone is using the shell.
    if (result === "left" && action !== "shell") await this.#waitAtPrompt(IDLE_MS, false);
    else while ((await this.#waitAtPrompt(Infinity, false)) !== "person");
  }

  async #explain(onlyNews = false): Promise<void> {
    const isEndless = this.#action === "retry" && this.#stage.imageLock?.accounts.length === 0;
    const messages = this.#task.explain(isEndless ? "; trying on" : SEQUELS[this.#action]);
    if (onlyNews && messages.join() === this.#explanation) return;
    this.#explanation = messages.join();
    for (const message of messages) await this.#stage.say(this.#task.name, message, "always");
  }

  /** Gives the prompt, and waits for a reason to try again. It never returns while someone is logged in. */
  async #waitAtPrompt(ms: number, watchesDevices: boolean): Promise<Cause> {
    const stage = this.#stage;
    const { changed } = this.#task;
    this.#isDisturbed = true;
    if (!stage.isAtPrompt) stage.show({ kind: "prompt", bootAgain: () => this.#requests.notify() });
    const onDevice = async (signal: AbortSignal): Promise<Cause> => {
      await pause(SHORTEST_PAUSE_MS, signal);
      await changed?.(signal);
      return "device";
    };
    const cause = await firstOf<Cause>([
      (signal) => stage.changes.until(() => stage.isOccupied, signal).then(() => "logout"),
      (signal) => this.#requests.next(signal).then(() => "person"),
      (signal) => pause(ms, signal).then(() => "time"),
      ...(watchesDevices && changed ? [onDevice] : []),
    ]);
    await this.#untilUndisturbed(ms < Infinity);
    return cause;
  }

  /** Waits until nobody is logged in, and then with `mindsWriters` until no disk is open for writing. */
  async #untilUndisturbed(mindsWriters: boolean): Promise<void> {
    const stage = this.#stage;
    for (let said: string | undefined; ; await pause(WRITER_LOOK_MS)) {
      await stage.untilVacant();
      const writer = mindsWriters ? await this.#machine.diskBeingWritten() : undefined;
      if (!writer && !stage.isOccupied) return;
      if (writer && writer !== said)
        await stage.say(this.#task.name, `nothing boots unattended while ${writer}`, "always");
      said = writer;
    }
  }

  async #tryBehindPrompt(cause: Cause): Promise<TryResult | "person"> {
    const stop = new AbortController();
    const onRequest = (signal: AbortSignal): Promise<"person"> => this.#requests.next(signal).then(() => "person");
    const tasks = [(signal: AbortSignal) => this.#task.run(signal, this.#checkUnattended), onRequest];
    const result = firstOf<TryResult | "person">(tasks, stop.signal).catch(() => undefined);
    // A task that has the consoles deals with a login itself.
    if (!this.#task.needsConsoles) this.#behind = { stop, result };
    const outcome = await result;
    this.#behind = undefined;
    // A try that has had the consoles leaves its reasons on them. Any other speaks only of what a new device changed.
    if (outcome === "failed" && (!this.#stage.isAtPrompt || cause === "device"))
      await this.#explain(this.#stage.isAtPrompt);
    return outcome ?? "failed";
  }
}

/** Runs a task with the consoles, and then does as `action` says. */
export function keepTrying(
  task: Task,
  action: FailureAction,
  stage: Stage,
  machine: Machine,
  start?: RetryStart,
): Promise<never> {
  return new Retry(task, action, stage, machine).run(start);
}
