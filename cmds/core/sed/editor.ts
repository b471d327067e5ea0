/** Runs a script over one stream of lines. It awaits only to refill, to flush, and now and then to share time. */
import type { AnyContext } from "../../../lib/command/operands.ts";
import { shareTime } from "../../../lib/command/share-time.ts";
import { readFromShell } from "../../../lib/utilities/process/shell-command.ts";
import type { Charset } from "../../../lib/utilities/text/charset.ts";
import { FLUSH_SIZE } from "../../../lib/utilities/text/text-writer.ts";
import { substitute, unambiguous } from "./edits.ts";
import type { LineWriter, ScriptFiles } from "./files.ts";
import type { Lines } from "./input.ts";
import type { Instruction } from "./program.ts";
import { Selector } from "./selector.ts";

/** Between pauses a script runs this many commands, and fewer on long text. */
const STEPS_PER_PAUSE = 20_000;

export interface Job {
  readonly context: AnyContext;
  readonly program: readonly Instruction[];
  readonly files: ScriptFiles;
  readonly charset: Charset;
  readonly separator: string;
  readonly quiet: boolean;
  readonly lineLength: number;
}

/** How a command ends the cycle: with the usual printing, without it, or to start again without reading (`D`). */
type Ending = "print" | "delete" | "restart";

export class Editor {
  /** Set by `q` and `Q`. */
  exitStatus: number | undefined;
  readonly #job: Job;
  readonly #lines: Lines;
  readonly #out: LineWriter;
  readonly #selector: Selector;
  #pattern = "";
  #hold = "";
  /** Whether each space came from a line that had its separator. */
  #delimited = true;
  #holdDelimited = true;
  #replaced = false;
  #next = 0;
  /** Text, and names of files, for the end of the cycle. */
  readonly #appended: (string | { readonly file: string })[] = [];

  constructor(job: Job, lines: Lines, out: LineWriter) {
    this.#job = job;
    this.#lines = lines;
    this.#out = out;
    this.#selector = new Selector(job.program);
  }

  async run(): Promise<void> {
    const { program, quiet } = this.#job;
    const lines = this.#lines;
    const selector = this.#selector;
    let steps = 0;
    let ending: Ending | undefined;
    while (this.exitStatus === undefined) {
      if (ending !== "restart") {
        if (!lines.ready && !(await this.#load())) break;
        this.#pattern = this.#takeLine();
        this.#replaced = false;
      }
      ending = undefined;
      this.#next = 0;
      while (!ending) {
        steps += 1 + (this.#pattern.length >> 8);
        if (steps > STEPS_PER_PAUSE || this.#out.writer.pending.length > FLUSH_SIZE) {
          steps = 0;
          await this.#pause();
        }
        const index = this.#next++;
        const instruction = program[index];
        if (!instruction) break;
        const { from, to } = instruction;
        if (from?.kind === "last" || to?.kind === "last") selector.isLast = !lines.ready && !(await this.#load());
        if ((!from || selector.selects(from, to, index, this.#pattern)) !== instruction.negated) {
          const result = this.#execute(instruction, index);
          ending = typeof result === "object" ? await result : result;
        } else if (instruction.name === "{") {
          this.#next = instruction.target;
        }
      }
      if (!quiet && (ending ?? "print") === "print") this.#print();
      if (this.#appended.length > 0 && ending !== "restart") await this.#writeAppended();
    }
  }

  async #pause(): Promise<void> {
    await this.#job.files.flush();
    await this.#out.writer.flush();
    await shareTime(this.#job.context.signal);
  }

  /** Output goes out before any wait for input. */
  async #load(): Promise<boolean> {
    await this.#pause();
    return this.#lines.load();
  }

  #takeLine(): string {
    const line = this.#lines.take();
    this.#selector.number = this.#lines.number;
    this.#delimited = this.#lines.delimited;
    return line;
  }

  #print(out: LineWriter = this.#out): void {
    out.line(this.#pattern, this.#delimited);
  }

  #printFirstLine(out: LineWriter): void {
    const end = this.#pattern.indexOf(this.#job.separator);
    if (end < 0) this.#print(out);
    else out.line(this.#pattern.slice(0, end));
  }

  async #writeAppended(): Promise<void> {
    for (const item of this.#appended.splice(0)) {
      if (typeof item === "string") this.#out.text(item);
      else await this.#job.files.copy(item.file, this.#out);
    }
  }

  #execute(instruction: Instruction, index: number): Ending | undefined | Promise<Ending | undefined> {
    const { name, text } = instruction;
    switch (name) {
      case "s":
        return this.#substitute(instruction);
      case "{":
        return undefined;
      case "d":
        return "delete";
      case "D": {
        const end = this.#pattern.indexOf(this.#job.separator);
        this.#pattern = this.#pattern.slice(end + 1);
        return end < 0 ? "delete" : "restart";
      }
      case "n":
      case "N":
        return this.#lines.ready && this.#appended.length === 0 ? this.#advance(name) : this.#advanceSlowly(name);
      case "b":
      case "t":
      case "T":
        if (name === "b" || this.#replaced === (name === "t")) this.#next = instruction.target;
        if (name !== "b") this.#replaced = false;
        return undefined;
      case "c":
        if (text && (instruction.negated || !this.#selector.isInsideRange(index))) this.#out.line(text.slice(0, -1));
        return "delete";
      case "q":
      case "Q":
        this.exitStatus = instruction.number ?? 0;
        if (name === "Q") this.#appended.length = 0;
        return name === "q" ? "print" : "delete";
      case "R":
        return this.#appendLine(text);
      case "e":
        return this.#runShell(text);
      default:
        this.#edit(instruction);
        return undefined;
    }
  }

  /** The commands that only move text about. */
  #edit({ name, text, number, mapping }: Instruction): void {
    const { separator, files, charset, lineLength } = this.#job;
    if (name === "p") this.#print();
    else if (name === "P") this.#printFirstLine(this.#out);
    else if (name === "g" || name === "G") {
      this.#pattern = name === "g" ? this.#hold : this.#pattern + separator + this.#hold;
      this.#delimited = this.#holdDelimited;
    } else if (name === "h" || name === "H") {
      this.#hold = name === "h" ? this.#pattern : this.#hold + separator + this.#pattern;
      this.#holdDelimited = this.#delimited;
    } else if (name === "x") {
      [this.#pattern, this.#hold] = [this.#hold, this.#pattern];
      [this.#delimited, this.#holdDelimited] = [this.#holdDelimited, this.#delimited];
    } else if (mapping) this.#pattern = mapping(this.#pattern);
    else if (name === "a") this.#appended.push(text);
    else if (name === "r") this.#appended.push({ file: text });
    else if (name === "i" && text) this.#out.line(text.slice(0, -1));
    else if (name === "=") this.#out.line(String(this.#lines.number));
    else if (name === "F") this.#out.line(charset.fromArgument(this.#lines.fileName));
    else if (name === "l") this.#out.line(unambiguous(charset.encode(this.#pattern), number ?? lineLength));
    else if (name === "w") this.#print(files.writer(text));
    else if (name === "W") this.#printFirstLine(files.writer(text));
    else if (name === "z") this.#pattern = "";
  }

  #substitute({ substitution, text }: Instruction): Promise<undefined> | undefined {
    const { charset } = this.#job;
    const result =
      substitution && substitute(this.#pattern, this.#selector.use(substitution.regex), substitution, charset);
    if (!substitution || result === undefined) return undefined;
    this.#pattern = result;
    this.#replaced = true;
    const { executes, prints } = substitution;
    return executes ? this.#runShell("").then(() => this.#report(prints, text)) : this.#report(prints, text);
  }

  #report(prints: boolean, file: string): undefined {
    if (prints) this.#print();
    if (file) this.#print(this.#job.files.writer(file));
  }

  #advance(name: "n" | "N"): undefined {
    if (name === "n" && !this.#job.quiet) this.#print();
    this.#pattern = (name === "n" ? "" : this.#pattern + this.#job.separator) + this.#takeLine();
  }

  async #advanceSlowly(name: "n" | "N"): Promise<Ending | undefined> {
    if (!this.#lines.ready && !(await this.#load())) {
      return name === "N" && this.#job.context.env.POSIXLY_CORRECT !== undefined ? "delete" : "print";
    }
    this.#advance(name);
    await this.#writeAppended();
    return undefined;
  }

  async #appendLine(file: string): Promise<undefined> {
    const line = await this.#job.files.nextLine(file);
    if (line !== undefined) this.#appended.push(line);
  }

  /** Prints what a command prints. Without one, the pattern space is run and replaced by what it prints. */
  async #runShell(command: string): Promise<undefined> {
    const { context, charset, separator } = this.#job;
    await this.#pause();
    const shell = readFromShell(context, charset.toArgument(command || this.#pattern));
    const output = charset.decode(await shell.stream.readAll().finally(shell.close));
    if (command) this.#out.text(output);
    else this.#pattern = output.endsWith(separator) ? output.slice(0, -1) : output;
  }
}
