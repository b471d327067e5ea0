/** Init's stage, which has a client on each of the machine's consoles. */

import type { Surroundings } from "../../command/define.ts";
import { DescriptorSource } from "../../command/descriptor-streams.ts";
import { imageLock } from "../../init/image-lock.ts";
import { machineConsoles } from "../../linux/console.ts";
import { writeKernelLog } from "../../linux/kernel-log.ts";
import { expectProgress, noteProgress } from "../../linux/progress.ts";
import { Stage } from "../plan/stage.ts";
import { ConsoleClient } from "./client.ts";
import { storedLock, storeLock } from "./stored-lock.ts";

let opened: Stage | undefined;

/** Undefined unless this process is init. */
export function openedStage(): Stage | undefined {
  return opened;
}

export function openMachineStage(surroundings: Surroundings): Stage {
  const stage = new Stage({
    log(message) {
      noteProgress();
      writeKernelLog(message);
    },
    onScene: ({ kind }) => expectProgress(kind === "working"),
    imageLock: imageLock(),
    storedLock,
    storeLock,
  });
  for (const device of machineConsoles()) {
    const own = { ...surroundings, stdin: new DescriptorSource(device.fd), stdout: device, stderr: device };
    const runShell = async (signal: AbortSignal): Promise<void> =>
      (await import("./console-shell.ts")).runConsoleShell(device, own, stage, signal);
    stage.join(new ConsoleClient({ surroundings: own, name: "init", readsInterrupts: true, runShell }, stage));
  }
  opened = stage;
  return stage;
}
