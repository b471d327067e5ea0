/**
 * Starts and stops an md array through sysfs (Documentation/admin-guide/md.rst). The kernel is told that the array has
 * no superblocks, so it has none to update, no bitmap and no journal, and uses just the members that it is given.
 */
import { constants } from "node:fs";
import { hasCode } from "../../../base/failure.ts";
import { pause } from "../../../base/pause.ts";
import { callsOnFile } from "../../linux/blocking/files.ts";
import { withoutModuleRequests } from "../../modules/kernel-requests.ts";
import { nameOfNumbers, pathOfDevice } from "../devices.ts";
import type { ArrayRequest } from "./kind.ts";

const [STOP_TRIES, STOP_PAUSE_MS] = [40, 50];

/** Any of these writes may wait for a member. */
async function write(path: string, value: string | number): Promise<void> {
  const bytes = Buffer.from(`${value}`);
  await callsOnFile(path, constants.O_WRONLY, [["write", bytes, bytes.length]]);
}

/** What lay on the array may take a moment to let go of it. */
export async function stopArray(name: string): Promise<void> {
  for (let left = STOP_TRIES; ; left--) {
    try {
      return await write(`/sys/block/${name}/md/array_state`, "clear");
    } catch (error) {
      if (left === 1 || !hasCode(error, ["EBUSY"])) throw error;
      await pause(STOP_PAUSE_MS);
    }
  }
}

/** `name` starts with `md_`, which keeps it apart from the numbers that mdadm gives out. */
export async function startArray(name: string, { level, settings, devices }: ArrayRequest): Promise<void> {
  const set = (file: string, value: string | number): Promise<void> => write(`/sys/block/${name}/md/${file}`, value);
  await write("/sys/module/md_mod/parameters/new_array", name);
  try {
    for (const [file, value] of Object.entries({ metadata_version: "none", level, ...settings }))
      await set(file, value);
    for (const { view, slot, offset, length } of devices) {
      await set("new_dev", view.numbers);
      const own = { offset, size: Math.floor(length / 2), slot };
      for (const [file, value] of Object.entries(own)) await set(`dev-${nameOfNumbers(view.numbers)}/${file}`, value);
    }
    await withoutModuleRequests(() => set("array_state", "readonly"));
    // The kernel looks for partitions when the array is first opened.
    await callsOnFile(pathOfDevice(name), constants.O_RDONLY, []);
  } catch (error) {
    await stopArray(name);
    throw error;
  }
}
