/** Runs the script of `mkinitramfs run --command` or `mkinitramfs dev`. */
import { failureOf } from "../../../base/failure.ts";
import type { Surroundings } from "../../command/define.ts";
import { giveUp, openPort, readSetup, senderOn } from "../guest/host-link.ts";
import { relayKernelLog } from "../guest/kernel-relay.ts";
import { reportRun, startShell } from "../guest/script-run.ts";
import { SCRIPT_FILE } from "../script-protocol.ts";

const ALIVE_MS = 1000;

/** It never returns, as the host stops the machine. */
export async function runGuestScript({ env }: Surroundings): Promise<never> {
  const port = await openPort();
  try {
    const send = relayKernelLog(senderOn(port));
    setInterval(send, ALIVE_MS, "alive", Buffer.alloc(0));
    if (port === undefined || !readSetup().repeats) await reportRun(startShell([SCRIPT_FILE], env), send);
    else await (await import("../guest/dev-loop.ts")).repeatScript(port, env, send);
  } catch (error) {
    return giveUp(failureOf("cannot run the script", error), senderOn(port));
  }
  return new Promise(() => {});
}
