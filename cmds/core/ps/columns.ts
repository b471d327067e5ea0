/** The columns that `ps` can show. */
import { readFileSync, readlinkSync } from "node:fs";
import { totalmem, uptime } from "node:os";
import { basename } from "node:path/posix";
import { deviceNumbers } from "../../../base/device-numbers.ts";
import { orElse } from "../../../base/or-else.ts";
import { usageError } from "../../../lib/command/options.ts";
import type { ProcessInfo } from "../../../lib/linux/processes.ts";
import type { Accounts } from "../../../lib/utilities/files/accounts.ts";
import { DAY } from "../../../lib/utilities/time/calendar.ts";
import { strftime } from "../../../lib/utilities/time/strftime.ts";
import type { TimeZone } from "../../../lib/utilities/time/zone.ts";

interface Lookups {
  readonly accounts: Accounts;
  readonly zone: TimeZone;
}

type Value = (info: ProcessInfo, lookups: Lookups) => string | number;

export interface Column {
  readonly heading: string;
  /** Negative for a column that is aligned on the left, as in printf. */
  readonly width: number;
  readonly value: Value;
}

const PSEUDO_TERMINAL_MAJOR = 136;

/** The name under /dev, or `?`. */
export function terminalName({ terminal }: ProcessInfo): string {
  const { major, minor } = deviceNumbers(terminal >>> 0);
  if (terminal === 0) return "?";
  if (major === PSEUDO_TERMINAL_MAJOR) return `pts/${minor}`;
  return orElse(`${major},${minor}`, () => basename(readlinkSync(`/sys/dev/char/${major}:${minor}`)));
}

/** Node renames its main thread, so for our own commands the first argument says more. */
export function commandName({ name, argv }: ProcessInfo): string {
  return name.endsWith("MainThread") && argv[0] ? basename(argv[0]).replace(/^-/, "") : name;
}

function waitChannel({ tid }: ProcessInfo): string {
  return orElse("-", () => readFileSync(`/proc/${tid}/wchan`, "latin1").replace(/^0?$/, "-").slice(0, 6));
}

function age({ startTime }: ProcessInfo): number {
  return Math.max(0, uptime() - startTime);
}

function twoDigits(value: number): string {
  return `${Math.floor(value)}`.padStart(2, "0");
}

/** `[DD-]hh:mm:ss` */
function duration(seconds: number): string {
  const clock = [(seconds % DAY) / 3600, (seconds % 3600) / 60, seconds % 60].map(twoDigits).join(":");
  return seconds < DAY ? clock : `${Math.floor(seconds / DAY)}-${clock}`;
}

function cpuShare(info: ProcessInfo): number {
  return (info.cpuTime * 100) / (age(info) || 1);
}

function stateAndFlags({ state, nice, pid, session, threads, group, foregroundGroup }: ProcessInfo): string {
  const flags = [
    nice < 0 && "<",
    nice > 0 && "N",
    pid === session && "s",
    threads > 1 && "l",
    group === foregroundGroup && "+",
  ];
  return state + flags.filter(Boolean).join("");
}

const started: Value = (info, { zone }) =>
  strftime(age(info) < DAY ? "%R" : "%b%d", Date.now() / 1000 - age(info), zone);
const commandLine: Value = (info) =>
  (info.argv.join(" ") || `[${info.name}]`) + (info.state === "Z" ? " <defunct>" : "");

const COLUMNS: Readonly<Record<string, readonly [heading: string, width: number, value: Value]>> = {
  pid: ["PID", 5, ({ pid }) => pid],
  tid: ["TID", 5, ({ tid }) => tid],
  ppid: ["PPID", 5, ({ parent }) => parent],
  pgid: ["PGID", 5, ({ group }) => group],
  sid: ["SID", 5, ({ session }) => session],
  uid: ["UID", 5, ({ uid }) => uid],
  ruid: ["RUID", 5, ({ realUid }) => realUid],
  gid: ["GID", 5, ({ gid }) => gid],
  rgid: ["RGID", 5, ({ realGid }) => realGid],
  user: ["USER", -8, ({ uid }, { accounts }) => accounts.userName(uid)],
  ruser: ["RUSER", -8, ({ realUid }, { accounts }) => accounts.userName(realUid)],
  group: ["GROUP", -8, ({ gid }, { accounts }) => accounts.groupName(gid)],
  rgroup: ["RGROUP", -8, ({ realGid }, { accounts }) => accounts.groupName(realGid)],
  comm: ["COMMAND", -15, commandName],
  args: ["COMMAND", -27, commandLine],
  cmd: ["CMD", -27, commandLine],
  tty: ["TT", -8, terminalName],
  s: ["S", -1, ({ state }) => state],
  stat: ["STAT", -4, stateAndFlags],
  // The bits for "forked but did not exec" and "used super-user privileges".
  f: ["F", 1, ({ flags }) => (flags >> 6) & 7],
  nice: ["NI", 3, ({ nice }) => nice],
  pri: ["PRI", 3, ({ priority }) => 39 - priority],
  opri: ["PRI", 3, ({ priority }) => 60 + priority],
  nlwp: ["NLWP", 4, ({ threads }) => threads],
  vsz: ["VSZ", 6, ({ virtualSize }) => virtualSize],
  rss: ["RSS", 5, ({ residentSize }) => residentSize],
  sz: ["SZ", 5, ({ virtualSize }) => virtualSize >> 2],
  addr: ["ADDR", -4, () => "-"],
  wchan: ["WCHAN", -6, waitChannel],
  c: ["C", 2, (info) => Math.min(99, Math.floor(cpuShare(info)))],
  pcpu: ["%CPU", 4, (info) => cpuShare(info).toFixed(1)],
  pmem: ["%MEM", 4, ({ residentSize }) => ((residentSize * 1024 * 100) / totalmem()).toFixed(1)],
  time: ["TIME", 8, ({ cpuTime }) => duration(cpuTime)],
  bsdtime: ["TIME", 6, ({ cpuTime }) => `${Math.floor(cpuTime / 60)}:${twoDigits(cpuTime % 60)}`],
  etime: ["ELAPSED", 11, (info) => duration(age(info)).replace(/^00:/, "")],
  etimes: ["ELAPSED", 7, (info) => Math.floor(age(info))],
  stime: ["STIME", -5, started],
};

// biome-ignore format: a table
const ALIASES: Readonly<Record<string, string>> = {
  command: "args", ucomm: "comm", ni: "nice", pgrp: "pgid", sess: "sid", state: "s", tt: "tty", euid: "uid", egid: "gid",
  euser: "user", egroup: "group", "%cpu": "pcpu", "%mem": "pmem", vsize: "vsz", cputime: "time", lwp: "tid",
};

export const COLUMN_NAMES: readonly string[] = Object.keys(COLUMNS);

/** Reads `NAME[:WIDTH][=HEADING],...`. A heading ends at a comma only if a column's name follows. */
export function parseColumns(list: string): Column[] {
  const next = `[, ]+(?:${[...COLUMN_NAMES, ...Object.keys(ALIASES)].join("|")})(?:[,:= ]|$)`;
  const form = new RegExp(`([^, =:]+)(?::(\\d{1,3}))?(?:=(.*?)(?=${next}|$))?`, "gs");
  const columns = [...list.matchAll(form)].map(([, written = "", size, title]): Column => {
    const name = Object.hasOwn(ALIASES, written) ? (ALIASES[written] as string) : written;
    if (!COLUMN_NAMES.includes(name)) throw usageError(`unknown column '${written}'`);
    const [heading, width, value] = COLUMNS[name] as (typeof COLUMNS)[string];
    return { heading: title ?? heading, width: Number(size) * Math.sign(width) || width, value };
  });
  if (columns.length === 0) throw usageError("-o needs the name of a column");
  return columns;
}
