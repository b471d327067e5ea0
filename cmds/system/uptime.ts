import { readFileSync } from "node:fs";
import { loadavg } from "node:os";
import { defineCommand } from "mkinitramfs/command";
import { strftime } from "../../lib/utilities/time/strftime.ts";
import { timeZoneOf } from "../../lib/utilities/time/zone.ts";

function describeSpan(seconds: number): string {
  const [days, hours, minutes] = [seconds / 86_400, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  const clock = hours ? `${String(hours).padStart(2)}:${String(minutes).padStart(2, "0")}` : `${minutes} min`;
  return days ? `${days} day${days === 1 ? "" : "s"}, ${clock}` : clock;
}

export default defineCommand({
  summary: "show how long the system has been running, and its load",
  options: { since: { short: "s", help: "only print when it started" } },
  async run({ options, stdout, env }) {
    const up = Number.parseFloat(readFileSync("/proc/uptime", "latin1"));
    const format = (pattern: string, ago: number): string =>
      strftime(pattern, Math.floor(Date.now() / 1000 - ago), timeZoneOf(env));
    const load = loadavg().map((average) => average.toFixed(2));
    const summary = ` ${format("%T", 0)} up ${describeSpan(up)},  load average: ${load.join(", ")}`;
    await stdout.write(`${options.since ? format("%F %T", up) : summary}\n`);
    return 0;
  },
});
