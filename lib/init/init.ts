/** PID 1. If it ended the kernel would panic, so every failure here is printed and survived. */
import { existsSync, lstatSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { explainError, failureOf } from "../../base/failure.ts";
import { storedLock } from "../boot/console-lock.ts";
import { DEFAULT_PATH } from "../command/default-path.ts";
import { launch, ownCommandAt } from "../command/launch.ts";
import type { Surroundings } from "../command/surroundings.ts";
import { PLAN_FILE } from "../kdump/settings.ts";
import { startOnConsole } from "../linux/console.ts";
import { kernelCommandLine } from "../linux/kernel-arguments.ts";
import { adoptOrphans } from "../linux/reaper.ts";
import { startModuleLoading } from "../modules/autoload.ts";
import { raiseLoopback } from "../net/links.ts";
import { STBOOT_PATHS } from "../trust/stboot/paths.ts";
import { say } from "./console.ts";
import { defaultBoot } from "./default-boot.ts";
import { mountKernelFileSystems } from "./mounts.ts";
import { SCRIPT_FILE } from "./script-protocol.ts";
import { bootSignedOnly } from "./signed-only.ts";
import { sharingWatchdog, startWatchdog } from "./watchdog.ts";

type Environment = Surroundings["env"];

const INITO = "/inito";
/** After the link that `--uinitcmd` makes, a command that is simply called uinit. */
const UINITS = ["/bin/uinit", "/bbin/uinit", "/buildbin/uinit"];
const LOADERS = ["boot", "pxeboot"];
const SHELLS = ["/bin/defaultsh", "/bin/sh"];
/** A shell that ends sooner than this is not started again at once, so that a broken one cannot flood the console. */
const RESPAWN_MS = 1000;

/** The process group of the program that has the console. */
let onConsole: number | undefined;

function report(error: unknown): void {
  say(explainError(error));
}

/** The program on the console would fight a new root's system for it. */
async function switchRootIfAsked(): Promise<void> {
  const { switchAsAsked } = await import("../system/switch-root.ts");
  switchAsAsked(() => onConsole && process.kill(-onConsole, "SIGKILL"));
}

function becomeImmortal(): void {
  process.on("uncaughtException", report);
  process.on("unhandledRejection", report);
  // The kernel spares PID 1 the signals that it has no handler for, but Node installs handlers for these.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
  process.on("SIGUSR2", () => switchRootIfAsked().catch(report));
  adoptOrphans();
}

async function setUp(): Promise<void> {
  await mountKernelFileSystems(report);
  startWatchdog(existsSync(STBOOT_PATHS.policy) ? "" : kernelCommandLine(), say);
  try {
    raiseLoopback();
  } catch (error) {
    report(failureOf("cannot raise the loopback interface", error));
  }
  await startModuleLoading(report);
}

async function runProgram(argv: [string, ...string[]], env: Environment, start = startOnConsole): Promise<void> {
  try {
    const child = start(argv, env);
    onConsole = child.pid;
    const { code, signal } = await child.ended;
    if (signal) say(`${argv[0]} was killed by signal ${signal}`);
    else if (code) say(`${argv[0]} ended with status ${code}`);
  } catch (error) {
    report(failureOf(`cannot start ${argv[0]}`, error));
  } finally {
    onConsole = undefined;
  }
}

async function runOriginalInit(surroundings: Surroundings): Promise<void> {
  const { isAnotherInit, startOriginalInit } = await import("./inito.ts");
  if (!isAnotherInit(INITO, surroundings.commands)) return;
  await sharingWatchdog("inito", () => runProgram([INITO], surroundings.env, startOriginalInit));
}

/**
 * uinit is the user's code, so it gets a process to crash in. Our loaders run in init's, where Ctrl-C cannot end them
 * before they have read a config's passwords.
 */
async function boot(surroundings: Surroundings): Promise<void> {
  const uinit = UINITS.find((path) => lstatSync(path, { throwIfNoEntry: false }));
  if (uinit === undefined) return defaultBoot(surroundings);
  const { uinitArguments } = await import("./uinit-arguments.ts");
  const loader = ownCommandAt(uinit, surroundings.commands) ?? "";
  if (!LOADERS.includes(loader))
    return sharingWatchdog("uinit", () => runProgram([uinit, ...uinitArguments()], surroundings.env));
  const status = await launch([loader, ...uinitArguments()], surroundings);
  if (status !== 0) say(`${uinit} ended with status ${status}`);
}

async function startUp(surroundings: Surroundings): Promise<void> {
  if (existsSync(SCRIPT_FILE)) return (await import("./guest-script.ts")).runGuestScript(surroundings.env);
  if (existsSync(PLAN_FILE) && (await (await import("./crash-capture.ts")).captureCrash(surroundings))) return;
  if (existsSync(INITO)) await runOriginalInit(surroundings);
  return boot(surroundings);
}

function waitForEver(why: string): Promise<never> {
  say(`${why}; waiting`);
  return new Promise<never>(() => {});
}

/** The lock is read once: a `boot` that someone runs from the shell must not shut them out of it. */
async function keepShellRunning(surroundings: Surroundings): Promise<never> {
  const lock = storedLock();
  for (;;) {
    const shell = SHELLS.find((path) => existsSync(path));
    if (shell === undefined) return waitForEver("this image has no shell");
    const answer = lock ? await (await import("./locked-console.ts")).askForShell(lock, surroundings) : "admitted";
    if (answer === "nobody") return waitForEver("the console takes no input");
    if (answer === "boot again") await boot(surroundings).catch(report);
    else await Promise.all([runProgram([shell], surroundings.env), sleep(RESPAWN_MS)]);
  }
}

export async function runInit(surroundings: Surroundings): Promise<never> {
  becomeImmortal();
  await setUp();
  const env = { HOME: "/", TERM: "linux", ...surroundings.env, USER: "root", PATH: DEFAULT_PATH };
  if (existsSync(STBOOT_PATHS.policy)) return bootSignedOnly({ ...surroundings, env });
  await startUp({ ...surroundings, env }).catch(report);
  return keepShellRunning({ ...surroundings, env }).catch((error: unknown) => waitForEver(explainError(error)));
}
