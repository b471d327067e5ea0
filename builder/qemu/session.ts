/** A machine in the foreground: on the user's terminal, or running a script, of which only the output is printed. */
import { writeFileSync } from "node:fs";
import { describeError } from "../../base/failure.ts";
import { Notifier } from "../../base/notifier.ts";
import { printableLines } from "../../base/printable.ts";
import { ChunkReader } from "../../initramfs/chunk-reader.ts";
import { encodeFrame, type Frame, readFrames } from "../../lib/init/script-protocol.ts";
import { writeToStandardOutput } from "../output/write.ts";
import { ConsoleReader } from "./console-reader.ts";
import { FirmwareEscapes, firmwareFailure } from "./firmware-console.ts";
import { KEPT_CHARACTERS, KernelReports, linesOfRecord, messageOf } from "./kernel-reports.ts";
import { type Launch, launchQemu, type Qemu } from "./launch.ts";
import { Lines, textOf } from "./lines.ts";
import { PatternSearch } from "./until.ts";
import { type Facts, type Verdict, verdictOf } from "./verdict.ts";

const KEXEC = /^(kexec\w*: )?Starting new kernel$/;
/** On a silenced console, this is the only sign of a kexec. A script may print it too, but then init lives on. */
const BANNER = /^Linux version /;
/** The kernel prints this only if it will neither reset the machine nor start a crash kernel. */
const PANIC_END = /^---\[ end Kernel panic/;
const SILENCE_MS = 5000;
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
  readonly #launch: Launch;
  readonly #escapes: FirmwareEscapes | undefined;
  readonly #watch: Watch;
  readonly #changes = new Notifier();
  readonly #console = new ConsoleReader();
  readonly #records = new Lines();
  /** What init read from the kernel's log, and what only looked like the kernel's on the console. */
  readonly #reports = { log: new KernelReports(), console: new KernelReports() };
  #run: RunFacts = {};
  #shown = "";
  /** Until the kernel shows a sign of life, a line on the console may be the firmware's. */
  #isInFirmware: boolean;
  #hasStarted = false;
  #hasPort = false;
  /** Set from asking for another run until it begins. What comes meanwhile belongs to the last one. */
  #isBetweenRuns = false;
  #isStopping = false;
  #end: { readonly failure: string | undefined } | undefined;
  #search: PatternSearch | undefined;
  #faultTimer: NodeJS.Timeout | undefined;
  /** Runs from a BUG or a kernel's banner on the console. A frame cancels it, as it shows that init is still there. */
  #silenceTimer: NodeJS.Timeout | undefined;

  constructor(launch: Launch, watch: Watch) {
    this.#launch = launch;
    this.#watch = watch;
    this.#isInFirmware = launch.machine.uefi !== undefined;
    this.#escapes = this.#isInFirmware ? new FirmwareEscapes() : undefined;
    // Without a listener, a reader that has gone would crash us, and the image would be left behind.
    if (process.stderr.listenerCount("error") === 0) process.stderr.on("error", () => {});
    this.#searchAnew();
    this.#qemu = launchQemu(launch);
    this.ended = Promise.all([this.#qemu.ended, this.#readConsole(), this.#readPort()]).then(([failure]) => {
      for (const timer of [this.#faultTimer, this.#silenceTimer]) clearTimeout(timer);
      this.#end = { failure: this.#isStopping ? undefined : failure };
      this.#search?.flush();
      this.#changes.notify();
    });
  }

  /** The first value of each fact is the one that counts. */
  #note(facts: RunFacts): void {
    this.#run = { ...facts, ...this.#run };
    this.#changes.notify();
  }

  async #print(bytes: Buffer): Promise<void> {
    if (this.#run.isOutputClosed) return;
    await writeToStandardOutput(bytes).catch(() => this.#note({ isOutputClosed: true }));
  }

  #printError(text: Buffer | string): void {
    process.stderr.write(text, (error) => error && this.#note({ isOutputClosed: true }));
  }

  #keep(bytes: Buffer | string): void {
    try {
      if (this.#watch.log !== undefined) writeFileSync(this.#watch.log, bytes, "latin1");
    } catch (error) {
      this.#note({ failure: `cannot write the console's log: ${describeError(error)}` });
    }
  }

  #searchAnew(): void {
    const { until } = this.#watch;
    const search: PatternSearch | undefined =
      until && new PatternSearch(until, () => search === this.#search && this.#note({ hasMatched: true }));
    this.#search = search;
  }

  #takeKernelLine(line: string): void {
    const noteKexec = (): void => this.#note({ hasStartedKernel: true });
    const { console } = this.#reports;
    const wasSound = console.fault === undefined;
    console.add(line);
    if (wasSound && console.fault !== undefined) this.#silenceTimer ??= setTimeout(() => void this.stop(), FAULT_MS);
    if (KEXEC.test(messageOf(line))) noteKexec();
    if (this.#hasStarted && BANNER.test(messageOf(line))) this.#silenceTimer ??= setTimeout(noteKexec, SILENCE_MS);
  }

  #takeLine(line: string, kernel?: string): void {
    this.#shown = `${this.#shown}${textOf(line)}\n`.slice(-KEPT_CHARACTERS);
    if (this.#launch.hasScript) this.#keep(line);
    if (this.#launch.hasScript && kernel !== undefined) this.#takeKernelLine(textOf(kernel));
    this.#search?.addLine(line);
    if (kernel !== undefined) this.#isInFirmware = false;
    const failure = this.#isInFirmware && firmwareFailure(textOf(line), this.#launch.machine.kernel !== undefined);
    if (failure) this.#note({ failure });
    if (this.#launch.stopsAtPanic && PANIC_END.test(messageOf(textOf(kernel ?? line)))) void this.stop();
  }

  #takeRecords({ channel, bytes }: Frame): void {
    const lines = this.#records.add(bytes).flatMap(linesOfRecord);
    // The boot was quiet, so the console has not shown these.
    if (channel === "history") this.#keep(lines.join(""));
    const { log } = this.#reports;
    for (const line of lines.flatMap((each) => log.add(textOf(each)))) this.#printError(`${printableLines(line)}\n`);
    if (log.fault !== undefined) this.#faultTimer ??= setTimeout(() => void this.stop(), FAULT_MS);
  }

  async #takeFrame(frame: Frame): Promise<void> {
    const { channel, bytes } = frame;
    this.#isInFirmware = false;
    clearTimeout(this.#silenceTimer);
    this.#silenceTimer = undefined;
    if (channel === "stdout" || channel === "stderr") {
      if (channel === "stdout") await this.#print(bytes);
      else this.#printError(bytes);
      this.#search?.addOutput(channel, bytes);
    } else if (channel === "history" || channel === "kernel") this.#takeRecords(frame);
    else if (channel === "failure") this.#note({ failure: `${bytes}` });
    else if (channel === "status" && !this.#isBetweenRuns) {
      this.#search?.flush();
      this.#note({ status: Number(`${bytes}`) });
    } else if (channel === "started") {
      if (this.#isBetweenRuns) this.#searchAnew();
      [this.#hasStarted, this.#isBetweenRuns] = [true, false];
      this.#changes.notify();
    }
  }

  async #readConsole(): Promise<void> {
    for await (const bytes of this.#qemu.console) {
      const chunk = this.#escapes?.remove(bytes) ?? bytes;
      if (!this.#launch.hasScript) {
        this.#keep(chunk);
        await this.#print(chunk);
      }
      for (const part of this.#console.add(chunk)) {
        if ("line" in part) this.#takeLine(part.line, part.kernel);
        else await this.#takeFrame(part);
      }
      this.#search?.setPrompt(this.#console.unfinished);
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
      hasScript: this.#launch.hasScript,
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
    this.#search = undefined;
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
