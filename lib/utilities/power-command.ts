import { pause } from "../../base/pause.ts";
import { type Command, defineCommand } from "../command/define.ts";
import { type PowerAction, shutDown } from "../system/shut-down.ts";
import { parseDuration } from "./time/duration.ts";

/** The commands that stop the machine differ only in how. */
export function powerCommand(action: PowerAction, summary: string): Command {
  return defineCommand({
    summary,
    details: "Where PID 1 is not ours, it is asked to stop its services and then the machine.",
    options: {
      d: { value: "SECONDS", help: "wait first" },
      noSync: { short: "n", help: "do not write cached data to disk" },
      force: { short: "f", help: "do not ask a host's init, and do not remount the disks read-only" },
      poweroff: { short: "p", help: "turn the power off" },
    },
    async run({ options, signal, surroundings }) {
      if (options.d !== undefined) await pause(parseDuration(options.d), signal);
      return shutDown(options.poweroff ? "poweroff" : action, surroundings, options);
    },
  });
}
