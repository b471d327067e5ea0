/** One console as a client of the plan: it shows each scene, and sends back what the person there chooses. */
import { pause } from "../../../base/pause.ts";
import { printableLines } from "../../../base/printable.ts";
import type { Surroundings } from "../../command/define.ts";
import { Input, Output } from "../../command/streams.ts";
import type { BootMenuScreen, MenuConsole } from "../menu/boot-menu.ts";
import type { Client, MenuScene, OpenMenu, Scene } from "../plan/scene.ts";
import type { Stage } from "../plan/stage.ts";
import { Gate } from "./gate.ts";
import { Keyboard } from "./keyboard.ts";
import type { Terminal } from "./terminal.ts";

/** A shell that ends sooner than this is not started again at once, so that a broken one cannot flood the console. */
const RESPAWN_MS = 1000;

export interface Console {
  /** With this console's streams. */
  readonly surroundings: Surroundings;
  /** The name that the console's own messages carry. */
  readonly name: string;
  /** Whether Ctrl-C has to be read from it, as it does for init, to which no terminal sends signals. */
  readonly readsInterrupts: boolean;
  /** Returns when the shell has ended. If nobody has used it yet, `signal` ends it. */
  runShell(signal: AbortSignal): Promise<void>;
}

export class ConsoleClient implements Client {
  readonly #console: Console;
  readonly #stage: Stage;
  /** What is opened at one console stays shut at the others. */
  #gate: Gate;
  readonly #screens = new WeakMap<OpenMenu, BootMenuScreen>();

  constructor(console: Console, stage: Stage) {
    this.#console = console;
    this.#stage = stage;
    this.#gate = new Gate(stage.imageLock);
  }

  get isInteractive(): boolean {
    const { stdin, stdout } = this.#console.surroundings;
    return stdin.terminal !== undefined && stdout.terminal !== undefined;
  }

  async write(text: string, kind: "message" | "output"): Promise<void> {
    const { stdout, stderr, signal } = this.#console.surroundings;
    await new Output(kind === "output" ? stdout : stderr, signal).write(text).catch(() => {});
  }

  async show(scene: Scene, signal: AbortSignal): Promise<void> {
    const terminal = this.#terminal(signal);
    if (scene.kind === "menu") await this.#menu(scene, terminal);
    else if (scene.kind === "question") await scene.ask(terminal);
    else if (scene.kind === "prompt") await this.#prompt(scene.bootAgain, terminal);
    else if (scene.kind === "working" && this.#console.readsInterrupts) await this.#watch(scene.interrupt, terminal);
  }

  #terminal(signal: AbortSignal): Terminal {
    const { stdin, stdout, env } = this.#console.surroundings;
    const terminal: Terminal = {
      stdin: new Input(stdin, signal),
      stdout: new Output(stdout, signal),
      env,
      signal,
      warn: (message) => this.write(`${this.#console.name}: ${printableLines(message)}\n`, "message"),
      pass: (locks = []) => this.#gate.pass(locks, terminal),
    };
    return terminal;
  }

  /** Keys are read and dropped meanwhile, so that line noise is neither echoed nor kept for the menu. */
  async #watch(interrupt: (() => void) | undefined, terminal: Terminal): Promise<void> {
    const keyboard = new Keyboard(terminal);
    await keyboard.raw(async () => {
      keyboard.dropTypedAhead();
      for (;;) if ((await keyboard.key(terminal.signal)) === "interrupt") interrupt?.();
    });
  }

  async #menu(scene: MenuScene, terminal: Terminal): Promise<void> {
    const { BootMenuScreen } = await import("../menu/boot-menu.ts");
    const { surroundings, runShell } = this.#console;
    const console: MenuConsole = { surroundings, runShell, stage: this.#stage };
    const screen = this.#screens.get(scene.menu) ?? new BootMenuScreen(scene.menu, console);
    this.#screens.set(scene.menu, screen);
    await screen.attend(scene, terminal);
  }

  async #prompt(bootAgain: () => void, terminal: Terminal): Promise<void> {
    // Whoever gave a password at the menu may have left since.
    this.#gate = new Gate(this.#stage.imageLock);
    for (const { signal } = terminal; ; ) {
      const { lock } = this.#stage;
      if (lock && !(await (await import("./locked-shell.ts")).askForShell(lock, terminal))) bootAgain();
      else await Promise.all([this.#console.runShell(signal), pause(RESPAWN_MS)]);
      signal.throwIfAborted();
    }
  }
}
