import { closeSync, existsSync, openSync, readFileSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { setClock } from "../../lib/linux/clock.ts";
import { readRtc, setKernelZone, writeRtc } from "../../lib/linux/rtc.ts";
import { strftime } from "../../lib/utilities/time/strftime.ts";
import { fromLocalTime, localTime, timeZoneOf, UTC } from "../../lib/utilities/time/zone.ts";

const ADJTIME = "/etc/adjtime";

export default defineCommand({
  summary: "print or set the hardware clock",
  details: `Without -u or -l the clock is taken to keep UTC, unless ${ADJTIME} says LOCAL.`,
  options: {
    show: { short: "r", help: "print its time (the default)" },
    hctosys: { short: "s", help: "set the system's time from it" },
    systohc: { short: "w", help: "set it from the system's time" },
    systz: { help: "tell the kernel the time zone, and correct the system's time if the clock is local" },
    utc: { short: "u", help: "it keeps UTC" },
    localtime: { short: "l", help: "it keeps local time" },
    rtc: { short: "f", value: "DEVICE", help: "use this device instead of /dev/rtc0" },
  },
  async run({ options, env, stdout, path }) {
    const saysLocal = (): boolean => existsSync(ADJTIME) && /^LOCAL/m.test(readFileSync(ADJTIME, "latin1"));
    const isLocal = options.localtime || (!options.utc && saysLocal());
    const zone = timeZoneOf(env);
    const now = Math.round(Date.now() / 1000);
    if (options.systz) {
      if (!isLocal) setKernelZone(0);
      setKernelZone(zone(now).offset);
      return 0;
    }
    const fd = openSync(path(options.rtc ?? "/dev/rtc0"), "r");
    try {
      const read = (): number => fromLocalTime(readRtc(fd), isLocal ? zone : UTC);
      if (options.systohc) writeRtc(fd, localTime(now, isLocal ? zone : UTC));
      else if (options.hctosys) setClock({ seconds: read(), nanoseconds: 0 });
      else await stdout.write(strftime("%a %b %e %T %Y  0.000000 seconds\n", read(), zone));
    } finally {
      closeSync(fd);
    }
    return 0;
  },
});
