/** `tail -f`. It looks at intervals, which also works on file systems that send no notices. */
import { closeSync, constants, fstatSync, openSync, statSync } from "node:fs";
import { describeError, errorCode } from "../../../base/failure.ts";
import { pause } from "../../../base/pause.ts";
import { DescriptorSource } from "../../../lib/command/descriptor-streams.ts";
import { type AnyContext, endsCommand, forEachOperand } from "../../../lib/command/operands.ts";
import { Input } from "../../../lib/command/streams.ts";
import { seek } from "../../../lib/linux/descriptors.ts";
import { isReady } from "../../../lib/linux/readiness.ts";
import { sendSignal } from "../../../lib/linux/signals.ts";
import { descriptorBehind } from "../../../lib/utilities/files/open-files.ts";

interface Settings {
  heading(name: string): string;
  firstOutput(input: Input): AsyncIterable<Buffer>;
  readonly byName: boolean;
  readonly retry: boolean;
  readonly intervalMs: number;
  readonly pid: number | undefined;
}

interface Followed {
  readonly name: string;
  /** Undefined while the name leads to nothing that can be read. */
  fd: number | undefined;
}

function isAlive(pid: number): boolean {
  try {
    sendSignal(pid, 0);
    return true;
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

class Follower {
  readonly #context: AnyContext;
  readonly #settings: Settings;
  readonly files = new Set<Followed>();
  #lastShown: Followed | undefined;

  constructor(context: AnyContext, settings: Settings) {
    this.#context = context;
    this.#settings = settings;
  }

  #open(file: Followed): number {
    file.fd = openSync(this.#context.path(file.name), constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
    return file.fd;
  }

  #input(fd: number): Input {
    return new Input(new DescriptorSource(fd), this.#context.signal);
  }

  close(file: Followed): void {
    if (file.fd !== undefined && file.name !== "-") closeSync(file.fd);
    file.fd = undefined;
  }

  #lose(file: Followed): void {
    this.close(file);
    if (!this.#settings.retry || file.name === "-") this.files.delete(file);
  }

  async #announce(file: Followed): Promise<void> {
    if (this.#lastShown !== file) await this.#context.stdout.write(this.#settings.heading(file.name));
    this.#lastShown = file;
  }

  async start(name: string): Promise<void> {
    const { stdin, stdout } = this.#context;
    const file: Followed = { name, fd: name === "-" ? descriptorBehind(stdin) : undefined };
    this.files.add(file);
    try {
      const input = name === "-" ? stdin : this.#input(this.#open(file));
      await this.#announce(file);
      for await (const chunk of this.#settings.firstOutput(input)) await stdout.write(chunk);
    } catch (error) {
      this.#lose(file);
      throw error;
    }
    if (name === "-" && (file.fd === undefined || !fstatSync(file.fd).isFile())) this.files.delete(file);
  }

  async #printAdded(file: Followed, fd: number): Promise<void> {
    const stats = fstatSync(fd);
    if (stats.isFile() && stats.size < seek(fd, 0, "current")) {
      await this.#context.warn(`${file.name}: file truncated`);
      seek(fd, 0, "start");
    }
    const input = this.#input(fd);
    while (isReady(fd, "read")) {
      const chunk = await input.read();
      if (!chunk) break;
      await this.#announce(file);
      await this.#context.stdout.write(chunk);
    }
  }

  #hasMoved({ name }: Followed, fd: number): boolean {
    if (!this.#settings.byName || name === "-") return false;
    const [named, open] = [statSync(this.#context.path(name)), fstatSync(fd)];
    return named.ino !== open.ino || named.dev !== open.dev;
  }

  async update(file: Followed): Promise<void> {
    const { warn, path } = this.#context;
    const before = file.fd;
    try {
      if (before !== undefined) {
        await this.#printAdded(file, before);
        if (!this.#hasMoved(file, before)) return;
        this.close(file);
      } else if (statSync(path(file.name)).isDirectory()) return;
      const fd = this.#open(file);
      await warn(`${file.name} has ${before === undefined ? "appeared" : "been replaced"}; following the new file`);
      await this.#printAdded(file, fd);
    } catch (error) {
      if (endsCommand(this.#context, error)) throw error;
      if (before !== undefined) await warn(`${file.name} has become inaccessible: ${describeError(error)}`);
      this.#lose(file);
    }
  }
}

export async function follow(context: AnyContext, settings: Settings): Promise<number> {
  const follower = new Follower(context, settings);
  const names = context.operands.length > 0 ? context.operands : ["-"];
  try {
    const status = await forEachOperand(context, names, (name) => follower.start(name));
    if (follower.files.size === 0) return status;
    while (follower.files.size > 0) {
      // Asked first, so that what the process wrote last is still printed.
      const isLastRound = settings.pid !== undefined && !isAlive(settings.pid);
      for (const file of follower.files) await follower.update(file);
      if (isLastRound) return status;
      await pause(Math.max(1, settings.intervalMs), context.signal);
    }
    await context.warn("no files remaining");
    return 1;
  } finally {
    for (const file of follower.files) follower.close(file);
  }
}
