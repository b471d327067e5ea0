import { type Context, defineCommand } from "mkinitramfs/command";
import { printable } from "../../../base/printable.ts";
import { usageError } from "../../../lib/command/options.ts";
import { listProcesses, type ProcessInfo } from "../../../lib/linux/processes.ts";
import { screenSize } from "../../../lib/linux/terminal.ts";
import { Accounts } from "../../../lib/utilities/files/accounts.ts";
import { parseCount } from "../../../lib/utilities/text/count.ts";
import { inFittedColumns } from "../../../lib/utilities/text/table.ts";
import { timeZoneOf } from "../../../lib/utilities/time/zone.ts";
import { COLUMN_NAMES, type Column, commandName, parseColumns, terminalName } from "./columns.ts";

const LIST = { value: "LIST", multiple: true } as const;
const OPTIONS = {
  A: { short: "Ae", help: "all processes, which is the default" },
  a: { help: "those with a terminal, but for session leaders" },
  d: { help: "all but session leaders" },
  pid: { ...LIST, short: "p", help: "those with these ids" },
  ppid: { ...LIST, help: "the children of these" },
  sid: { ...LIST, short: "gs", help: "those in these sessions" },
  tty: { ...LIST, short: "t", help: "those on these terminals" },
  user: { ...LIST, short: "u", help: "those with these effective users" },
  U: { ...LIST, help: "those with these real users" },
  G: { ...LIST, help: "those with these real groups" },
  C: { ...LIST, help: "those with these command names" },
  f: { help: "a full listing" },
  l: { help: "a long listing" },
  format: { short: "o", value: "COLUMN[=HEADING],...", multiple: true, help: "show these columns" },
  noHeaders: { help: "print no headings" },
  T: { help: "show each thread" },
  w: { help: "do not cut lines at the terminal's width" },
} as const;
type PsContext = Context<typeof OPTIONS>;
type Filter = (info: ProcessInfo) => boolean;

const FORMATS = {
  plain: "pid,user,bsdtime,args",
  standard: "pid,tty=TTY,time,comm=CMD",
  full: "user=UID,pid,ppid,c,stime,tty=TTY,time,cmd",
  long: "f,s,uid,pid,ppid,c,opri,nice,addr,sz,wchan,tty=TTY,time,comm=CMD",
  fullAndLong: "f,s,user=UID,pid,ppid,c,opri,nice,addr,sz,wchan,stime,tty=TTY,time,cmd",
  bsd: "pid,tty=TTY,stat,bsdtime,args",
  bsdUser: "user,pid,pcpu,pmem,vsz,rss,tty=TTY,stat,stime=START,bsdtime,args",
} as const;

/** BSD's options, which have no dash, and process ids. */
function rewrite(args: readonly string[]): readonly string[] {
  const [first = "", ...rest] = args;
  if (/^\d+$/.test(first)) return ["-p", first, ...rewrite(rest)];
  if (!/^([auxw]+o?|-[auw]*x[auw]*)$/.test(first)) return args;
  const format = first.endsWith("o")
    ? ["-o"]
    : /^w+$/.test(first) || rest.includes("-o")
      ? []
      : ["-o", FORMATS[first.includes("u") ? "bsdUser" : "bsd"]];
  return [...(first.includes("w") ? ["-w"] : []), ...format, ...rest];
}

/** A process is shown if any of them takes it. */
function filtersOf({ options }: PsContext, accounts: Accounts): Filter[] {
  const among = <T>(
    lists: readonly string[],
    parse: (word: string) => T,
    field: (info: ProcessInfo) => T,
  ): Filter | false => {
    const wanted = lists.flatMap((list) => list.trim().split(/[, ]+/)).map(parse);
    return wanted.length > 0 && ((info) => wanted.includes(field(info)));
  };
  const id = (word: string): number => parseCount(word, "process id");
  const terminal = (word: string): string => word.replace(/^\/dev\//, "").replace(/^(?=S?\d)/, "tty");
  const filters: (Filter | false)[] = [
    options.A && (() => true),
    options.a && ((info) => info.terminal !== 0 && info.pid !== info.session),
    options.d && ((info) => info.pid !== info.session),
    among(options.pid, id, (info) => info.pid),
    among(options.ppid, id, (info) => info.parent),
    among(options.sid, id, (info) => info.session),
    among(options.tty, terminal, terminalName),
    among(
      options.user,
      (word) => accounts.userId(word),
      (info) => info.uid,
    ),
    among(
      options.U,
      (word) => accounts.userId(word),
      (info) => info.realUid,
    ),
    among(
      options.G,
      (word) => accounts.groupId(word),
      (info) => info.realGid,
    ),
    among(options.C, (word) => word, commandName),
  ];
  return filters.filter((filter) => filter !== false);
}

function columnsOf({ options }: PsContext, selects: boolean): Column[] {
  if (options.format.length > 0) {
    if (options.f || options.l) throw usageError("-o goes with neither -f nor -l");
    return options.format.flatMap(parseColumns);
  }
  const format =
    FORMATS[options.l ? (options.f ? "fullAndLong" : "long") : options.f ? "full" : selects ? "standard" : "plain"];
  return parseColumns(options.T ? format.replace("pid,", "pid,tid,") : format);
}

function tabulate(columns: readonly Column[], rows: readonly string[][]): string[] {
  const widths = columns.map(({ width }) => width);
  // No spaces follow the last column.
  return inFittedColumns((widths.at(-1) ?? 0) > 0 ? widths : widths.slice(0, -1), rows);
}

export default defineCommand({
  summary: "list processes",
  options: OPTIONS,
  details: `As in BusyBox, all processes are listed unless some are chosen. The BSD forms ax, aux and w are understood.
A command that runs inside the shell's process is not listed. The columns (sz counts units of 4 KiB) are:
${COLUMN_NAMES.join(" ").replace(/(.{100}\S*) /g, "$1\n")}`,
  rewrite,
  async run(context) {
    const { options, stdout, env } = context;
    const lookups = { accounts: new Accounts(), zone: timeZoneOf(env) };
    const filters = filtersOf(context, lookups.accounts);
    const columns = columnsOf(context, filters.length > 0);
    const chosen = listProcesses({ threads: options.T }).filter(
      (info) => filters.length === 0 || filters.some((takes) => takes(info)),
    );
    const rows = chosen.map((info) => columns.map(({ value }) => printable(`${value(info, lookups)}`)));
    if (!options.noHeaders && columns.some(({ heading }) => heading !== ""))
      rows.unshift(columns.map(({ heading }) => heading));
    const { terminal } = stdout.sink;
    const width = options.w || terminal === undefined ? undefined : screenSize(terminal, env).columns;
    await stdout.write(
      tabulate(columns, rows)
        .map((line) => `${line.slice(0, width)}\n`)
        .join(""),
    );
    return chosen.length > 0 ? 0 : 1;
  },
});
