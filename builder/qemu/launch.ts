/** Starts QEMU and the daemons of its shares, and sees to it that none of them outlives us. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import type { Duplex, Readable } from "node:stream";
import { PORT_NAME } from "../../lib/init/script-protocol.ts";
import { hostArchitecture } from "../architecture.ts";
import { supervise } from "../foreground.ts";
import { findHostProgram } from "../host-programs.ts";
import { BOARDS, type MachineOptions, qemuCommand } from "./arguments.ts";
import { type Share, shareArguments, startShareDaemon } from "./shares.ts";

/** What QEMU says when we stop it. */
const STOPPED = /: terminating on signal 15 /;
const PORT_FD = 3;
const PORT_ARGUMENTS = [
  ...["-chardev", `socket,id=script-port,fd=${PORT_FD}`, "-device", "virtio-serial-pci,id=script-bus,max_ports=2"],
  ...["-device", `virtserialport,bus=script-bus.0,chardev=script-port,name=${PORT_NAME}`],
];

export interface Launch {
  readonly machine: MachineOptions & { readonly memory: number };
  /** With a script the machine gets a port for it. Without one, its console is our terminal. */
  readonly hasScript: boolean;
  readonly shares: readonly Share[];
  /** For a kernel that may not have been told to reset the machine when it panics. */
  readonly stopsAtPanic: boolean;
  scratch(): string;
}

export interface Qemu {
  readonly console: Readable;
  readonly port: Duplex | undefined;
  /** Gives the cause, if QEMU failed or a signal to us has stopped it. */
  readonly ended: Promise<string | undefined>;
  /** By SIGTERM, so that QEMU restores the terminal and writes its disks out. */
  stop(): void;
}

/** SIGKILL leaves us no time to stop a child. So a shell does that when our end of its input closes. */
function guard({ pid }: ChildProcess): () => Promise<unknown> {
  const shell = spawn("/bin/sh", ["-c", 'read -r _; kill "$0"', `${pid}`], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  const ended = once(shell, "close");
  return () => {
    shell.kill("SIGKILL");
    return ended;
  };
}

export function launchQemu({ machine, hasScript, shares, scratch }: Launch): Qemu {
  const [name, ...args] = qemuCommand(machine, hasScript ? "stdio" : "mon:stdio");
  const program = findHostProgram(name, BOARDS[machine.arch ?? hostArchitecture()].debianPackage);
  const daemons = shares.map((share) => startShareDaemon(share, scratch()));
  const connections = daemons.map(({ connection }) => connection);
  // Our devices come last, so that the user's keep their addresses.
  const devices = [...shareArguments(shares, PORT_FD + 1, machine.memory), ...(hasScript ? PORT_ARGUMENTS : [])];
  const streams = hasScript
    ? (["ignore", "pipe", "pipe", "pipe"] as const)
    : (["inherit", "pipe", "pipe", "ignore"] as const);
  const qemu = spawn(program, [...args, ...devices], { argv0: name, stdio: [...streams, ...connections] });
  for (const connection of connections) connection.destroy();
  let complaint = "";
  createInterface({ input: qemu.stderr as Readable }).on("line", (line) => {
    if (hasScript) complaint += `${line}\n`;
    else if (!STOPPED.test(line)) console.error(line);
  });
  const dismissGuard = guard(qemu);
  qemu.once("exit", dismissGuard);
  const wait = async (): Promise<string | undefined> => {
    const status = await supervise(qemu).catch((error: Error) => error.message);
    await dismissGuard();
    const failures = await Promise.all(daemons.map((daemon) => daemon.stop()));
    if (qemu.killed) return "interrupted";
    if (status === 0) return undefined;
    return failures.find(Boolean) ?? `${name} ended with status ${status}\n${complaint}`.trim();
  };
  const port = (qemu.stdio[PORT_FD] ?? undefined) as Duplex | undefined;
  // A write to a machine that has ended shows as that end.
  port?.on("error", () => {});
  return { console: qemu.stdout as Readable, port, ended: wait(), stop: () => void qemu.kill() };
}
