/** Starts an entry as the flags and the kernel's arguments say. */
import { maskUrls } from "../../base/mask-urls.ts";
import { splitProfile } from "../../base/unified-image.ts";
import type { LoadRequest } from "../kexec/request.ts";
import { startingModules } from "../modules/starting.ts";
import { finalCommandLine } from "./command-line.ts";
import { requestFor } from "./entry-request.ts";
import { describeEntry } from "./listing.ts";
import { type BootSettings, pcrOf } from "./options.ts";
import type { Starter } from "./plan/round.ts";
import { openLoaderVariables, saveState } from "./saved-state.ts";
import { start } from "./start.ts";

/** `debug` takes the text that `--verbose` adds. */
export function entryStarter(settings: BootSettings, debug: (text: string) => Promise<void>): Starter {
  return async (listed, { signal, edited, isOneShot = false, confirm, say, print }) => {
    const entry = { ...listed, cmdline: edited ?? finalCommandLine(listed, settings) };
    if (settings.noLoad) return print(describeEntry(entry.title, entry));
    if (settings.verbose) await debug(describeEntry(entry.title, entry));
    const pcr = await pcrOf(settings);
    const addsToOwn = !listed.unified && splitProfile(listed.cmdline)[1] === "";
    const { request, load } = await requestFor(entry, { signal, report: say, addsToOwn });
    const measure = async (plain: LoadRequest): Promise<LoadRequest> =>
      pcr === undefined ? plain : (await import("../trust/tpm/measure.ts")).measuredRequest(plain, pcr);
    const beforeJump = async (): Promise<boolean> => {
      if (settings.noExec) return print(describeEntry(`loaded ${entry.title}`, entry)).then(() => false);
      await confirm?.();
      await saveState(entry, settings, { isOneShot, variables: await openLoaderVariables(settings, say), warn: say });
      for (const name of startingModules())
        await say(`the kernel may now wait for the driver ${name}, which is still starting`);
      signal.throwIfAborted();
      return true;
    };
    const debugLine = (line: string): void => void debug(`${maskUrls(line)}\n`);
    const steps = { measure, beforeJump, load: { ...load, debug: settings.verbose ? debugLine : undefined } };
    await start({ ...request, refusesOwnImage: true }, steps);
  };
}
