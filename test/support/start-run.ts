import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { kernelText } from "../../lib/linux/kernel-files.ts";
import { startMkinitramfs } from "./builder.ts";
import { takeSlot, testKernel } from "./vm.ts";

/** Starts `mkinitramfs run` or `dev` with a test kernel, as `startMkinitramfs` does. It is stopped when the test ends. */
export async function startRun(args, cwd, { tool = "run", flavour = undefined } = {}) {
  const { kernel } = await testKernel(flavour);
  const slot = await takeSlot();
  const run = startMkinitramfs([tool, "--kernel", kernel, "--accel", "tcg", ...args], { cwd });
  onTestFinished(async () => {
    run.child.kill();
    await run.ended;
    slot.close();
  });
  return run;
}

/** Returns a function that waits for text on one of a run's streams, after the last that it found there. */
export function follower({ child, output }, stream, timeoutMs = 200_000) {
  let seen = 0;
  return async (text) => {
    for (const end = Date.now() + timeoutMs; !output[stream].includes(text, seen); await sleep(5)) {
      if (Date.now() > end || child.exitCode !== null) throw new Error(`no ${text} in ${JSON.stringify(output)}`);
    }
    seen = output[stream].indexOf(text, seen) + text.length;
  };
}

/** The command lines of the processes that have this text in theirs. */
export function processesWith(text) {
  const lines = readdirSync("/proc").map((pid) => kernelText(`/proc/${pid}/cmdline`));
  return lines.filter((line) => line.includes(text));
}
