/** A copy of a device that may be written to. The writes stay in memory, and the device is only read. */
import { closeSync, ftruncateSync } from "node:fs";
import { memoryFile } from "../linux/descriptors.ts";
import { freeMemory } from "../linux/free-memory.ts";
import { type BlockDevice, nameOfNumbers, pathOfDevice } from "./devices.ts";
import { KernelDevices, requireMapper } from "./stack/kernel-devices.ts";
import { refuseBesideUdev } from "./stack/own-devices.ts";

const SECTOR = 512;
const CHUNK = 4096;
/** The kernel that is booted needs room too. A snapshot that is full fails every request. */
const SHARE_OF_MEMORY = 0.5;

export interface Snapshot {
  readonly path: string;
  close(): Promise<void>;
}

export async function openSnapshot(device: BlockDevice): Promise<Snapshot> {
  refuseBesideUdev();
  const kernel = new KernelDevices();
  const close = (): Promise<void> =>
    kernel.close((step) =>
      step().then(
        () => {},
        () => {},
      ),
    );
  const changes = memoryFile("snapshot");
  try {
    await requireMapper(["snapshot"]);
    ftruncateSync(changes, Math.floor((freeMemory() * SHARE_OF_MEMORY) / CHUNK) * CHUNK);
    const origin = await kernel.view(device);
    const store = await kernel.loop({ file: `/proc/self/fd/${changes}` });
    const parameters = `${origin.numbers} ${store.numbers} N ${CHUNK / SECTOR}`;
    const table = [{ length: device.size / SECTOR, target: "snapshot", parameters }];
    const { numbers } = await kernel.map({ owner: "SNAPSHOT", table }, { isWritable: true });
    return { path: pathOfDevice(nameOfNumbers(numbers) ?? ""), close };
  } catch (error) {
    await close();
    throw error;
  } finally {
    closeSync(changes);
  }
}
