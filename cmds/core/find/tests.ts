/** The primaries that only look at a file, and those that set how the search goes. */
import { constants } from "node:fs";
import { failingAs } from "../../../base/failure.ts";
import { PERMISSION_BITS, parseMode } from "../../../lib/files/mode.ts";
import {
  type FileStatus,
  type FileType,
  isSameFile,
  linkTarget,
  mayAccess,
  statusOf,
  targetStatus,
} from "../../../lib/files/status.ts";
import { readClock } from "../../../lib/linux/clock.ts";
import { Regex } from "../../../lib/regex/regex.ts";
import { wildcardMatcher } from "../../../lib/text/wildcard.ts";
import { baseName } from "../../../lib/utilities/files/names.ts";
import { chooseWord } from "../../../lib/utilities/files/usage.ts";
import { type Entry, isEmptyDirectory } from "../../../lib/utilities/files/walk.ts";
import { charsetOf } from "../../../lib/utilities/text/charset.ts";
import { parseCount } from "../../../lib/utilities/text/count.ts";
import { DAY, toNanoseconds } from "../../../lib/utilities/time/calendar.ts";
import { parseDate } from "../../../lib/utilities/time/parse-date.ts";
import { timeZoneOf } from "../../../lib/utilities/time/zone.ts";
import type { Primaries, Primary, Search } from "./search.ts";

type TimeField = "atime" | "mtime" | "ctime";

export const TYPE_LETTERS: Readonly<Record<FileType, string>> = {
  file: "f",
  directory: "d",
  symlink: "l",
  block: "b",
  char: "c",
  fifo: "p",
  socket: "s",
};
const SIZE_UNITS: Readonly<Record<string, number>> = {
  c: 1,
  w: 2,
  b: 512,
  "": 512,
  k: 2 ** 10,
  M: 2 ** 20,
  G: 2 ** 30,
};
const REGEX_TYPES = {
  emacs: "emacs",
  "findutils-default": "emacs",
  "posix-basic": "basic",
  grep: "basic",
  sed: "basic",
  ed: "basic",
  "posix-extended": "extended",
  "posix-egrep": "extended",
  "posix-awk": "extended",
  egrep: "extended",
  awk: "extended",
} as const;

function glob(subject: (entry: Entry) => string | undefined, ignoreCase = false): Primary {
  return (search) => {
    const matches = wildcardMatcher(search.argument(), { ignoreCase });
    return (entry) => {
      const text = subject(entry);
      return text !== undefined && matches(text);
    };
  };
}

/** Emacs's syntax differs from the basic one in that `+` and `?` are operators without a backslash. */
function fromEmacs(pattern: string): string {
  return pattern.replace(/\[\^?\]?(?:\[:\w+:\]|[^\]])*\]|\\.|[+?]/gs, (token) =>
    /^[+?]$/.test(token) ? `\\${token}` : /^\\[+?]$/.test(token) ? token.slice(1) : token,
  );
}

function regex(ignoreCase: boolean): Primary {
  return (search) => {
    const { utf8, fromArgument } = charsetOf(search.context.env);
    const { regexSyntax } = search;
    const pattern = fromArgument(search.argument());
    const compiled = new Regex(regexSyntax === "emacs" ? fromEmacs(pattern) : pattern, {
      syntax: regexSyntax === "emacs" ? "basic" : regexSyntax,
      whole: "line",
      ignoreCase,
      utf8,
    });
    return ({ name }) => compiled.test(fromArgument(name));
  };
}

/** Reads `N`, `+N` or `-N`, and returns whether a value is equal to it, more, or less. */
function comparison(search: Search, text: string): (value: number | bigint) => boolean {
  const [, sign, digits] = /^([-+]?)(\d+)$/.exec(text) ?? [];
  if (digits === undefined) throw search.invalid(text);
  const limit = BigInt(digits);
  return (value) => (sign === "+" ? value > limit : sign === "-" ? value < limit : BigInt(value) === limit);
}

function count(field: "links" | "ino" | "uid" | "gid"): Primary {
  return (search) => {
    const matches = comparison(search, search.argument());
    return ({ status }) => matches(status[field]);
  };
}

/** An age in days is rounded down, as POSIX says, and one in minutes up, as GNU's find does. */
function age(field: TimeField, unit: number): Primary {
  return (search) => {
    const text = search.argument();
    const [, sign, number] = /^([-+]?)(\d+(?:\.\d*)?|\.\d+)$/.exec(text) ?? [];
    if (number === undefined) throw search.invalid(text);
    const upper = Number(number) + (unit === DAY ? 1 : 0);
    return ({ status }) => {
      const units = Number(search.start - status[field]) / 1e9 / unit;
      return sign === "-"
        ? units < Number(number)
        : sign === "+"
          ? units >= upper
          : units >= upper - 1 && units < upper;
    };
  };
}

function reference(search: Search): FileStatus {
  const name = search.argument();
  const path = search.context.path(name);
  return failingAs(name, () => (search.follow !== "never" && targetStatus(path)) || statusOf(path, false));
}

function readDate(search: Search): bigint {
  const text = search.argument();
  const time = parseDate(text, timeZoneOf(search.context.env), readClock());
  if (!time) throw search.invalid(text);
  return toNanoseconds(time);
}

/** `-newer`, `-anewer`, `-cnewer` and `-newerXY`. */
export function timeComparison(word: string): Primary | undefined {
  const match = /^-([ac])?newer$|^-newer([acm])([acmt])$/.exec(word);
  if (!match) return undefined;
  const [, before, own = before ?? "m", other = "m"] = match;
  return (search) => {
    const limit = other === "t" ? readDate(search) : reference(search)[`${other}time` as TimeField];
    return ({ status }) => status[`${own}time` as TimeField] > limit;
  };
}

function type(typeOf: (entry: Entry) => FileType): Primary {
  return (search) => {
    const letters = search.argument();
    if (!/^[fdlbcps](,[fdlbcps])*$/.test(letters)) throw search.invalid(letters);
    return (entry) => letters.includes(TYPE_LETTERS[typeOf(entry)]);
  };
}

const permissions: Primary = (search) => {
  const text = search.argument();
  const [, kind, mode = ""] = /^([-/]|\+(?=\d))?(.*)$/s.exec(text) ?? [];
  const change = parseMode(mode);
  return ({ status }) => {
    const wanted = change(0, { isDirectory: status.type === "directory", umask: 0 });
    if (kind === undefined) return (status.mode & PERMISSION_BITS) === wanted;
    return kind === "-" ? (status.mode & wanted) === wanted : wanted === 0 || (status.mode & wanted) !== 0;
  };
};

const lastPart = ({ name }: Entry): string => baseName(name);
const wholeName = ({ name }: Entry): string => name;
const targetName = ({ type, path }: Entry): string | undefined => (type === "symlink" ? linkTarget(path) : undefined);

export const TESTS: Primaries = {
  "-true": () => () => true,
  "-false": () => () => false,
  "-name": glob(lastPart),
  "-iname": glob(lastPart, true),
  "-path": glob(wholeName),
  "-ipath": glob(wholeName, true),
  "-wholename": glob(wholeName),
  "-iwholename": glob(wholeName, true),
  "-lname": glob(targetName),
  "-ilname": glob(targetName, true),
  "-regex": regex(false),
  "-iregex": regex(true),
  "-type": type((entry) => entry.type),
  "-xtype": type(({ path, follows, type }) => (follows ? statusOf(path, false) : targetStatus(path))?.type ?? type),
  "-perm": permissions,
  "-readable":
    () =>
    ({ path }) =>
      mayAccess(path, constants.R_OK),
  "-writable":
    () =>
    ({ path }) =>
      mayAccess(path, constants.W_OK),
  "-executable":
    () =>
    ({ path }) =>
      mayAccess(path, constants.X_OK),
  "-links": count("links"),
  "-inum": count("ino"),
  "-uid": count("uid"),
  "-gid": count("gid"),
  "-atime": age("atime", DAY),
  "-mtime": age("mtime", DAY),
  "-ctime": age("ctime", DAY),
  "-amin": age("atime", 60),
  "-mmin": age("mtime", 60),
  "-cmin": age("ctime", 60),
  "-nouser":
    ({ accounts }) =>
    ({ status }) =>
      !accounts.user(status.uid),
  "-nogroup":
    ({ accounts }) =>
    ({ status }) =>
      !accounts.group(status.gid),
  "-empty": () => (entry) =>
    entry.type === "directory" ? isEmptyDirectory(entry.path) : entry.type === "file" && entry.status.size === 0,
  "-user"(search) {
    const uid = search.accounts.userId(search.argument());
    return ({ status }) => status.uid === uid;
  },
  "-group"(search) {
    const gid = search.accounts.groupId(search.argument());
    return ({ status }) => status.gid === gid;
  },
  "-samefile"(search) {
    const other = reference(search);
    return ({ status }) => isSameFile(status, other);
  },
  "-size"(search) {
    const [, number = "", unit = ""] = /^(.*?)([cwbkMG]?)$/s.exec(search.argument()) ?? [];
    const matches = comparison(search, number);
    return ({ status }) => matches(Math.ceil(status.size / (SIZE_UNITS[unit] as number)));
  },
};

function setting(change: (search: Search) => Partial<Search>): Primary {
  return (search) => {
    Object.assign(search, change(search));
    return () => true;
  };
}

export const SETTINGS: Primaries = {
  "-maxdepth": setting((search) => ({ maxDepth: parseCount(search.argument(), "depth") })),
  "-mindepth": setting((search) => ({ minDepth: parseCount(search.argument(), "depth") })),
  "-depth": setting(() => ({ contentsFirst: true })),
  "-d": setting(() => ({ contentsFirst: true })),
  "-xdev": setting(() => ({ oneFileSystem: true })),
  "-mount": setting(() => ({ oneFileSystem: true })),
  "-follow": setting(() => ({ follow: "always" })),
  "-regextype": setting((search) => ({ regexSyntax: chooseWord("-regextype", search.argument(), REGEX_TYPES) })),
  // Nothing here ever counts a directory's links to guess what is in it.
  "-noleaf": setting(() => ({})),
};
