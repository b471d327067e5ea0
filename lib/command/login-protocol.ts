/**
 * How init's shell tells init that someone has typed a line. The shell writes a byte to a socket, and runs the line once
 * it has read one back. By then init has stopped trying to boot, and has unmounted the disks.
 */
import { closeSync, readSync, writeSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";

export const LOGIN_VARIABLE = "MKINITRAMFS_LOGIN_FD";
export const LOGIN_DESCRIPTOR = 3;

/** The shell's side. It goes on without an answer if init cannot be reached. */
export function askToLogIn(socket: number): void {
  orElse(undefined, () => {
    writeSync(socket, "\n");
    readSync(socket, Buffer.alloc(1));
    closeSync(socket);
  });
}
