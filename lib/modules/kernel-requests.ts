/** The kernel's own requests for modules, for each of which it starts `modprobe`. */
import { writeFileSync } from "node:fs";
import { Notifier } from "../../base/notifier.ts";
import { orElse } from "../../base/or-else.ts";
import { kernelText } from "../linux/kernel-files.ts";

export const MODPROBE_SETTING = "/proc/sys/kernel/modprobe";

const changes = new Notifier();
let users = 0;
let finished = 0;
let program = "";

/**
 * Runs a short step whose modules have all been loaded, with the requests turned off. Starting an array makes one
 * even so, and setting up a cipher makes dozens for names that no module has. Each would cost a start of Node.
 */
export async function withoutModuleRequests<T>(step: () => Promise<T>): Promise<T> {
  // If another process has turned them off, that one turns them on again.
  const set = (value: string): void =>
    void (program && orElse(undefined, () => writeFileSync(MODPROBE_SETTING, `${value}\n`)));
  if (users++ === 0) program = kernelText(MODPROBE_SETTING);
  set("");
  try {
    return await step();
  } finally {
    if (--users === 0) set(program);
    finished++;
    changes.notify();
  }
}

/** For a step that may need a request: if it fails while they are off, it is made again. */
export async function withModuleRequests<T>(step: () => Promise<T>): Promise<T> {
  const before = finished;
  try {
    return await step();
  } catch (error) {
    if (users === 0 && finished === before) throw error;
    await changes.until(() => users === 0);
    return step();
  }
}
