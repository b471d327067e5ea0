/** Shuts the ways past a locked console that the kernel itself offers. */
import { writeFileSync } from "node:fs";
import { failureOf, isMissing } from "../../base/failure.ts";
import type { Surroundings } from "../command/define.ts";

const SYSRQ_SETTING = "/proc/sys/kernel/sysrq";
/** These only describe the terminal. */
const HARMLESS_VARIABLES = ["TERM", "LINES", "COLUMNS"];

/** SysRq keys, which a break on a serial line also gives, kill programs and show the kernel's state. */
export function disableSysRq(): void {
  try {
    writeFileSync(SYSRQ_SETTING, "0\n", { flag: "r+" });
  } catch (error) {
    if (!isMissing(error)) throw failureOf("cannot turn off the SysRq keys", error);
  }
}

/**
 * The kernel makes a variable of each `NAME=VALUE` argument that it does not know. `ENV`, `BASH_ENV`, `NODE_OPTIONS` and
 * many others have programs run code, so init forgets them all. Returns those that are kept.
 */
export function dropKernelVariables(env: Surroundings["env"]): Surroundings["env"] {
  for (const name of Object.keys(process.env)) if (!HARMLESS_VARIABLES.includes(name)) delete process.env[name];
  return Object.fromEntries(Object.entries(env).filter(([name]) => HARMLESS_VARIABLES.includes(name)));
}
