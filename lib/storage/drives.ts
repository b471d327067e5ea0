/** Drives whose medium can be changed. Without udev, nobody else would notice a new disc or card. */
import { constants, writeFileSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";
import { callsOnFile } from "../linux/blocking/files.ts";

const POLL_MS = 2000;

/** Has the kernel ask all such drives regularly, and send a uevent for a new medium. */
export function pollDrives(): void {
  orElse(undefined, () => writeFileSync("/sys/module/block/parameters/events_dfl_poll_msecs", `${POLL_MS}`));
}

/** The kernel learns a new medium's size and partitions only when the drive is opened. It then sends uevents for them. */
export function rereadDrive(name: string): void {
  callsOnFile(`/dev/${name}`, constants.O_RDONLY, []).catch(() => {});
}
