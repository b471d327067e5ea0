import { writeFileSync } from "node:fs";
import { type Context, defineCommand } from "mkinitramfs/command";
import { Failure, failureOf } from "../../base/failure.ts";
import { findProgram } from "../../lib/command/launch.ts";
import { usageError } from "../../lib/command/options.ts";
import { MS, mount } from "../../lib/linux/mount.ts";
import { parseMountOptions } from "../../lib/linux/mount-options.ts";
import { NAMESPACES, spawnInUserNamespace, unshare } from "../../lib/linux/namespaces.ts";
import { exitStatus } from "../../lib/linux/reaper.ts";
import { type Child, spawn } from "../../lib/linux/spawn.ts";
import { become, programOrShell } from "../../lib/utilities/process/become.ts";

const kept = (help: string): { value: string; implied: string; help: string } => ({
  value: "FILE",
  implied: "",
  help: `${help}, kept by a bind mount on FILE`,
});

const OPTIONS = {
  mount: { short: "m", help: "a new mount namespace" },
  u: { help: "a new namespace for the host name" },
  uts: kept("the same"),
  i: { help: "a new IPC namespace" },
  ipc: kept("the same"),
  n: { help: "a new network namespace" },
  net: kept("the same"),
  cgroup: { short: "C", help: "a new control group namespace" },
  pid: { short: "p", help: "a new PID namespace (implies -f)" },
  user: { short: "U", help: "a new user namespace (implies -f)" },
  fork: { short: "f", help: "run the program as a child" },
  mapRootUser: { short: "r", help: "be root in a new user namespace" },
  mountProc: { value: "DIR", implied: "/proc", help: "mount a new /proc first (implies -m)" },
  propagation: { value: "MODE", help: "private (the default), slave, shared or unchanged" },
  setgroups: { value: "allow|deny", help: "whether the user namespace permits setgroups(2)" },
} as const;

type Run = Context<typeof OPTIONS>;

function namespaceFlags({ options }: Run): number {
  const wanted = {
    mnt: options.mount || options.mountProc !== undefined,
    uts: options.u || options.uts !== undefined,
    ipc: options.i || options.ipc !== undefined,
    net: options.n || options.net !== undefined,
    cgroup: options.cgroup,
    pid: options.pid,
    user: false,
  };
  return Object.entries(NAMESPACES).reduce((all, [name, flag]) => (wanted[name as "mnt"] ? all | flag : all), 0);
}

/** Ctrl-C is for the child, which shares the terminal. */
async function waitFor(child: Child): Promise<number> {
  process.on("SIGINT", () => {});
  return exitStatus(await child.ended);
}

/** This command again, to do in a child what only the child can. */
function again(args: readonly string[], { env }: Run): { file: string; argv: string[]; env: Run["env"] } {
  return { file: process.execPath, argv: ["unshare", ...args], env };
}

function inUserNamespace(context: Run, argv: readonly string[]): Child {
  const { options, given, env, surroundings } = context;
  const setUp = (pid: number): void => {
    const setgroups = options.setgroups ?? (options.mapRootUser ? "deny" : undefined);
    if (setgroups) writeFileSync(`/proc/${pid}/setgroups`, setgroups);
    if (!options.mapRootUser) return;
    writeFileSync(`/proc/${pid}/uid_map`, `0 ${process.geteuid?.()} 1`);
    writeFileSync(`/proc/${pid}/gid_map`, `0 ${process.getegid?.()} 1`);
  };
  const rest = given.filter(({ key }) => !["user", "mapRootUser", "setgroups"].includes(key));
  if (options.mapRootUser) {
    const args = rest.map(({ key, value }) =>
      key.length === 1 ? `-${key}` : `--${key.replace("P", "-p")}${value ? `=${value}` : ""}`,
    );
    return spawnInUserNamespace(again([...args, "--", ...argv], context), 0, setUp);
  }
  // A user with no mapping has no rights left in the next program.
  if (rest.some(({ value }) => value)) throw usageError("with -U, --mount-proc, --propagation and =FILE need -r");
  const file = findProgram(`${argv[0]}`, surroundings);
  if (file === undefined) throw new Failure("ENOENT", `${argv[0]}: No such file or directory`);
  return spawnInUserNamespace({ file, argv, env }, namespaceFlags(context), setUp);
}

function enterNamespaces(context: Run): void {
  const { options } = context;
  const flags = namespaceFlags(context);
  // The mounts that keep the others belong in the old mount namespace.
  unshare(flags & ~NAMESPACES.mnt);
  for (const name of ["uts", "ipc", "net"] as const) {
    const target = options[name];
    if (target) mount({ source: `/proc/thread-self/ns/${name}`, target, flags: MS.BIND });
  }
  if (!(flags & NAMESPACES.mnt)) return;
  unshare(NAMESPACES.mnt);
  const { propagation } = parseMountOptions([`r${options.propagation ?? "private"}`]);
  if (propagation) mount({ source: "none", target: "/", flags: propagation });
}

export default defineCommand({
  summary: "run a program, by default a shell, in new namespaces",
  operands: "[PROGRAM [ARGUMENT]...]",
  details: "A mount, PID or user namespace cannot be kept on a FILE.",
  syntax: "posix",
  ownProcess: true,
  options: OPTIONS,
  run(context) {
    const { options } = context;
    const argv = programOrShell(context, context.operands);
    if (!/^(private|slave|shared|unchanged)$/.test(options.propagation ?? "private")) {
      throw usageError(`unknown propagation ${options.propagation}`);
    }
    try {
      if (options.user || options.mapRootUser) return waitFor(inUserNamespace(context, argv));
      if (options.setgroups) throw usageError("--setgroups needs -U");
      enterNamespaces(context);
      if (options.fork || options.pid) {
        const proc = options.mountProc ? [`--mount-proc=${options.mountProc}`, "--propagation=unchanged"] : [];
        return waitFor(spawn({ ...again([...proc, "--", ...argv], context), descriptors: [0, 1, 2] }));
      }
      const flags = MS.NOSUID | MS.NODEV | MS.NOEXEC;
      if (options.mountProc) mount({ source: "proc", target: options.mountProc, type: "proc", flags });
    } catch (error) {
      throw failureOf("cannot unshare", error);
    }
    return become(context, argv);
  },
});
