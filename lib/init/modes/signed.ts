/** Init's whole course in an image with a trust policy. No failure may lead to a shell, a menu or another kernel. */
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { explainError } from "../../../base/failure.ts";
import { readTextFile } from "../../../base/text-file.ts";
import { splitWords } from "../../../base/words.ts";
import type { Surroundings } from "../../command/define.ts";
import { launch } from "../../command/launch.ts";
import { stopKernel } from "../../linux/power.ts";
import { STBOOT_PATHS } from "../../trust/stboot/paths.ts";
import { say } from "../console.ts";

/** Time to read the cause. */
const REBOOT_SECONDS = 6;

export async function bootSignedOnly(surroundings: Surroundings): Promise<never> {
  try {
    const { flags } = STBOOT_PATHS;
    const args = existsSync(flags) ? splitWords(readTextFile(flags)) : [];
    // An error outside stboot's own promises would otherwise leave it waiting for ever.
    const crashed = new Promise((resolve) =>
      process.once("uncaughtException", resolve).once("unhandledRejection", resolve),
    );
    await Promise.race([launch(["stboot", ...args], surroundings), crashed]);
  } catch (error) {
    say(explainError(error));
  }
  for (;;) {
    say(`nothing signed was started; rebooting in ${REBOOT_SECONDS} s`);
    await sleep(REBOOT_SECONDS * 1000);
    try {
      stopKernel("reboot");
    } catch (error) {
      say(explainError(error));
    }
  }
}
