/** Init's course in an image that was built from a kdump.conf. */
import { existsSync } from "node:fs";
import type { Surroundings } from "../../command/define.ts";
import { launch } from "../../command/launch.ts";
import { VMCORE } from "../../kdump/settings.ts";
import { kernelArgument } from "../../linux/kernel-arguments.ts";
import { unmount } from "../../linux/mount.ts";
import { stopMachine } from "../../system/shut-down.ts";
import { say } from "../console.ts";

/** Returns if there was no crash. */
export async function captureCrash(surroundings: Surroundings): Promise<void> {
  if (!existsSync(VMCORE) && kernelArgument("elfcorehdr") === undefined) {
    say(`this image saves crash dumps, but there is no ${VMCORE}; load it with kexec -p`);
    return;
  }
  // Hooks, keys and tools keep the paths that they had on the host, which these mounts may hide.
  for (const directory of ["/tmp", "/run"]) {
    try {
      unmount(directory);
    } catch {
      // The kernel has no tmpfs.
    }
  }
  await launch(["kdump"], { ...surroundings, env: { ...surroundings.env, HOME: "/root" } });
  // It returns only if it could not even start, and a server must not stay down for that.
  stopMachine("reboot");
}
