import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { run } from "../../../test/support/commands.ts";
import { acceptFailure, damaged, holds } from "../../../test/support/property.ts";
import { parseDate } from "./parse-date.ts";
import { strftime } from "./strftime.ts";
import { strptime } from "./strptime.ts";
import { timeZoneOf, UTC } from "./zone.ts";
import { parseZoneFile } from "./zone-file.ts";

const NOW = { seconds: 1_700_000_000, nanoseconds: 0 };
const zones = fc.constantFrom(
  ...["UTC", "Europe/Dublin", "America/St_Johns", "Australia/Lord_Howe", "Asia/Kathmandu", "Africa/Casablanca"],
  ...["NZST-12NZDT,M9.5.0,M4.1.0/3", "<-02>2<-01>,M3.5.0/-1,M10.5.0/0", "AAA3BBB1:30,J60/1:02:03,300", "Nowhere"],
);
const times = fc.noBias(fc.integer({ min: 0, max: 2 ** 31 - 1 })).map((seconds) => seconds * 2);

function hostDate(TZ, format, dates) {
  return run("date", ["-f", "-", `+${format}`], { stdin: dates.join("\n"), env: { PATH: process.env.PATH, TZ } })
    .stdout;
}

test("strftime and the zones agree with the host's date", () => {
  const flags = fc.constantFrom("", "", "-", "_", "0", "^", "#", "8", "_12", "012");
  const letter = fc.constantFrom(..."aAbBcCdeFgGhHIjklmMpPqrRsSTuUVwWXyYzZ", ":z", "::z", ":::z");
  const formats = fc
    .array(fc.tuple(flags, letter), { minLength: 8 })
    .map((all) => all.map((pair) => `%${pair.join("")}`).join("|"));
  const property = fc.property(zones, formats, fc.array(times, { minLength: 10 }), (TZ, format, all) => {
    const ours = all.map((time) => `${strftime(format, time, timeZoneOf({ TZ }))}\n`).join("");
    expect(ours).toBe(
      hostDate(
        TZ,
        format,
        all.map((time) => `@${time}`),
      ),
    );
  });
  holds(property, 100);
});

test("dates are read as the host's date reads them", () => {
  const day = fc.constantFrom(
    "2024-02-29",
    "1999-12-31",
    "31 Jan 2023",
    "March 5, 1987",
    "7/4/76",
    "20380119",
    "2023-02-29",
  );
  const time = fc.constantFrom(
    "",
    "12:00",
    "23:59:59.5",
    "4pm",
    "12:01 AM",
    "7:08:09 -0330",
    "10:00 UTC",
    "9:00 +01:00",
    "25:00",
  );
  const shift = fc.constantFrom(
    "",
    "1 day",
    "3 months ago",
    "next week",
    "last year",
    "tomorrow",
    "90 min",
    "2 fortnights",
  );
  const property = fc.property(
    fc.constantFrom("UTC", "IST-5:30", "Asia/Tokyo"),
    fc.tuple(day, time, shift),
    (TZ, parts) => {
      const read = parseDate(parts.join(" "), timeZoneOf({ TZ }), NOW);
      expect(read ? `${strftime("%s.%N", read, UTC)}\n` : "").toBe(hostDate(TZ, "%s.%N", [parts.join(" ")]));
    },
  );
  holds(property);
});

test("weekdays and shifts count from now", () => {
  const read = (text) => strftime("%a %F %R", parseDate(text, UTC, NOW), UTC);
  expect(["now", "tue", "next tue", "last tuesday", "fri 9am", "1 hour ago"].map(read)).toEqual([
    ...["Tue 2023-11-14 22:13", "Tue 2023-11-14 00:00", "Tue 2023-11-21 00:00", "Tue 2023-11-07 00:00"],
    ...["Fri 2023-11-17 09:00", "Tue 2023-11-14 21:13"],
  ]);
});

test("what strftime writes, strptime and parseDate read back", () => {
  const formats = fc.constantFrom("%c %z", "%FT%T%:z", "%a, %d %b %Y %r %z", "%s", "%C%y %j %X %z");
  holds(
    fc.property(zones, formats, times, (TZ, format, seconds) => {
      const zone = timeZoneOf({ TZ });
      fc.pre(zone(seconds).offset % 60 === 0);
      expect(strptime(strftime(format, seconds, zone), format, zone, NOW)?.seconds).toBe(seconds);
      expect(parseDate(strftime("%F %T %z", seconds, zone), UTC, NOW)?.seconds).toBe(seconds);
    }),
  );
});

test("any text is a date or is not", () => {
  const piece = fc.constantFrom(..."0129-+:/., @T(", "jan", "mon", "ago", "year", "pm", "utc", "99999999999999999999");
  const property = fc.property(fc.array(piece), (pieces) => {
    const read = parseDate(pieces.join(""), UTC, NOW);
    if (read) expect(strftime("%c", read, UTC)).not.toMatch(/NaN|undefined/);
  });
  holds(property, 2000);
});

test("a damaged zone file is refused, or gives some offset", () => {
  holds(
    fc.property(damaged(readFileSync("/usr/share/zoneinfo/Asia/Tokyo")), times, (bytes, seconds) => {
      let zone = UTC;
      try {
        zone = parseZoneFile(bytes);
      } catch (error) {
        acceptFailure(error);
      }
      expect(zone(seconds).offset).toSatisfy(Number.isInteger);
    }),
  );
});
