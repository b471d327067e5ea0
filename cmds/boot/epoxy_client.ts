import { defineCommand } from "mkinitramfs/command";
import { backoff } from "../../base/backoff.ts";
import { clockMs } from "../../base/clock.ts";
import { failingAs } from "../../base/failure.ts";
import { pause } from "../../base/pause.ts";
import { readTextFile } from "../../base/text-file.ts";
import { milliseconds } from "../../lib/net/arguments.ts";
import { parseKargs } from "../../lib/nextboot/config.ts";
import { NoAction, runNextboot } from "../../lib/nextboot/run.ts";
import { shutDown } from "../../lib/system/shut-down.ts";

function readKargs(path: string | Buffer): Map<string, string> {
  return failingAs(`cannot read the kernel arguments in ${path}`, () => parseKargs(readTextFile(path)));
}

export default defineCommand({
  summary: "fetch and run an ePoxy nextboot config",
  details: "When the last try has failed, the machine is rebooted, except in a dry run.",
  syntax: "go",
  options: {
    cmdline: { value: "FILE", help: "read the kernel arguments from FILE (default /proc/cmdline)" },
    action: { value: "KEY", help: "the argument with the config's URL (default epoxy.stage2)" },
    report: { value: "KEY", help: "the argument with the report's URL (default epoxy.report)" },
    addKargs: { help: "add the kargs of the first response to the kernel arguments" },
    dryrun: { long: ["dryrun", "dry-run"], help: "follow the chain, but only print the commands and the report" },
    retry: { help: "repeat a failed run; on unless -retry=false or -dryrun is given" },
    retryDelay: { value: "TIME", help: "wait about this long between runs (default 1m)" },
    retryFor: { value: "TIME", help: "stop repeating after this long (default 6h)" },
    noReboot: { help: "after the last failure, only end with status 1" },
  },
  async run(context) {
    const { options, given, signal, warn, path } = context;
    const retries = given.some(({ key }) => key === "retry") ? options.retry : !options.dryrun;
    const delay = milliseconds(options.retryDelay ?? "1m", "-retry-delay");
    const deadline = clockMs() + milliseconds(options.retryFor ?? "6h", "-retry-for");
    const settings = {
      context,
      kargs: readKargs(path(options.cmdline ?? "/proc/cmdline")),
      actionKey: options.action ?? "epoxy.stage2",
      reportKey: options.report ?? "epoxy.report",
      addsKargs: options.addKargs,
      isDryRun: options.dryrun,
    };
    for (;;) {
      const error = await runNextboot(settings);
      if (!error) return 0;
      // Neither another run nor another boot would bring the argument.
      if (error instanceof NoAction) return 1;
      const wait = backoff(1, delay, delay);
      if (!retries || clockMs() + wait > deadline) break;
      await warn(`trying again in ${Math.round(wait / 1000)} s`);
      await pause(wait, signal);
    }
    if (options.dryrun || options.noReboot) return 1;
    await warn("giving up, and rebooting");
    await shutDown("reboot", context.surroundings);
    return 1;
  },
});
