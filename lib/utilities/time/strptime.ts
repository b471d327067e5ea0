/** strptime(3) in the C locale. */
import { DAY_NAMES, fullYear, type Instant, MONTH_NAMES } from "./calendar.ts";
import { offsetOf } from "./date-items.ts";
import { COMPOSITES } from "./strftime.ts";
import { fixedZone, fromExactLocalTime, fromLocalTime, localTime, type TimeZone } from "./zone.ts";

const SYNONYMS: Readonly<Record<string, string>> = { A: "a", B: "b", h: "b", e: "d", k: "H", l: "I", P: "p" };

function namesPattern(names: readonly string[]): string {
  return [...names, ...names.map((name) => name.slice(0, 3))].join("|");
}

function patternFor(letter: string): string | undefined {
  if ("CdHImMSuwy".includes(letter)) return "\\d\\d?";
  const patterns: Record<string, string> = {
    a: namesPattern(DAY_NAMES),
    b: namesPattern(MONTH_NAMES),
    j: "\\d{1,3}",
    n: "",
    p: "[ap]m",
    s: "-?\\d{1,15}",
    t: "",
    Y: "\\d{1,4}",
    z: "Z|[+-]\\d\\d(?::?\\d\\d)?",
    Z: "[a-z]+",
    "%": "%",
  };
  return patterns[letter];
}

/** The text that each conversion matched, by its letter. */
function readFields(text: string, format: string): Record<string, string> | undefined {
  const fields: Record<string, string> = {};
  let rest = text;
  const simple = format
    .replace(/%(?:[EO]|:+)?(.)/gs, (_, letter: string) => COMPOSITES[letter] ?? `%${letter}`)
    .replace(/%(.)/gs, (_, letter: string) => `%${SYNONYMS[letter] ?? letter}`);
  for (const [part, letter] of simple.matchAll(/%(.)|./gs)) {
    if (letter || /\s/.test(part)) rest = rest.trimStart();
    if (letter) {
      const pattern = patternFor(letter);
      const [found] = (pattern !== undefined && new RegExp(`^(?:${pattern})`, "i").exec(rest)) || [];
      if (found === undefined) return undefined;
      fields[letter] = found.toLowerCase();
      rest = rest.slice(found.length);
    } else if (!/\s/.test(part)) {
      if (!rest.startsWith(part)) return undefined;
      rest = rest.slice(1);
    }
  }
  return rest.trim() === "" ? fields : undefined;
}

/** Undefined unless all of `text` fits the format. What it does not give is taken from the start of today. */
export function strptime(text: string, format: string, local: TimeZone, now: Instant): Instant | undefined {
  const fields = readFields(text, format);
  if (!fields) return undefined;
  const { Y, y, C, m, b, d, j, H = 0, I, p, M = 0, S = 0, s, z } = fields;
  const today = localTime(now.seconds, local);
  const zone = z === undefined ? local : fixedZone(offsetOf(z), "");
  const shortYear = C ? Number(C) * 100 + Number(y ?? 0) : y && fullYear(Number(y));
  const time = {
    year: Number(Y ?? shortYear ?? today.year),
    month: b ? MONTH_NAMES.findIndex((name) => name.toLowerCase().startsWith(b)) + 1 : Number(m ?? today.month),
    day: Number(d ?? today.day),
    hour: I ? (Number(I) % 12) + (p === "pm" ? 12 : 0) : Number(H),
    minute: Number(M),
    second: Number(S),
  };
  const seconds = s
    ? Number(s)
    : j
      ? fromLocalTime({ ...time, month: 1, day: Number(j) }, zone)
      : fromExactLocalTime(time, zone);
  return seconds === undefined ? undefined : { seconds, nanoseconds: 0 };
}
