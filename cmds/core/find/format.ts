/** What `-printf` and `-ls` print. */

import { deviceNumbers } from "../../../base/device-numbers.ts";
import { formatMode, PERMISSION_BITS } from "../../../lib/files/mode.ts";
import { linkTarget, targetStatus } from "../../../lib/files/status.ts";
import { formatFileTime, SHORT_TIME } from "../../../lib/utilities/files/file-time.ts";
import { trimSlashes } from "../../../lib/utilities/files/names.ts";
import { escaped } from "../../../lib/utilities/files/quoting.ts";
import type { Entry } from "../../../lib/utilities/files/walk.ts";
import { BYTES } from "../../../lib/utilities/text/charset.ts";
import { expandEscapes } from "../../../lib/utilities/text/echo-escapes.ts";
import { formatInteger, padField, readDirective } from "../../../lib/utilities/text/printf.ts";
import { timeZoneOf } from "../../../lib/utilities/time/zone.ts";
import type { Search } from "./search.ts";
import { TYPE_LETTERS } from "./tests.ts";

type Describe = (entry: Entry) => string;

const TIME_FIELDS: Readonly<Record<string, "atime" | "ctime" | "mtime">> = {
  A: "atime",
  C: "ctime",
  T: "mtime",
  a: "atime",
  c: "ctime",
  t: "mtime",
};
/** Where they differ from strftime's. GNU's find shows ten digits of a second. */
const TIME_FORMATS: Readonly<Record<string, string>> = {
  "": "%a %b %e %T.%N0 %Y",
  "@": "%s.%N0",
  "+": "%F+%T.%N0",
  S: "%S.%N0",
  T: "%T.%N0",
  X: "%T.%N0",
};

function lastSlash(name: string): number {
  return trimSlashes(name).lastIndexOf("/");
}

function facts({ accounts }: Search): Readonly<Record<string, (entry: Entry) => string | number | bigint>> {
  return {
    p: ({ name }) => name,
    P: ({ relativeName }) => relativeName,
    H: ({ root }) => root.name,
    f: ({ name }) => name.slice(lastSlash(name) + 1) || name,
    h: ({ name }) => (lastSlash(name) < 0 ? "." : name.slice(0, lastSlash(name))),
    l: ({ type, path }) => (type === "symlink" ? linkTarget(path) : ""),
    y: ({ type }) => TYPE_LETTERS[type],
    Y: ({ path }) => TYPE_LETTERS[targetStatus(path)?.type as Entry["type"]] ?? "N",
    M: ({ status }) => formatMode(status.mode),
    s: ({ status }) => status.size,
    b: ({ status }) => status.blocks,
    k: ({ status }) => Math.ceil(status.blocks / 2),
    n: ({ status }) => status.links,
    i: ({ status }) => status.ino,
    D: ({ status }) => status.dev,
    U: ({ status }) => status.uid,
    G: ({ status }) => status.gid,
    u: ({ status }) => accounts.userName(status.uid),
    g: ({ status }) => accounts.groupName(status.gid),
  };
}

function compileDirective(search: Search, size: string, name: string): Describe {
  const directive = readDirective(`%${size}s`, 0);
  const padded = (text: string): string => padField(directive, text.slice(0, directive.precision));
  if (name === "%") return () => "%";
  if (name === "d") return ({ depth }) => formatInteger({ ...directive, letter: "d" }, depth);
  if (name === "m") return ({ status }) => formatInteger({ ...directive, letter: "o" }, status.mode & PERMISSION_BITS);
  const field = TIME_FIELDS[name.charAt(0)];
  if (field) {
    const zone = timeZoneOf(search.context.env);
    const format = TIME_FORMATS[name.slice(1)] ?? `%${name.slice(1)}`;
    return ({ status }) => padded(formatFileTime(status[field], [format], zone));
  }
  const fact = facts(search)[name];
  if (!fact) throw search.invalid(`%${name}`);
  return (entry) => padded(String(fact(entry)));
}

export function compileFormat(search: Search, format: string): Describe {
  const parts: Describe[] = [];
  for (const [source, size, name = ""] of format.matchAll(/%([-+ #0]*\d*(?:\.\d*)?)([ACT].|.?)|[^%]+/gs)) {
    if (size !== undefined) {
      parts.push(compileDirective(search, size, name));
      continue;
    }
    const { text, cut } = expandEscapes(BYTES.fromArgument(source), "format");
    parts.push(() => BYTES.toArgument(text));
    if (cut) break;
  }
  return (entry) => parts.map((part) => part(entry)).join("");
}

export function longListing(search: Search): Describe {
  const start = compileFormat(search, "%9i %6k %M %3n %-8u %-8g ");
  const zone = timeZoneOf(search.context.env);
  const show = (name: string): string => escaped(name, /[\\ "]/g);
  return (entry) => {
    const { type, rdev, size, mtime } = entry.status;
    const { major, minor } = deviceNumbers(rdev);
    const amount = type === "char" || type === "block" ? `${major}, ${String(minor).padStart(3)}` : String(size);
    const target = type === "symlink" ? ` -> ${show(linkTarget(entry.path))}` : "";
    return `${start(entry)}${amount.padStart(8)} ${formatFileTime(mtime, SHORT_TIME, zone)} ${show(entry.name)}${target}\n`;
  };
}
