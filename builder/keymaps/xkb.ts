/** Keymaps from XKB's layouts, through console-setup's `ckbcomp`. Debian and Ubuntu usually have no others. */
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Failure } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { characterOf, type Keymap, TABLE } from "../../lib/keymaps/keymap.ts";
import { findHostProgram } from "../host-programs.ts";
import { compileKeymap, deepDirectory } from "./loadkeys.ts";

/** kbd's names for the layouts that XKB calls something else. */
const XKB_NAMES: ReadonlyMap<string, string> = new Map([
  ["br-abnt2", "br"],
  ["cf", "ca"],
  ["de_CH", "ch"],
  ["dvorak", "us-dvorak"],
  ["fr_CH", "ch-fr"],
  ["jp106", "jp"],
  ["sg", "ch"],
  ["sv", "se"],
  ["uk", "gb"],
]);

function typesLatin({ bindings }: Keymap): boolean {
  return bindings.some(([table, , action]) => table === TABLE.PLAIN && characterOf(action) === "a".charCodeAt(0));
}

/** `name` is `LAYOUT` or `LAYOUT-VARIANT`. Undefined if there is no such layout, or no `ckbcomp`. */
export async function xkbKeymap(name: string, scratch: () => string): Promise<Keymap | undefined> {
  const ckbcomp = orElse(undefined, () => findHostProgram("ckbcomp", "console-setup"));
  if (!ckbcomp) return undefined;
  const compile = async (...args: string[]): Promise<Keymap | undefined> => {
    const { status, stdout, stderr, error } = spawnSync(ckbcomp, args, { encoding: "latin1", maxBuffer: 1 << 24 });
    // For an unknown variant it only warns, and prints the plain layout.
    if (/Can not find (file "symbols\/|")/.test(stderr)) return undefined;
    if (status !== 0) throw new Failure("FAILED", `ckbcomp failed: ${error?.message ?? stderr.trim()}`);
    const path = join(deepDirectory(scratch), "xkb.map");
    writeFileSync(path, stdout, "latin1");
    return compileKeymap(path, scratch);
  };
  const [, layout = "", variant = ""] = /^([^-]*)-?(.*)$/.exec(XKB_NAMES.get(name) ?? name) ?? [];
  const keymap = await compile("-layout", layout, "-variant", variant);
  if (!keymap || typesLatin(keymap)) return keymap;
  // Nobody could type a command, so the layout becomes the second of two, as in Debian's installer.
  return compile("-layout", `us,${layout}`, "-variant", `,${variant}`, "-option", "grp:alt_shift_toggle");
}
