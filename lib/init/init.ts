/** PID 1. If it ended the kernel would panic, so every failure here is printed and survived. */
import { existsSync } from "node:fs";
import { failureOf } from "../../base/failure.ts";
import { DEFAULT_PATH } from "../command/default-path.ts";
import type { Surroundings } from "../command/define.ts";
import { KEYMAPS_FILE } from "../keymaps/keymap.ts";
import { openedConsoles } from "../linux/console.ts";
import { kernelArgument, kernelCommandLine } from "../linux/kernel-arguments.ts";
import { adoptOrphans } from "../linux/reaper.ts";
import { startModuleLoading } from "../modules/autoload.ts";
import { raiseLoopback } from "../net/links.ts";
import { EVERY_CONSOLE, report, say } from "./console.ts";
import { isImageLocked } from "./image-lock.ts";
import { isSignedMode, MODES } from "./modes/index.ts";
import { mountKernelFileSystems, mountOptionalFileSystems } from "./mounts.ts";
import { startWatchdog } from "./watchdog.ts";

/** The programs on the consoles would fight a new root's system for them. */
async function switchRootIfAsked(): Promise<void> {
  const { switchAsAsked } = await import("../system/switch-root.ts");
  switchAsAsked(() => {
    for (const { child } of openedConsoles()) if (child) process.kill(-child.pid, "SIGKILL");
  });
}

function becomeImmortal(): void {
  process.on("uncaughtException", report);
  process.on("unhandledRejection", report);
  // The kernel spares PID 1 the signals that it has no handler for, but Node installs handlers for these.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
  process.on("SIGUSR2", () => switchRootIfAsked().catch(report));
  adoptOrphans();
}

async function loadKeymap(): Promise<void> {
  if (!existsSync(KEYMAPS_FILE) && !kernelArgument("mkinitramfs.keymap")) return;
  (await import("../keymaps/load.ts")).loadImageKeymap(kernelCommandLine(), say);
}

/** Returns the variables that init keeps of those that the kernel gave it. */
async function lockDown(env: Surroundings["env"]): Promise<Surroundings["env"]> {
  const { disableSysRq, dropKernelVariables } = await import("./lock-down.ts");
  try {
    disableSysRq();
  } catch (error) {
    report(error);
  }
  return dropKernelVariables(env);
}

async function setUp(): Promise<void> {
  if (!isSignedMode()) mountOptionalFileSystems();
  startWatchdog(isSignedMode() ? "" : kernelCommandLine(), say);
  try {
    raiseLoopback();
  } catch (error) {
    report(failureOf("cannot raise the loopback interface", error));
  }
  if (!isSignedMode()) await loadKeymap().catch(report);
  await startModuleLoading(report);
}

export async function runInit(given: Surroundings): Promise<never> {
  becomeImmortal();
  await mountKernelFileSystems(report);
  const inherited = isImageLocked() || isSignedMode() ? await lockDown(given.env) : given.env;
  await setUp();
  if (isImageLocked()) say("the console is locked");
  const env = { HOME: "/", TERM: "linux", ...inherited, USER: "root", PATH: DEFAULT_PATH };
  const surroundings = { ...given, env, stderr: EVERY_CONSOLE };
  for (const { applies, load, isFinal } of MODES) {
    if (!applies()) continue;
    try {
      await (await load())(surroundings);
    } catch (error) {
      report(error);
    }
    if (isFinal) break;
  }
  return new Promise<never>(() => {});
}
