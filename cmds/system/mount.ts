import { existsSync } from "node:fs";
import { type Context, defineCommand } from "mkinitramfs/command";
import { describeError, Failure } from "../../base/failure.ts";
import { printable } from "../../base/printable.ts";
import { readTextFile } from "../../base/text-file.ts";
import { usageError } from "../../lib/command/options.ts";
import { resolveName } from "../../lib/command/run.ts";
import { realName } from "../../lib/files/real-name.ts";
import { parseMountOptions } from "../../lib/linux/mount-options.ts";
import { isOfTypes, type MountEntry, parseMountTable, readMounts } from "../../lib/linux/mount-table.ts";
import { mountEntry } from "../../lib/storage/mount-entry.ts";

const FSTAB = "/etc/fstab";
const FAILED = 32;
const PROPAGATION_FLAG = /^--make-(r?(private|slave|shared|unbindable))$/;

const OPTIONS = {
  types: { short: "t", value: "TYPES", help: "the types to try, or to list or take from fstab (noTYPE: all but that)" },
  options: { short: "o", value: "LIST", multiple: true, help: "mount options, separated by commas" },
  ro: { short: "r", long: ["read-only"], help: "the same as -o ro" },
  rw: { short: "w", long: ["rw"], help: "the same as -o rw" },
  bind: { short: "B", help: "show a directory in a second place" },
  rbind: { short: "R", help: "the same, with the mounts under it" },
  move: { short: "M", help: "move a mount" },
  all: { short: "a", help: "mount all that fstab lists without noauto" },
  testOpts: { short: "O", value: "LIST", help: "with -a, only entries with these options (noOPTION: without)" },
  fstab: { short: "T", value: "FILE", help: `read FILE instead of ${FSTAB}` },
  fake: { short: "f", help: "do all but the mounting" },
  verbose: { short: "v", help: "say what is mounted" },
  noMtab: { short: "n", help: "write no /etc/mtab, as is always the case" },
  internalOnly: { short: "i", help: "run no mount.TYPE helper, as is always the case" },
} as const;

type Run = Context<typeof OPTIONS>;

function readFstab({ options: { fstab }, path }: Run): MountEntry[] {
  if (fstab === undefined && !existsSync(FSTAB)) return [];
  const name = fstab ?? FSTAB;
  return parseMountTable(readTextFile(path(name), name), name);
}

function givenWords({ given }: Run): string[] {
  return given.flatMap(({ key, value = "" }) => {
    if (key === "options") return value.split(",");
    return ["ro", "rw", "bind", "rbind", "move"].includes(key) ? key : [];
  });
}

/** The mount that a lone operand means. */
function entryFor(context: Run, name: string): MountEntry {
  const words = givenWords(context);
  const path = existsSync(context.path(name)) ? realName(context.path(name)) : name;
  const isMeant = ({ source, target }: MountEntry): boolean => [name, path].some((x) => x === source || x === target);
  if (words.includes("remount")) {
    const mounted = readMounts().findLast(isMeant);
    if (!mounted) throw new Failure("EINVAL", `${name} is not mounted`);
    // The kernel clears the flags that are not given again, but keeps the file system's own options.
    const flags = mounted.options.split(",").filter((word) => parseMountOptions([word]).data === "");
    return { ...mounted, options: flags.join(",") };
  }
  if (parseMountOptions(words).propagation) return { source: "none", target: name, type: "auto", options: "" };
  const listed = readFstab(context).find(isMeant);
  if (!listed) throw new Failure("ENOENT", `${name} is not in ${context.options.fstab ?? FSTAB}`);
  return listed;
}

function automaticEntries(context: Run): MountEntry[] {
  const mounted = new Set(existsSync("/proc/self") ? readMounts().map(({ target }) => target) : []);
  const tests = ["nonoauto", ...(context.options.testOpts?.split(",") ?? [])];
  return readFstab(context).filter(({ target, type, options }) => {
    const has = (word: string): boolean => options.split(",").includes(word);
    if (mounted.has(target) || type === "swap" || !isOfTypes(type, context.options.types)) return false;
    return tests.every((test) => (test.startsWith("no") ? !has(test.slice(2)) : has(test)));
  });
}

async function mountOne(context: Run, entry: MountEntry): Promise<number> {
  const resolve = (path: string): string => resolveName(context.surroundings, path);
  const options = [entry.options, ...givenWords(context)].join(",");
  try {
    if (!context.options.fake)
      await mountEntry({ ...entry, target: resolve(entry.target), options }, resolve, context.warn);
  } catch (error) {
    await context.warn(`cannot mount ${entry.source} on ${entry.target}: ${describeError(error)}`);
    return /(^|,)nofail(,|$)/.test(options) ? 0 : FAILED;
  }
  if (context.options.verbose) await context.warn(`${entry.source} mounted on ${entry.target}`);
  return 0;
}

export default defineCommand({
  summary: "mount a file system, or list what is mounted",
  operands: "[SOURCE] [DIRECTORY]",
  details:
    "SOURCE is a device, a file (through a loop device), LABEL=, UUID=, PARTLABEL=, PARTUUID=, SERIAL= or SERVER:/PATH.\n" +
    "The type is read from the superblock unless -t names it. --make-private and its like mean -o private.",
  options: OPTIONS,
  rewrite: (args) => args.map((arg) => arg.replace(PROPAGATION_FLAG, "-o$1")),
  async run(context) {
    const { options, operands } = context;
    const [source, target, extra] = operands;
    if (extra !== undefined || (options.all && source !== undefined)) throw usageError("too many operands");
    if (options.all) {
      let status = 0;
      for (const entry of automaticEntries(context)) status |= await mountOne(context, entry);
      return status;
    }
    if (source === undefined) {
      const mounts = readMounts().filter(({ type }) => isOfTypes(type, options.types));
      const lines = mounts.map((m) => `${printable(`${m.source} on ${m.target} type ${m.type} (${m.options})`)}\n`);
      await context.stdout.write(lines.join(""));
      return 0;
    }
    const entry = target === undefined ? entryFor(context, source) : { source, target, type: "auto", options: "" };
    return mountOne(context, { ...entry, type: options.types ?? entry.type });
  },
});
