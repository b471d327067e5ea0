/** A machine in the foreground: on the user's terminal, or running a script, of which only the output is printed. */
import { writeFileSync } from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { describeError } from "../../base/failure.ts";
import { Notifier } from "../../base/notifier.ts";
import { printableLines } from "../../base/printable.ts";
import { ChunkReader } from "../../initramfs/chunk-reader.ts";
import { encodeFrame, type Frame, readFrames } from "../../lib/init/script-protocol.ts";
import { writeToStandardOutput } from "../output/write.ts";
import { ConsoleReader } from "./console-reader.ts";
import { KEPT_CHARACTERS, KernelReports, linesOfRecord, messageOf } from "./kernel-reports.ts";
import { type Launch, launchQemu, type Qemu } from "./launch.ts";
import { Lines, textOf } from "./lines.ts";
import { type Facts, type Verdict, verdictOf } from "./verdict.ts";

const KEXEC = /^(kexec\w*: )?Starting new kernel$/;
/** This is the only sign of a kexec on a console that was silenced. A script may print it too, but then init lives on. */
const BANNER = /^Linux version /;
const SILENCE_MS = 5000;
/** A line with no newline is matched once it has rested this long, so that `$` does not match in its middle. */
const REST_MS = 200;
/** After an oops, the script has this long to end. It may be waiting for a lock that will never be released. */
const FAULT_MS = 10_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface Watch {
  readonly until: RegExp | undefined;
  /** The descriptor of the file that keeps the console. */
  readonly log: number | undefined;
}

type RunFacts = Omit<Facts, "hasScript" | "until" | "shown" | "reports" | "qemuFailure">;

export class Session {
  /** Resolves when the machine has ended, and all that it wrote has been read. */
  readonly ended: Promise<void>;
  readonly #qemu: Qemu;
  readonly #hasScript: boolean;
  readonly #watch: Watch;
  readonly #changes = new Notifier();
  readonly #console = new ConsoleReader();
  readonly #lines = { stdout: new Lines(), stderr: new Lines(), records: new Lines() };
  /** What init read from the kernel's log, and what only looked like the kernel's on the console. */
  readonly #reports = { log: new KernelReports(), console: new KernelReports() };
  #run: RunFacts = {};
  #shown = "";
  #hasStarted = false;
  #hasPort = false;
  /** Set from asking for another run until it begins. What comes meanwhile belongs to the last one. */
  #isBetweenRuns = false;
  #isStopping = false;
  #end: { readonly failure: string | undefined } | undefined;
  #restTimer: NodeJS.Timeout | undefined;
  #faultTimer: NodeJS.Timeout | undefined;
  #silenceTimer: NodeJS.Timeout | undefined;

  constructor(launch: Launch, watch: Watch) {
    this.#hasScript = launch.hasScript;
    this.#watch = watch;
    this.#qemu = launchQemu(launch);
    this.ended = Promise.all([this.#qemu.ended, this.#readConsole(), this.#readPort()]).then(([failure]) => {
      for (const timer of [this.#restTimer, this.#faultTimer, this.#silenceTimer]) clearTimeout(timer);
      this.#end = { failure: this.#isStopping ? undefined : failure };
      this.#matchUnfinished();
      this.#changes.notify();
    });
  }

  #note(facts: RunFacts): void {
    this.#run = { ...facts, ...this.#run };
    this.#changes.notify();
  }

  async #print(bytes: Buffer): Promise<void> {
    if (this.#run.isOutputClosed) return;
    await writeToStandardOutput(bytes).catch(() => this.#note({ isOutputClosed: true }));
  }

  #keep(bytes: Buffer | string): void {
    try {
      if (this.#watch.log !== undefined) writeFileSync(this.#watch.log, bytes, "latin1");
    } catch (error) {
      this.#note({ failure: `cannot write the console's log: ${describeError(error)}` });
    }
  }

  #match(line: string): void {
    const { until } = this.#watch;
    if (!until || line === "" || this.#isBetweenRuns) return;
    const text = textOf(line);
    if (until.test(text) || until.test(stripVTControlCharacters(text))) this.#note({ hasMatched: true });
  }

  #matchUnfinished(): void {
    for (const { unfinished } of [this.#console, this.#lines.stdout, this.#lines.stderr]) this.#match(unfinished);
  }

  #matchAfterRest(): void {
    clearTimeout(this.#restTimer);
    if (this.#watch.until) this.#restTimer = setTimeout(() => this.#matchUnfinished(), REST_MS);
  }

  #takeKernelLine(line: string): void {
    const noteKexec = (): void => this.#note({ hasStartedKernel: true });
    this.#reports.console.add(line);
    if (KEXEC.test(messageOf(line))) noteKexec();
    if (this.#hasStarted && BANNER.test(messageOf(line))) this.#silenceTimer ??= setTimeout(noteKexec, SILENCE_MS);
  }

  #takeLine(line: string, kernel?: string): void {
    this.#shown = `${this.#shown}${textOf(line)}\n`.slice(-KEPT_CHARACTERS);
    if (this.#hasScript) this.#keep(line);
    if (this.#hasScript && kernel !== undefined) this.#takeKernelLine(textOf(kernel));
    this.#match(line);
  }

  #takeRecords({ channel, bytes }: Frame): void {
    const lines = this.#lines.records.add(bytes).flatMap(linesOfRecord);
    // The boot was quiet, so the console has not shown these.
    if (channel === "history") this.#keep(lines.join(""));
    const { log } = this.#reports;
    for (const line of lines.flatMap((each) => log.add(textOf(each))))
      process.stderr.write(`${printableLines(line)}\n`);
    if (log.fault !== undefined) this.#faultTimer ??= setTimeout(() => void this.stop(), FAULT_MS);
  }

  async #takeFrame(frame: Frame): Promise<void> {
    const { channel, bytes } = frame;
    clearTimeout(this.#silenceTimer);
    this.#silenceTimer = undefined;
    if (channel === "stdout" || channel === "stderr") {
      if (channel === "stdout") await this.#print(bytes);
      else process.stderr.write(bytes);
      if (this.#watch.until) for (const line of this.#lines[channel].add(bytes)) this.#match(line);
      this.#matchAfterRest();
    } else if (channel === "history" || channel === "kernel") this.#takeRecords(frame);
    else if (channel === "failure") this.#note({ failure: `${bytes}` });
    else if (channel === "status" && !this.#isBetweenRuns) {
      this.#matchUnfinished();
      this.#note({ status: Number(`${bytes}`) });
    } else if (channel === "started") {
      Object.assign(this.#lines, { stdout: new Lines(), stderr: new Lines() });
      [this.#hasStarted, this.#isBetweenRuns] = [true, false];
      this.#changes.notify();
    }
  }

  async #readConsole(): Promise<void> {
    for await (const chunk of this.#qemu.console) {
      if (!this.#hasScript) {
        this.#keep(chunk);
        await this.#print(chunk);
      }
      for (const part of this.#console.add(chunk)) {
        if ("line" in part) this.#takeLine(part.line, part.kernel);
        else await this.#takeFrame(part);
      }
      this.#matchAfterRest();
    }
    if (this.#console.unfinished) this.#takeLine(this.#console.unfinished);
  }

  async #readPort(): Promise<void> {
    if (!this.#qemu.port) return;
    const port = new ChunkReader(this.#qemu.port);
    try {
      for await (const frame of readFrames(port)) {
        this.#hasPort = true;
        await this.#takeFrame(frame);
      }
      // Whatever else the guest writes must be read, or the port would never close.
      for await (const _unread of port.rest());
    } catch {
      // The connection is reset if QEMU ends with our frames unread.
    }
  }

  /** Whether the guest is sound, and can take changes and run the script again. */
  get canRepeat(): boolean {
    const { failure, hasStartedKernel, expiredSeconds, isOutputClosed } = this.#run;
    const isSpoilt = failure ?? hasStartedKernel ?? expiredSeconds ?? isOutputClosed ?? this.#reports.log.fault;
    return this.#hasPort && !this.#end && !this.#isStopping && isSpoilt === undefined;
  }

  get isOutputClosed(): boolean {
    return this.#run.isOutputClosed ?? false;
  }

  /** Resolves when the run has come to some end, which `verdict` then tells. */
  async finish(seconds: number | undefined, signal?: AbortSignal): Promise<void> {
    const expire = (): void => this.#note({ expiredSeconds: seconds });
    const timer = seconds === undefined ? undefined : setTimeout(expire, Math.min(seconds * 1000, LONGEST_TIMER_MS));
    const isOver = (): boolean => {
      const { hasStartedKernel, ...others } = this.#run;
      return Boolean(this.#end || (hasStartedKernel && !this.#watch.until)) || Object.keys(others).length > 0;
    };
    await this.#changes.until(isOver, signal).finally(() => clearTimeout(timer));
  }

  get verdict(): Verdict {
    const { log, console } = this.#reports;
    // An init that has reported a status has sent the whole log first, so it outranks what the console seemed to show.
    const isLogWhole = this.#hasStarted && this.#run.status !== undefined;
    return verdictOf({
      ...this.#run,
      hasScript: this.#hasScript,
      until: this.#watch.until,
      shown: this.#shown,
      reports: isLogWhole || log.fault !== undefined ? log : console,
      qemuFailure: this.#end?.failure,
    });
  }

  /** Ends the script's processes, and leaves the guest running. */
  stopScript(): void {
    if (this.canRepeat) this.#qemu.port?.write(encodeFrame("stop"));
  }

  /** Sends these changes, and has the script run again. False if the guest cannot do that. */
  async repeat(changes: readonly Buffer[], signal: AbortSignal): Promise<boolean> {
    await this.#changes.until(() => this.#hasStarted || this.#end !== undefined, signal);
    if (!this.canRepeat) return false;
    [this.#run, this.#shown, this.#isBetweenRuns] = [{}, "", true];
    this.#reports.console = new KernelReports();
    for (const change of changes) this.#qemu.port?.write(encodeFrame("change", change));
    this.#qemu.port?.write(encodeFrame("run"));
    await this.#changes.until(() => !this.#isBetweenRuns || !this.canRepeat, signal);
    return !this.#isBetweenRuns;
  }

  stop(): Promise<void> {
    if (!this.#end) this.#isStopping = true;
    this.#qemu.stop();
    return this.ended;
  }
}
