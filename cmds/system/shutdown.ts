import { defineCommand } from "mkinitramfs/command";
import { pause } from "../../base/pause.ts";
import { usageError } from "../../lib/command/options.ts";
import { type PowerAction, shutDown } from "../../lib/system/shut-down.ts";
import { DAY, modulo } from "../../lib/utilities/time/calendar.ts";
import { localTime, type TimeZone, timeZoneOf } from "../../lib/utilities/time/zone.ts";

/** u-root names the action with a word, and its `halt` turns the power off. */
const WORDS: Readonly<Record<string, string>> = { halt: "-h", reboot: "-r" };

function secondsUntil(time: string, zone: TimeZone): number {
  if (time === "now") return 0;
  if (/^\+?\d+$/.test(time)) return Number(time) * 60;
  const [, hours, minutes] = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(time) ?? [];
  if (minutes === undefined) throw usageError(`invalid time '${time}': use now, +MINUTES or HH:MM`);
  const { hour, minute, second } = localTime(Math.floor(Date.now() / 1000), zone);
  return modulo((Number(hours) - hour) * 3600 + (Number(minutes) - minute) * 60 - second, DAY);
}

export default defineCommand({
  summary: "turn the machine off, or restart it",
  operands: "[TIME [MESSAGE]...]",
  details: "TIME is now (the default), +MINUTES or HH:MM. The command waits until then, and Ctrl-C cancels it.",
  options: {
    poweroff: { short: "hP", help: "turn the power off (the default)" },
    halt: { short: "H", help: "stop, and leave the power on" },
    reboot: { short: "r", help: "restart" },
    force: { help: "do not ask a host's init, and do not remount the disks read-only" },
  },
  rewrite: (args) => args.map((arg, i) => (i === 0 && Object.hasOwn(WORDS, arg) ? `${WORDS[arg]}` : arg)),
  async run({ options, operands: [time = "now", ...message], env, signal, warn, surroundings }) {
    const action: PowerAction = options.reboot ? "reboot" : options.halt ? "halt" : "poweroff";
    const seconds = secondsUntil(time, timeZoneOf(env));
    if (message.length > 0) await warn(message.join(" "));
    if (seconds > 0) await warn(`${action} in ${Math.ceil(seconds / 60)} min`);
    await pause(seconds * 1000, signal);
    return shutDown(action, surroundings, options);
  },
});
