/** Makes the kernel's devices for a stack or a snapshot, and takes them all away again. */
import { existsSync } from "node:fs";
import { basename } from "node:path/posix";
import { Failure, failureOf, hasCode } from "../../../base/failure.ts";
import { openFile } from "../../linux/blocking/files.ts";
import { createMapping, MAPPER_CONTROL, mapperTargets, removeMapping } from "../../linux/device-mapper.ts";
import { kernelText } from "../../linux/kernel-files.ts";
import type { LoopRequest } from "../../linux/loop.ts";
import { loadModuleIfPresent } from "../../modules/on-demand.ts";
import { attachLoop } from "../attach-loop.ts";
import { type BlockDevice, deviceAttribute, nameOfNumbers, pathOfDevice, sectorSizeOf } from "../devices.ts";
import { parseDevice } from "../read-device.ts";
import type { ArrayRequest, MapRequest, Opened } from "./kind.ts";
import { OWN_PREFIX } from "./own-devices.ts";

/** The module that has each target. Device-mapper itself has the others. */
const TARGET_MODULES: Readonly<Record<string, string>> = {
  crypt: "dm_crypt",
  mirror: "dm_mirror",
  snapshot: "dm_snapshot",
  thin: "dm_thin_pool",
  "thin-pool": "dm_thin_pool",
  zero: "dm_zero",
};

export function missingModule(name: string): Failure {
  return new Failure("ENODEV", `the kernel has no ${name} driver; add its module with --kernel-modules`);
}

/** Loads a module, and throws unless `isThere` then finds its driver, which may as well be built into the kernel. */
async function requireDriver(module: string, isThere: () => boolean): Promise<void> {
  if (!isThere()) await loadModuleIfPresent(module);
  if (!isThere()) throw missingModule(module);
}

const closed = (): Failure => new Failure("ENODEV", "it has been closed");

export class KernelDevices {
  /** Keeps the names apart from those of other scans, in this process or another. */
  readonly #tag = `${OWN_PREFIX}${Math.random().toString(36).slice(2, 8)}`;
  /** Oldest first. */
  readonly #open = new Set<Opened>();
  readonly #shared = new Map<string, Promise<Opened>>();
  /** Loop devices are attached one at a time, as all would ask for the same free one. */
  #lastLoop: Promise<unknown> = Promise.resolve();
  /** Closing waits for these, as the process may end right after it. */
  readonly #making = new Set<Promise<Opened>>();
  #count = 0;
  #isClosed = false;

  /** A device that comes after `close` is closed at once. */
  async #keep(numbers: string, undo: () => Promise<unknown>): Promise<Opened> {
    const opened: Opened = {
      numbers,
      parse: (parser) => parseDevice(pathOfDevice(nameOfNumbers(numbers) ?? ""), parser),
      close: async () => void (this.#open.delete(opened) && (await undo())),
    };
    this.#open.add(opened);
    if (!this.#isClosed) return opened;
    await opened.close();
    throw closed();
  }

  #once(key: string | undefined, make: () => Promise<Opened>): Promise<Opened> {
    if (this.#isClosed) return Promise.reject(closed());
    const made = this.#shared.get(key ?? "") ?? make();
    if (key) this.#shared.set(key, made);
    this.#making.add(made);
    return made;
  }

  /** The loop device is held open, and goes by itself when its last user lets go, even if this process is killed. */
  async loop(request: LoopRequest): Promise<Opened> {
    await requireDriver("loop", () => existsSync("/dev/loop-control"));
    const hold = async (path: string): Promise<Opened> => {
      const held = await openFile(path);
      return this.#keep(deviceAttribute(basename(path), "dev"), () => held.close());
    };
    const attached = this.#lastLoop.then(() => attachLoop({ ...request, autoClear: true }, hold));
    this.#lastLoop = attached.catch(() => {});
    return attached;
  }

  /** A read-only loop device fails every write. A device's own read-only flag only logs one that the kernel makes. */
  view(device: BlockDevice, shared?: string): Promise<Opened> {
    const request = { file: device.path, readOnly: true, sectorSize: sectorSizeOf(device) };
    return this.#once(shared && `view ${shared}`, () => this.loop(request));
  }

  map({ shared, owner, table }: MapRequest, { isWritable = false } = {}): Promise<Opened> {
    return this.#once(shared && `map ${shared}`, async () => {
      await requireMapper(table.map(({ target }) => target));
      const name = `${this.#tag}_${this.#count++}`;
      const numbers = await createMapping({ name, uuid: `${owner}-${name}`, table, isWritable }).catch(refusal);
      return this.#keep(numbers, () => removeMapping(name));
    });
  }

  assemble(request: ArrayRequest): Promise<Opened> {
    return this.#once(request.shared && `array ${request.shared}`, () => this.#startArray(request));
  }

  async #startArray(request: ArrayRequest): Promise<Opened> {
    const { level } = request;
    const module = /^raid[456]$/.test(level) ? "raid456" : level;
    await requireDriver(module, () => kernelText("/proc/mdstat").includes(`[${level}]`));
    const { startArray, stopArray } = await import("./md-array.ts");
    const name = `md_${this.#tag}_${this.#count++}`;
    await startArray(name, request).catch(refusal);
    return this.#keep(deviceAttribute(name, "dev"), () => stopArray(name));
  }

  /** Closes the newest first, as the others are beneath it. `tidy` runs each step, and may stop waiting for it. */
  async close(tidy: (step: () => Promise<unknown>) => Promise<void>): Promise<void> {
    this.#isClosed = true;
    await tidy(() => Promise.allSettled(this.#making));
    for (const opened of [...this.#open].reverse()) await tidy(opened.close);
  }
}

/** Loads device-mapper with these targets, or throws the name of a module that is missing. */
export async function requireMapper(targets: readonly string[]): Promise<void> {
  await requireDriver("dm_mod", () => existsSync(MAPPER_CONTROL));
  for (const target of new Set(targets)) {
    const module = TARGET_MODULES[target];
    if (!module || (await mapperTargets()).includes(target)) continue;
    await loadModuleIfPresent(module);
    if (!(await mapperTargets()).includes(target)) throw missingModule(module);
  }
}

function refusal(error: unknown): never {
  throw hasCode(error, ["EINVAL", "EIO"])
    ? new Failure("EINVAL", "the kernel refuses it; see dmesg")
    : failureOf("the kernel refuses it", error);
}
