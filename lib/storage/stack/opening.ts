/** One try at opening one layer, and what came of it. */
import { describeError, Failure } from "../../../base/failure.ts";
import { nameOfNumbers, neighboursOf } from "../devices.ts";
import type { DeviceGraph, DeviceNode } from "../graph.ts";
import { Patience } from "../patience.ts";
import type { DeviceNames } from "../spec.ts";
import type { KernelDevices } from "./kernel-devices.ts";
import type { Cipher, Layer, Member, Opened, Opener } from "./kind.ts";
import { refuseBesideUdev } from "./own-devices.ts";
import { type Origin, StackDevice } from "./stack-device.ts";

/** A step may have to load modules, during which no disk is asked for anything. */
const STEP_SECONDS = 60;

/** What all the layers of one stack share. */
export interface Workshop {
  readonly graph: DeviceGraph;
  readonly kernel: KernelDevices;
  deviceOf(member: Member): StackDevice | undefined;
  /** The keys of the encrypted volumes that have been unlocked, by their `keyId`. They outlast the stack. */
  readonly keys: Map<string, Buffer>;
  /** The contents of the key files that are there for an encrypted device. */
  keyFiles?(names: DeviceNames): Promise<readonly Buffer[]>;
  report(message: string): void;
}

/**
 * - `waiting`: some of its members have not appeared.
 * - `taken`: the real tools have opened it, and their device is scanned as a disk.
 */
type State = "waiting" | "opening" | "open" | "locked" | "failed" | "taken";

export class Opening implements Origin {
  readonly layer: Layer;
  readonly name: string;
  readonly members: readonly StackDevice[];
  state: State = "waiting";
  /** Whether it lacks its key. That stays so while new devices are searched for a key file. */
  isLocked = false;
  /** Why it is not open. */
  why: string | undefined;
  /** The layer's device and its partitions, or those of the member that stands in for it. */
  devices: readonly StackDevice[] = [];
  readonly #workshop: Workshop;
  /** The key files that did not fit. */
  readonly #wrongKeys: Buffer[] = [];

  constructor({ layer, name, members }: Origin, workshop: Workshop) {
    this.layer = layer;
    this.name = name;
    this.members = members;
    this.why = layer.lacks;
    this.#workshop = workshop;
    if (members.some(({ node }) => neighboursOf(node.device.name, "holders").length > 0)) this.state = "taken";
  }

  /** What older metadata has opened may still be there, so shared devices are kept apart by version. */
  #opener(): Opener {
    const { kernel, report } = this.#workshop;
    const patience = new Patience(this.name);
    const wait = <T>(step: () => Promise<T>): Promise<T> =>
      patience.wait(step, { seconds: STEP_SECONDS, silentSeconds: STEP_SECONDS });
    const make = async (step: () => Promise<Opened>): Promise<Opened> => {
      const opened = await wait(step);
      return { ...opened, parse: (parser) => wait(() => opened.parse(parser)), close: () => wait(opened.close) };
    };
    const { version, level } = this.layer;
    const ofVersion = <T extends { readonly shared?: string }>(request: T): T => ({
      ...request,
      shared: request.shared && `${version} ${request.shared}`,
    });
    return {
      view: (member) => {
        const { device } = (this.#workshop.deviceOf(member) as StackDevice).node;
        // An array claims its members for itself alone.
        return make(() => kernel.view(device, level ? undefined : device.name));
      },
      map: (request) => make(() => kernel.map(ofVersion(request))),
      assemble: (request) => make(() => kernel.assemble(ofVersion(request))),
      warn: report,
    };
  }

  /** Whether the passphrase fits. If so, the next `open` has the key. */
  async unlock(cipher: Cipher, passphrase: Buffer, warn = this.#workshop.report): Promise<boolean> {
    const key = await cipher.keyFor(passphrase, { ...this.#opener(), warn });
    if (key) this.#workshop.keys.set(cipher.keyId, key);
    return key !== undefined;
  }

  async #findKey(cipher: Cipher): Promise<Buffer | undefined> {
    const { keys, keyFiles, report } = this.#workshop;
    if (keys.has(cipher.keyId)) return keys.get(cipher.keyId);
    if (!this.isLocked) await cipher.check(this.#opener());
    const names = this.members[0]?.content;
    for (const content of (names && (await keyFiles?.(names))) ?? []) {
      if (this.#wrongKeys.some((wrong) => wrong.equals(content))) continue;
      if (await this.unlock(cipher, content)) break;
      this.#wrongKeys.push(content);
      report(`${names?.device}: the key file does not open it`);
    }
    return keys.get(cipher.keyId);
  }

  /** Never rejects. It may be called again while the layer is locked. */
  async open(): Promise<void> {
    const { layer, name } = this;
    const { graph, report } = this.#workshop;
    this.state = "opening";
    try {
      refuseBesideUdev();
      const key = layer.cipher && (await this.#findKey(layer.cipher));
      this.isLocked = layer.cipher !== undefined && !key;
      if (this.isLocked) {
        [this.state, this.why] = ["locked", "it is locked"];
        return;
      }
      const { numbers } = await layer.open(this.#opener(), key);
      graph.refresh();
      const node = graph.node(nameOfNumbers(numbers) ?? "");
      if (!node) throw new Failure("ENODEV", "it is empty");
      this.devices = this.#devicesOn(node, this);
      [this.state, this.why] = ["open", undefined];
    } catch (error) {
      [this.state, this.why, this.isLocked] = ["failed", describeError(error), false];
      const standIn = layer.standIn && this.#workshop.deviceOf(layer.standIn);
      if (standIn) this.devices = this.#devicesOn(standIn.node, { layer, name, members: [standIn], isStandIn: true });
      report(`cannot open ${name}: ${this.why}${standIn ? `; reading ${standIn.name} in its place` : ""}`);
    }
  }

  #devicesOn(whole: DeviceNode, origin: Origin): StackDevice[] {
    const { name } = whole.device;
    const partitions = this.#workshop.graph.list().filter(({ device }) => device.partition && device.disk === name);
    return [new StackDevice(whole, origin), ...partitions.map((node) => new StackDevice(node, origin, true))];
  }
}
