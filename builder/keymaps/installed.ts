/** The keymap files of this machine's kbd package. */
import { readdirSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { orElse } from "../../base/or-else.ts";
import { KEYMAP_SUFFIX } from "./names.ts";

const USUAL_ROOTS = [
  "/usr/local/share/keymaps",
  // Fedora
  "/usr/lib/kbd/keymaps",
  "/lib/kbd/keymaps",
  // Arch and SUSE
  "/usr/share/kbd/keymaps",
  // Alpine, Gentoo and Debian's console-data
  "/usr/share/keymaps",
];
/** Parts of keymaps, and the keymaps of keyboards whose keycodes are not a PC's. */
const OTHER_FOLDERS = /(^|\/)(include|amiga|atari|mac|ppc|sun)\//;

/** kbd's own variable replaces the usual places, as it does for `loadkeys`. */
export function keymapRoots(): string[] {
  const given = process.env.LOADKEYS_KEYMAP_PATH;
  return given ? [resolve(given.replace(/\/\*+$/, ""))] : USUAL_ROOTS;
}

/** Paths by name. Where a distribution has both, a map made from XKB's layouts outranks kbd's older one. */
export function installedKeymaps(): Map<string, string> {
  const paths = keymapRoots().flatMap((root) =>
    orElse([], () => readdirSync(root, { recursive: true, encoding: "utf8" }))
      .filter((path) => KEYMAP_SUFFIX.test(path) && !OTHER_FOLDERS.test(path))
      .sort()
      .map((path) => join(root, path)),
  );
  const ranked = [...paths.filter((path) => /\/xkb\/[^/]+$/.test(path)), ...paths];
  return new Map(ranked.reverse().map((path) => [basename(path).replace(KEYMAP_SUFFIX, ""), path]));
}
