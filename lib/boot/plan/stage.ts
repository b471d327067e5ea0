/** Keeps the plan's clients in step: what they show, what they are told, and whether anyone is logged in. */
import { abortable, firstOf } from "../../../base/abortable.ts";
import { describeError } from "../../../base/failure.ts";
import { Notifier } from "../../../base/notifier.ts";
import { pause } from "../../../base/pause.ts";
import { printableLines } from "../../../base/printable.ts";
import type { Lock } from "../../loaders/locks.ts";
import { InputEnded, type Terminal } from "../consoles/terminal.ts";
import type { Countdown } from "./countdown.ts";
import type { Client, Scene } from "./scene.ts";

/** How many different messages are remembered, so that the tries behind the prompt do not repeat them. */
const MAX_REMEMBERED = 1000;
/** Whatever has gone wrong in the plan, a person's first command waits no longer than this. */
const LOG_IN_MS = 30_000;

export interface StageHooks {
  /** Gets every message, whether or not the consoles show it. */
  log?(message: string): void;
  onScene?(scene: Scene): void;
  /** The lock that is built into the image. */
  readonly imageLock?: Lock;
  /** A lock that another process has found, or that one must hear of. */
  storedLock?(): Lock | undefined;
  storeLock?(lock: Lock): void;
}

interface Showing {
  readonly scene: Scene;
  readonly over: AbortController;
  /** The clients that could not show it. */
  readonly failed: Set<Client>;
}

export class Stage {
  /** Notified when the scene changes, a client fails, or someone logs in or out. */
  readonly changes = new Notifier();
  readonly #hooks: StageHooks;
  readonly #clients = new Set<Client>();
  readonly #busy = new Set<Client>();
  readonly #remembered = new Set<string>();
  readonly #beforeLogIn = new Set<() => Promise<void>>();
  #showing: Showing = { scene: { kind: "away" }, over: new AbortController(), failed: new Set() };
  /** The messages that came while a menu was on the screens. */
  #held: string[] = [];
  #lock: Lock | undefined;
  #users = 0;

  constructor(hooks: StageHooks = {}) {
    this.#hooks = hooks;
  }

  join(client: Client): void {
    this.#clients.add(client);
    void this.#serve(client);
  }

  async #serve(client: Client): Promise<never> {
    for (let showing = this.#showing; ; showing = this.#showing) {
      const { scene, over, failed } = showing;
      this.#busy.add(client);
      try {
        if (scene.kind !== "away" && client.isInteractive) await client.show(scene, over.signal);
      } catch (error) {
        failed.add(client);
        if (!over.signal.aborted && !(error instanceof InputEnded))
          void client.write(`${describeError(error)}\n`, "message");
      }
      this.#busy.delete(client);
      this.changes.notify();
      await this.changes.until(() => this.#showing !== showing);
    }
  }

  show(scene: Scene): void {
    this.#showing.over.abort();
    this.#showing = { scene, over: new AbortController(), failed: new Set() };
    this.#hooks.onScene?.(scene);
    if (!this.#holdsMessages) for (const text of this.#held.splice(0)) void this.#write(text, "message");
    this.changes.notify();
  }

  /** Shows that the plan is at work, unless it works behind the prompt. */
  work(interrupt?: () => void): void {
    if (!this.isAtPrompt) this.show({ kind: "working", interrupt });
  }

  /** Resolves when every client has let go of its console. */
  async leave(): Promise<void> {
    this.show({ kind: "away" });
    await this.changes.until(() => this.#busy.size === 0);
  }

  get isAtPrompt(): boolean {
    return this.#showing.scene.kind === "prompt";
  }

  get hasAudience(): boolean {
    return [...this.#clients].some((client) => client.isInteractive && !this.#showing.failed.has(client));
  }

  /**
   * Shows a scene until it gives an answer, the countdown ends, or `signal` is aborted. With no client to show it, the
   * countdown counts as expired.
   */
  async present<T>(
    sceneFor: (answer: (value: T) => void, fail: (error: unknown) => void) => Scene,
    countdown: Countdown,
    signal: AbortSignal,
  ): Promise<{ readonly answer: T } | "expired" | "idle"> {
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    this.show(sceneFor(resolve, reject));
    try {
      return await firstOf<{ readonly answer: T } | "expired" | "idle">(
        [
          async (stop) => ({ answer: await abortable(promise, stop) }),
          (stop) => countdown.end(stop),
          (stop) => this.changes.until(() => !this.hasAudience, stop).then(() => "expired"),
        ],
        signal,
      );
    } finally {
      this.show({ kind: "working" });
    }
  }

  /** Behind the prompt, only a question that must wait for a person takes the consoles back. */
  async ask<T>(
    dialogue: (terminal: Terminal) => Promise<T>,
    countdown: Countdown,
    signal: AbortSignal,
  ): Promise<T | undefined> {
    if (!this.hasAudience || (this.isAtPrompt && countdown.seconds < Infinity)) return undefined;
    const question = (answer: (value: T) => void, fail: (error: unknown) => void): Scene => ({
      kind: "question",
      ask: (terminal) =>
        dialogue(terminal).then(answer, (error: unknown) => {
          if (error instanceof InputEnded || terminal.signal.aborted) throw error;
          fail(error);
        }),
    });
    for (;;) {
      const result = await this.present(question, countdown, signal);
      if (result !== "idle") return result === "expired" ? undefined : result.answer;
    }
  }

  get #holdsMessages(): boolean {
    return this.#showing.scene.kind === "menu" || this.#showing.scene.kind === "question";
  }

  async #write(text: string, kind: "message" | "output"): Promise<void> {
    await Promise.all([...this.#clients].map((client) => client.write(text, kind)));
  }

  /** False if the tries behind the prompt have made this message before. */
  #isWorthTelling(text: string): boolean {
    const isNew = !this.#remembered.has(text) && this.#remembered.size < MAX_REMEMBERED;
    if (isNew) this.#remembered.add(text);
    return isNew || !this.isAtPrompt;
  }

  /** A step for the kernel's log alone. */
  log(name: string, message: string): void {
    const text = `${name}: ${printableLines(message)}`;
    if (this.#isWorthTelling(text)) this.#hooks.log?.(text);
  }

  /** Behind the prompt, a message goes to the log alone, unless `overPrompt` says when it is shown too. */
  async say(name: string, message: string, overPrompt: "never" | "once" | "always" = "never"): Promise<void> {
    const text = `${name}: ${printableLines(message)}`;
    if (!this.#isWorthTelling(text) && overPrompt !== "always") return;
    this.#hooks.log?.(text);
    if (this.#holdsMessages) this.#held.push(`${text}\n`);
    else if (!this.isAtPrompt) await this.#write(`${text}\n`, "message");
    else if (overPrompt !== "never") await this.#write(`\n${text}\n`, "message");
  }

  /** Text for the consoles' standard error, as it is. */
  async note(text: string): Promise<void> {
    if (!this.isAtPrompt) await this.#write(text, "message");
  }

  async print(text: string): Promise<void> {
    if (!this.isAtPrompt) await this.#write(text, "output");
  }

  get imageLock(): Lock | undefined {
    return this.#hooks.imageLock;
  }

  /** What guards editing and the shell: the image's lock, or else that of the first config that has one. */
  get lock(): Lock | undefined {
    return this.imageLock ?? this.#lock;
  }

  readonly lockConsole = (lock: Lock): void => {
    if (this.lock) return;
    this.#lock = lock;
    this.#hooks.storeLock?.(lock);
    // The shells that stand open must close.
    if (this.isAtPrompt) this.show(this.#showing.scene);
  };

  /** Takes over the lock that another process has found. A `boot` that someone runs in a shell must not shut them out. */
  adoptStoredLock(): void {
    this.#lock ??= this.#hooks.storedLock?.();
  }

  get isOccupied(): boolean {
    return this.#users > 0;
  }

  untilVacant(signal?: AbortSignal): Promise<void> {
    return this.changes.until(() => !this.isOccupied, signal);
  }

  /** Has `step` run, and waited for, before anyone's first command. Returns the function that undoes this. */
  beforeLogIn(step: () => Promise<void>): () => void {
    this.#beforeLogIn.add(step);
    return () => void this.#beforeLogIn.delete(step);
  }

  /** Runs a person's session. Nothing boots unattended meanwhile, and the plan leaves the disks alone. */
  async loggedIn(session: () => Promise<unknown>): Promise<void> {
    this.#users++;
    this.changes.notify();
    try {
      const ready = Promise.allSettled([...this.#beforeLogIn].map((step) => step()));
      await firstOf<unknown>([(stop) => abortable(ready, stop), (stop) => pause(LOG_IN_MS, stop)]);
      await session();
    } finally {
      this.#users--;
      this.changes.notify();
    }
  }
}
