/** The interactive loop: prompt, read a command, run it, and survive whatever it does. */
import { fromBytes } from "../../../base/bytes.ts";
import { askToLogIn } from "../../command/login-protocol.ts";
import { SIGNAL } from "../../linux/signals.ts";
import { warnOfStoppedJobs } from "../builtins/control.ts";
import { refreshJobs } from "../builtins/jobs.ts";
import { execute } from "../run/execute.ts";
import { isBlankLine } from "../run/source.ts";
import type { Shell } from "../shell.ts";
import { Parser } from "../syntax/parser.ts";
import { Scanner } from "../syntax/scanner.ts";
import type { Node } from "../syntax/tree.ts";
import { handleSignals } from "../traps.ts";
import { Abort, Interrupt } from "../unwind.ts";
import { History } from "./history.ts";
import { LineEditor } from "./line-editor.ts";
import { promptText } from "./prompt.ts";

const NEWLINE = 0x0a;
/** A terminal that has hung up gives the end of input for ever. */
const MAX_IGNORED_ENDS = 50;
/** Stops the parser, which cannot wait for a line. It starts again when there is one. */
const NEEDS_MORE = Symbol("needs more");

export class Session {
  readonly #shell: Shell;
  readonly #history: History;
  #editor: LineEditor | undefined;
  #line = 1;
  #ignoredEnds = 0;

  #login: number | undefined;

  /** `login` is the socket on which init waits for the first line. */
  constructor(shell: Shell, login?: number) {
    this.#shell = shell;
    this.#login = login;
    this.#history = new History(shell);
    const inherited = shell.variables.table.get("PS1")?.exported;
    if (!inherited && shell.files.all[0]?.isTerminal) shell.variables.assign("PS1", "\\w \\$ ");
  }

  async run(): Promise<number> {
    const shell = this.#shell;
    const { state, jobs } = shell;
    this.#history.load();
    jobs.onNews = () => {
      const news = state.options.notify ? jobs.reportNews() : "";
      if (news && this.#editor) this.#editor.interject(news);
      else if (news) shell.printError(news);
    };
    for (;;) {
      try {
        const nodes = await this.#readCommands();
        if (!nodes && (await this.#mayLeave())) return state.status;
        for (const node of nodes ?? []) await execute(shell, node);
      } catch (error) {
        const exit = await shell.settle(error);
        if (!(exit instanceof Abort || exit instanceof Interrupt)) throw exit;
        state.status = exit.status;
        if (exit instanceof Interrupt) await this.#afterInterrupt();
      }
      shell.jump = undefined;
    }
  }

  #logIn(): void {
    if (this.#login !== undefined) askToLogIn(this.#login);
    this.#login = undefined;
  }

  async #afterInterrupt(): Promise<void> {
    const shell = this.#shell;
    const { inbox } = shell.process;
    inbox.resume();
    if (!shell.state.traps[SIGNAL.INT]) inbox.pending.delete(SIGNAL.INT);
    await shell.printError("\n");
  }

  async #mayLeave(): Promise<boolean> {
    const shell = this.#shell;
    shell.state.line = this.#line++;
    if (!shell.files.all[0]?.isTerminal || ++this.#ignoredEnds > MAX_IGNORED_ENDS) return true;
    await shell.printError(shell.state.options.ignoreeof ? '\nUse "exit" to leave the shell.\n' : "\n");
    return !shell.state.options.ignoreeof && !(await warnOfStoppedJobs(shell));
  }

  /** There are several if an alias holds a newline. Undefined at the end of the input. */
  async #readCommands(): Promise<Node[] | undefined> {
    const shell = this.#shell;
    await handleSignals(shell);
    await refreshJobs();
    if (shell.controlsJobs) await shell.printError(shell.jobs.reportNews());
    const lines: (string | undefined)[] = [];
    const firstLine = this.#line;
    for (;;) {
      const line = await this.#readLine(
        await promptText(shell, lines.length === 0 ? "PS1" : "PS2", this.#history.nextNumber),
      );
      if (line === undefined && lines.length === 0) return undefined;
      if (line?.trim()) this.#logIn();
      lines.push(line);
      this.#line++;
      this.#ignoredEnds = 0;
      this.#history.add(line ?? "");
      if (shell.state.options.verbose) await shell.printError(line ?? "");
      try {
        return this.#parse(lines, firstLine);
      } catch (error) {
        if (error !== NEEDS_MORE) throw error;
      }
    }
  }

  #parse(lines: readonly (string | undefined)[], firstLine: number): Node[] {
    let taken = 0;
    const scanner = new Scanner(() => {
      if (taken === lines.length) throw NEEDS_MORE;
      return lines[taken++];
    }, firstLine);
    const parser = new Parser(scanner, (name) => this.#shell.aliases.get(name));
    const nodes: Node[] = [];
    do {
      const node = parser.nextLine();
      if (node && !isBlankLine(node)) nodes.push(node);
    } while (scanner.ahead !== "");
    return nodes;
  }

  /** A terminal that is gone is the end of the input. */
  async #readLine(prompt: string): Promise<string | undefined> {
    const shell = this.#shell;
    const { files, state } = shell;
    const edits = (state.options.emacs || state.options.vi) && files.all[0]?.isTerminal && files.all[2]?.isTerminal;
    try {
      if (!edits || shell.variables.get("TERM") === "dumb") return await this.#readPlainLine(prompt);
      this.#editor = new LineEditor(shell, prompt);
      return await this.#editor.read();
    } catch (error) {
      if (error instanceof Error) return undefined;
      throw error;
    } finally {
      this.#editor = undefined;
    }
  }

  async #readPlainLine(prompt: string): Promise<string | undefined> {
    const shell = this.#shell;
    const source = shell.files.source(0);
    const chunks: Buffer[] = [];
    await shell.printError(prompt);
    while (chunks.at(-1)?.at(-1) !== NEWLINE) {
      const chunk = await source.readThrough?.(NEWLINE, shell.signal);
      if (!chunk) break;
      chunks.push(chunk);
    }
    return chunks.length === 0 ? undefined : fromBytes(Buffer.concat(chunks)).replace(/\n?$/, "\n");
  }
}
