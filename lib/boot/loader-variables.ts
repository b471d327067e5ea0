/**
 * systemd-boot's variables in the firmware. It makes those that describe one boot volatile. Linux cannot, so ours
 * outlive the boot, and each boot replaces or deletes them.
 */
import { describeError, Failure, failingAs, failureOf } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import type { EfiVariables } from "../linux/efi-variables.ts";
import { kernelArgument } from "../linux/kernel-arguments.ts";
import type { BootEntry } from "../loaders/entry.ts";
import { disksUnder } from "../loaders/file-source.ts";
import { fromUtf16 } from "../storage/formats/identifiers.ts";
import { ROOT_PARTITIONS } from "../storage/formats/partition-types.ts";

const LOADER_GUID = "4a67b082-0a4c-41cf-b6c7-440b29bb8c4f";
const ONE_SHOT = "LoaderEntryOneShot";
const ONE_SHOT_TIMEOUT = "LoaderConfigTimeoutOneShot";
const LAST_BOOTED = "LoaderEntryLastBooted";
const COUNT_PATH = "LoaderBootCountPath";
const PARTITION = "LoaderDevicePartUUID";
/**
 * The 64 bits of `LoaderFeatures`. Bits 0 to 5 are the two timeouts, the default, the one-shot, boot counting and the
 * extended boot partition. Bits 8, 9, 13 and 14 are `sort-key`, `@saved`, `menu-disabled` and profiles.
 */
const FEATURES = Buffer.from([0b0011_1111, 0b0110_0011, 0, 0, 0, 0, 0, 0]);

type Value = string | Buffer | undefined;
type Warn = (message: string) => Promise<void> | void;

/** Undefined if there is no such variable, or it is empty or cannot be read. */
function textOf(variables: EfiVariables, name: string): string | undefined {
  const value = orElse(undefined, () => variables.read(`${name}-${LOADER_GUID}`));
  return (value && fromUtf16(value)) || undefined;
}

/** Whether `bootctl` has named an entry. */
export function hasChosenEntry(variables: EfiVariables): boolean {
  return [ONE_SHOT, "LoaderEntryDefault"].some((name) => textOf(variables, name) !== undefined);
}

/** With no value, it deletes the variable. */
function setValue(variables: EfiVariables, name: string, value: Value): void {
  const file = `${name}-${LOADER_GUID}`;
  const bytes = typeof value === "string" ? Buffer.from(`${value}\0`, "utf16le") : value;
  failingAs(`cannot ${bytes ? "set" : "delete"} the EFI variable ${name}`, () =>
    bytes ? variables.write(file, bytes) : variables.remove(file),
  );
}

/**
 * Gives a function that reads a variable for the loaders. With `takesOneShots`, it deletes a request for one boot as it
 * reads it, and remembers the value. So the request does not linger, whatever becomes of this boot.
 */
export function variableReader(variables: EfiVariables, takesOneShots: boolean): (name: string) => string | undefined {
  const taken = new Map<string, string>();
  return (name) => {
    const text = textOf(variables, name);
    if (text !== undefined && takesOneShots && [ONE_SHOT, ONE_SHOT_TIMEOUT].includes(name)) {
      // A refusal is met again just before the jump, and is reported there.
      orElse(undefined, () => {
        setValue(variables, name, undefined);
        taken.set(name, text);
      });
    }
    // A timeout that could not be deleted would stop every boot at the menu.
    return (name === ONE_SHOT_TIMEOUT ? undefined : text) ?? taken.get(name);
  };
}

/** Whether the system has to find its root partition by itself. */
function namesNoRoot({ cmdline }: BootEntry): boolean {
  return /^(|gpt-auto.*|dissect.*)$/.test(kernelArgument("root", cmdline) ?? "");
}

/** The disk that has this partition, if systemd would find a root partition on it. */
async function diskWithRoot(partUuid: string): Promise<string | undefined> {
  const { withDeviceGraph } = await import("../storage/graph.ts");
  const { findDevice, probeOrNames } = await import("../storage/find.ts");
  return withDeviceGraph(async (graph) => {
    const disk = (await findDevice(graph, { tag: "PARTUUID", value: partUuid }))?.device.disk;
    const probes = await Promise.all(
      graph.list().flatMap((node) => (node.device.disk === disk ? probeOrNames(node) : [])),
    );
    return probes.some(({ partType }) => partType === ROOT_PARTITIONS[process.arch]) ? disk : undefined;
  });
}

/** The writes to the variables that come before the start of another system. */
export class LoaderVariables {
  readonly #variables: EfiVariables;
  readonly #mayWrite: boolean;
  readonly #warn: Warn;
  /** Why `LoaderDevicePartUUID` is not what the entry needs. */
  #partitionFailure: Error | undefined;

  constructor(variables: EfiVariables, mayWrite: boolean, warn: Warn) {
    this.#variables = variables;
    this.#mayWrite = mayWrite;
    this.#warn = warn;
  }

  /** Returns the error, if there is one. */
  #trySet(name: string, value: Value): Error | undefined {
    if (!this.#mayWrite) return new Failure("REFUSED", "writes are forbidden");
    try {
      setValue(this.#variables, name, value);
      return undefined;
    } catch (error) {
      return error as Error;
    }
  }

  async #setOrWarn(name: string, value: Value): Promise<void> {
    const failure = this.#mayWrite && this.#trySet(name, value);
    if (failure) await this.#warn(describeError(failure));
  }

  /** A volatile variable cannot be changed. It is from the systemd-boot that started us, and goes at the next reset. */
  async #setUnlessVolatile(name: string, value: Value): Promise<void> {
    if (!this.#variables.isVolatile(`${name}-${LOADER_GUID}`)) await this.#setOrWarn(name, value);
  }

  /** Throws if the variable cannot be changed, and would lead the system to the root partition of another disk. */
  async #namePartition(entry: BootEntry): Promise<void> {
    const { systemdBoot, unified, kernel } = entry;
    const { volume } = kernel.source;
    // Under another loader, the stub of a unified image names the image's own partition. kexec does not run the stub.
    const ofStub = unified && volume?.table === "gpt" ? volume.partUuid : undefined;
    const wanted = (systemdBoot ? await systemdBoot.systemPartition() : ofStub)?.toUpperCase();
    const present = textOf(this.#variables, PARTITION)?.toUpperCase();
    const failure = present === wanted ? undefined : this.#trySet(PARTITION, wanted);
    this.#partitionFailure = failure;
    // A store that is full still lets a variable go, and none is better than an earlier boot's.
    const stale = failure && this.#trySet(PARTITION, undefined) && present;
    if (!failure || !(systemdBoot || ofStub) || !namesNoRoot(entry)) return;
    const disk = stale && (await diskWithRoot(stale));
    if (!disk) return this.#warn(`${entry.title} has no root=, and may not find its root: ${describeError(failure)}`);
    if (!disksUnder(volume).includes(disk))
      throw failureOf(`it has no root=, and ${PARTITION} would lead it to the root partition of ${disk}`, failure);
  }

  async #clearOneShots(isOneShot: boolean): Promise<void> {
    const failure = isOneShot ? this.#trySet(ONE_SHOT, undefined) : await this.#setOrWarn(ONE_SHOT, undefined);
    if (failure) throw failureOf("it is for one boot only, and that cannot be cleared", failure);
    await this.#setOrWarn(ONE_SHOT_TIMEOUT, undefined);
  }

  /** The steps that can refuse an entry, and so come before all other writes. */
  async prepare(entry: BootEntry, isOneShot: boolean): Promise<void> {
    await this.#clearOneShots(isOneShot);
    await this.#namePartition(entry);
  }

  /** Stores what `@saved` stands for. As under systemd-boot, a one-shot entry leaves it alone. */
  async remember({ systemdBoot }: BootEntry): Promise<void> {
    if (!systemdBoot || systemdBoot.isOneShot) return;
    const { id, savesChoice, missedOneShot } = systemdBoot;
    if (missedOneShot)
      await this.#warn(`${ONE_SHOT} is passed over: ${missedOneShot} is no entry that kexec can start`);
    await this.#setOrWarn(LAST_BOOTED, savesChoice ? id : undefined);
  }

  /**
   * Names the file whose counter the system is to remove after a good boot. Throws if it will not be able to. It may
   * need `LoaderDevicePartUUID` to mount the partition. With `isForced`, the boot is counted all the same.
   */
  announceCount(path: string, isForced: boolean): void {
    if (this.#partitionFailure && !isForced) throw this.#partitionFailure;
    setValue(this.#variables, COUNT_PATH, path);
    if (this.#partitionFailure) throw this.#partitionFailure;
  }

  announceNoCount(): Promise<void> {
    return this.#setUnlessVolatile(COUNT_PATH, undefined);
  }

  /** `bootctl` sets no variable unless a loader has named itself, and `systemctl reboot` asks what that loader obeys. */
  async announceLoader(isSystemdBoot: boolean): Promise<void> {
    await this.#setUnlessVolatile("LoaderInfo", isSystemdBoot ? "mkinitramfs" : undefined);
    await this.#setUnlessVolatile("LoaderFeatures", isSystemdBoot ? FEATURES : undefined);
  }

  /** For a start that is no entry's. */
  async clear(): Promise<void> {
    await this.#clearOneShots(false);
    await this.announceNoCount();
    await this.announceLoader(false);
    await this.#setUnlessVolatile(PARTITION, undefined);
  }
}
