/**
 * `--share`: each directory is served by a virtiofsd of its own, which is locked into it by chroot. That is the one
 * sandbox that also works in a container. A user who is not root gets a user namespace for it, in which the guest's
 * root is that user.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { realpathSync, statSync } from "node:fs";
import { connect, createServer, type Server, type Socket } from "node:net";
import { normalize, resolve } from "node:path";
import { describeError, Failure, failingAs, failureOf } from "../../base/failure.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { findHostProgram } from "../host-programs.ts";
import { runTool } from "../tool.ts";

const DAEMON_DIRECTORIES = ["/usr/libexec", "/usr/lib/qemu", "/usr/lib", "/usr/lib/virtiofsd"];
/** The daemon keeps our limit on open files, which Node has raised as far as it goes. A container allows no more. */
const COMMON_FLAGS = ["--fd=3", "--rlimit-nofile=0"];
/** Newer daemons default to file handles. These need a capability that containers lack, and that defeats chroot. */
const RUST_FLAGS = ["--sandbox=chroot", "--modcaps=-mknod", "--inode-file-handles=never", "--log-level=error"];
/**
 * QEMU had a virtiofsd in C up to version 7. Neither may make device nodes, which would lead out of the directory. The
 * path must be absolute, as the one in C changes to `/` before it looks at it.
 */
const FLAGS = {
  rust: (path: string) => [`--shared-dir=${path}`, ...RUST_FLAGS],
  c: (path: string) => ["-o", `source=${path.replace(/[\\,]/g, "\\$&")},sandbox=chroot,modcaps=-mknod,log_level=err`],
};

/** Gives the command that serves a directory on the listening socket 3. */
type DaemonCommand = (directory: string) => string[];

export interface Share {
  /** On this machine. */
  readonly directory: string;
  /** In the guest. */
  readonly path: string;
  /** The name under which the guest finds it. */
  readonly tag: string;
  /** The command line of its daemon. */
  readonly command: readonly string[];
}

export interface ShareDaemon {
  /** For QEMU. The daemon ends when the last copy of it is closed. */
  readonly connection: Socket;
  /** Returns what went wrong, if the daemon had ended with an error. */
  stop(): Promise<string | undefined>;
}

function parseShare(text: string): Pick<Share, "directory" | "path"> {
  const [, given = text, place] = /^(.*):([^:]*)$/s.exec(text) ?? [];
  if (given === "" || place === "") throw new Failure("USAGE", `--share ${text}: write DIR or DIR:PATH`);
  const directory = failingAs(`cannot share ${given}`, () => realpathSync(given));
  if (!statSync(directory).isDirectory()) throw new Failure("ENOTDIR", `cannot share ${given}: Not a directory`);
  const hasName = !/^\.\.?(\/|$)/.test(normalize(given));
  const path = resolve("/", place ?? (hasName ? given : resolve(given)));
  if (path === "/") throw new Failure("USAGE", `--share ${text}: a share cannot cover the guest's root`);
  return { directory, path };
}

async function userNamespace(): Promise<string[]> {
  if (process.geteuid?.() === 0) return [];
  const unshare = findHostProgram("unshare", "util-linux");
  await runTool(unshare, ["--map-root-user", "true"]).catch((error: unknown) => {
    const settings = "user.max_user_namespaces and kernel.apparmor_restrict_unprivileged_userns";
    throw failureOf(`--share needs root or a user namespace (see the sysctls ${settings})`, error);
  });
  return [unshare, "--map-root-user"];
}

async function daemonCommand(): Promise<DaemonCommand> {
  const packages = "virtiofsd, or up to Debian 12 in qemu-system-common";
  const daemon = findHostProgram("virtiofsd", packages, DAEMON_DIRECTORIES);
  const isRust = (await runTool(daemon, ["--help"]).catch(() => "")).includes("--shared-dir");
  const start = [...(await userNamespace()), daemon, ...COMMON_FLAGS];
  return (directory) => [...start, ...FLAGS[isRust ? "rust" : "c"](directory)];
}

/** Reads `DIR[:PATH]` arguments. A share comes after any that it lies in. */
export async function resolveShares(texts: readonly string[]): Promise<Share[]> {
  if (texts.length === 0) return [];
  const places = texts.map(parseShare).sort((a, b) => (a.path < b.path ? -1 : 1));
  const twice = places.find(({ path }, i) => path === places[i - 1]?.path);
  if (twice) throw new Failure("CONFLICT", `two shares would be mounted on ${twice.path}`);
  const commandFor = await daemonCommand();
  return places.map((place, i) => ({ ...place, tag: `share${i}`, command: commandFor(place.directory) }));
}

/** Node has no public way to give a child a listening socket. Undefined if it could not listen. */
function descriptorOf(server: Server): number | undefined {
  return (server as { _handle?: { fd: number } })._handle?.fd;
}

/**
 * The socket is made, connected and removed in one turn of the event loop. So we never accept the connection ourselves,
 * nobody else can connect, and no file is left.
 */
export function startShareDaemon({ command, directory }: Share, scratch: string): ShareDaemon {
  return withOpenFile(scratch, "r", (fd) => {
    // A socket's path may have only 108 bytes.
    const path = `/proc/self/fd/${fd}/share`;
    let complaint = "";
    const note = (error: unknown): void => {
      complaint += `${describeError(error)}\n`;
    };
    const server = createServer().on("error", note).listen(path);
    const connection = connect(path).on("error", note).pause();
    // Detached, so that Ctrl-C does not take the share from a guest that is still running.
    const daemon = spawn(command[0] as string, command.slice(1), {
      stdio: ["ignore", "ignore", "pipe", descriptorOf(server)],
      detached: true,
    });
    server.close();
    daemon.stderr?.on("data", (text: Buffer) => {
      complaint += text;
    });
    const ended = once(daemon, "close").catch(note);
    const stop = async (): Promise<string | undefined> => {
      daemon.kill("SIGKILL");
      await ended;
      return daemon.exitCode ? `cannot share ${directory}: virtiofsd failed: ${complaint.trim()}` : undefined;
    };
    return { connection, stop };
  });
}

/** `firstFd` is QEMU's descriptor of the first share's connection. The daemons map the guest's memory. */
export function shareArguments(shares: readonly Share[], firstFd: number, memory: number): string[] {
  if (shares.length === 0) return [];
  return [
    ...["-object", `memory-backend-memfd,id=ram,size=${memory}M,share=on`, "-machine", "memory-backend=ram"],
    ...shares.flatMap(({ tag }, i) => [
      ...["-chardev", `socket,id=${tag},fd=${firstFd + i}`],
      ...["-device", `vhost-user-fs-pci,chardev=${tag},tag=${tag}`],
    ]),
  ];
}
