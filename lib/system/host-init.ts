/** On a host, PID 1 has services to stop and disks to unmount, so it is asked to stop the machine. */
import { existsSync, readlinkSync } from "node:fs";
import { basename } from "node:path/posix";
import { Failure, failingAs } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import type { Surroundings } from "../command/define.ts";
import { findProgram, launch } from "../command/launch.ts";
import { isThisExecutable } from "../command/program.ts";
import { kernelText } from "../linux/kernel-files.ts";
import type { StopAction } from "../linux/power.ts";
import { sendSignal, signalNumber } from "../linux/signals.ts";

const HOST_PATH = "/usr/sbin:/usr/bin:/sbin:/bin";
/** Set for the host's program, in case that is a script or another build that leads back to us. */
const ASKED = "MKINITRAMFS_ASKING_INIT";

interface Ways {
  /** The first that the host has is run. */
  readonly commands: readonly string[];
  /** The signals by which systemd(1) and BusyBox's init are asked, if there is no command. */
  readonly systemd: string;
  readonly busybox?: string;
}

const WAYS: Readonly<Record<StopAction, Ways>> = {
  reboot: { commands: ["reboot", "shutdown -r now", "systemctl reboot"], systemd: "RTMIN+5", busybox: "TERM" },
  poweroff: { commands: ["poweroff", "shutdown -P now", "systemctl poweroff"], systemd: "RTMIN+4", busybox: "USR2" },
  halt: { commands: ["halt", "shutdown -H now", "systemctl halt"], systemd: "RTMIN+3", busybox: "USR1" },
  kexec: { commands: ["shutdown -r now", "/etc/shutdown -r now", "systemctl kexec", "reboot"], systemd: "RTMIN+6" },
};

/** Without /proc, which a chroot on a host may lack too, only an image of ours counts. */
export function isInitOurs(): boolean {
  return process.pid === 1 || isThisExecutable(existsSync("/proc/self") ? "/proc/1/exe" : "/init");
}

/** Our own commands of these names may come first in PATH, and sbin may not be in it. */
function hostProgram(name: string, surroundings: Surroundings): string | undefined {
  return `${surroundings.env.PATH ?? ""}:${HOST_PATH}`
    .split(":")
    .filter((folder) => folder.startsWith("/"))
    .map((PATH) => findProgram(name, { ...surroundings, env: { PATH } }))
    .find((path) => path !== undefined && existsSync(path) && !isThisExecutable(path));
}

/** Signals mean different things to different inits, so one is sent only to an init that is known. */
function signalFor({ systemd, busybox }: Ways): string | undefined {
  const program = basename(orElse("", () => readlinkSync("/proc/1/exe")));
  if (program.startsWith("systemd")) return systemd;
  // BusyBox is also the shell of many an /init script, which would ignore the signal.
  const [name = ""] = kernelText("/proc/1/cmdline").split("\0");
  return program.startsWith("busybox") && /^(init|linuxrc)$/.test(basename(name)) ? busybox : undefined;
}

interface Request {
  /** How to do without PID 1, for the message if it cannot be asked. */
  readonly remedy: string;
  /** Passed on to the host's `reboot`, `poweroff` or `halt`. */
  readonly noSync?: boolean;
}

/** Returns the status of the request, which PID 1 carries out in its own time. */
export async function askInit(
  action: StopAction,
  surroundings: Surroundings,
  { remedy, noSync }: Request,
): Promise<number> {
  const ways = WAYS[action];
  for (const command of surroundings.env[ASKED] ? [] : ways.commands) {
    const [name = "", ...args] = command.split(" ");
    const program = hostProgram(name, surroundings);
    if (program === undefined) continue;
    const env = {
      ...surroundings.env,
      PATH: [HOST_PATH, surroundings.env.PATH].filter(Boolean).join(":"),
      [ASKED]: "1",
    };
    return launch([program, ...args, ...(noSync && name === action ? ["-n"] : [])], { ...surroundings, env });
  }
  const signal = signalNumber(signalFor(ways) ?? "");
  if (!signal)
    throw new Failure("REFUSED", `PID 1 is not ours, and there is no command that asks it to ${action}; ${remedy}`);
  failingAs(`cannot ask PID 1 to ${action}`, () => sendSignal(1, signal));
  return 0;
}
