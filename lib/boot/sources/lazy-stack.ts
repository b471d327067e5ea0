/** The stack of each scan. A machine with plain disks never loads its code. */
import { Notifier } from "../../../base/notifier.ts";
import type { Scan } from "../../loaders/entry.ts";
import type { DeviceGraph } from "../../storage/graph.ts";
import type { MachineDevices } from "../../storage/machine-devices.ts";
import type { DeviceNames } from "../../storage/spec.ts";
import type { Disk } from "./disks.ts";
import type { StackedVolumes } from "./stacked-volumes.ts";

interface LazyStackRequest {
  readonly graph: DeviceGraph;
  readonly devices: MachineDevices;
  readonly scan: Pick<Scan, "report" | "explain" | "kernelArguments">;
  /** How long after a disk has appeared its array or group waits for the other members. */
  readonly waitSeconds: number;
  /** Where key files are looked for. */
  disks(): readonly Disk[];
}

export class LazyStack {
  /** Notified when `generation` may have grown. */
  readonly changes = new Notifier();
  /** Undefined until the scan has reached a container. */
  opened: StackedVolumes | undefined;
  readonly #request: LazyStackRequest;
  /** A passphrase is asked for once, however often the disks are scanned. */
  readonly #keys = new Map<string, Buffer>();
  #loading: Promise<StackedVolumes> | undefined;

  constructor(request: LazyStackRequest) {
    this.#request = request;
  }

  /** Grows whenever the volumes in the stack change. */
  get generation(): number {
    return this.opened?.stack.generation ?? 0;
  }

  open(): Promise<StackedVolumes> {
    this.#loading ??= import("./stacked-volumes.ts").then(({ StackedVolumes }) => {
      const { graph, devices, scan, waitSeconds, disks } = this.#request;
      const keyFiles = async (names: DeviceNames): Promise<Buffer[]> => {
        const { readKeyFiles } = await import("./key-files.ts");
        return this.opened === opened ? readKeyFiles(names, disks(), scan) : [];
      };
      const request = {
        graph,
        keys: this.#keys,
        keyFiles: scan.kernelArguments.includes("rd.luks.key") ? keyFiles : undefined,
        report: scan.report,
        nodes: () => devices.list(),
        waitEnd: (names: readonly string[]) => devices.lastArrival(names) + waitSeconds * 1000,
        onChange: () => this.changes.notify(),
      };
      const opened: StackedVolumes = new StackedVolumes(request, scan);
      this.opened = opened;
      return opened;
    });
    return this.#loading;
  }

  /** Closes all that the scan has opened. `images` resolves when no image file on its volumes is open any more. */
  async release(images: Promise<unknown>): Promise<void> {
    const loading = this.#loading;
    this.#loading = undefined;
    const opened = this.opened ?? (await loading);
    if (this.opened === opened) this.opened = undefined;
    await opened?.close(images);
  }

  forgetKeys(): void {
    for (const key of this.#keys.values()) key.fill(0);
    this.#keys.clear();
  }
}
