/** `--keymap`: finds each keymap on this machine, and packs them all, compiled, into one file. */
import { basename, resolve } from "node:path";
import { Failure, failureOf } from "../../base/failure.ts";
import { printable } from "../../base/printable.ts";
import { bytesContent, file } from "../../initramfs/record.ts";
import { characterOf, KERNEL_KEYMAP, KEYMAPS_FILE, type Keymap, TABLE } from "../../lib/keymaps/keymap.ts";
import type { Contents } from "../contents/contents.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { fileKeymap } from "./file.ts";
import { installedKeymaps, keymapRoots } from "./installed.ts";
import { compileKeymap, findLoadkeys } from "./loadkeys.ts";
import { isKeymapPath, KEYMAP_SUFFIX, keymapList } from "./names.ts";
import { withAccents, withEuro } from "./unicode.ts";
import { xkbKeymap } from "./xkb.ts";

/** What is safe as a kernel argument, and in the command by which `loadkeys` unpacks a file. */
const NAME = /^\w[\w.+-]*$/;
const PACKAGES = "console-setup or console-data on Debian and Ubuntu, kbd-misc on Fedora and Alpine, or else kbd";

function isAsciiOnly({ bindings }: Keymap): boolean {
  return bindings.every(([table, , action]) => table > TABLE.SHIFT || (characterOf(action) ?? 0) < 0x80);
}

/** kbd's plain `de` and `fr` are from the days of 7 bits, and have brackets in place of the letters on the keys. */
async function namedKeymap(name: string, scratch: () => string): Promise<Keymap> {
  findLoadkeys();
  const installed = installedKeymaps();
  const compile = (...names: string[]): Promise<Keymap> | undefined => {
    const path = names.map((each) => installed.get(each)).find(Boolean);
    return path === undefined ? undefined : compileKeymap(path, scratch);
  };
  const exact = await compile(name);
  if (exact && !isAsciiOnly(exact)) return exact;
  const layout = name.replace(/-lat(in)?\d\b/, "");
  const found =
    (await compile(`${name}-latin9`, `${name}-latin1`)) ??
    exact ??
    (await xkbKeymap(layout, scratch)) ??
    (await compile(layout));
  if (found) return found;
  const similar = [...installed.keys()].filter((each) => each.startsWith(name.slice(0, 2))).sort();
  const remedy = similar.length > 0 ? `there are ${similar.join(", ")}` : `check the name, or install ${PACKAGES}`;
  throw new Failure("NOT_FOUND", `it is not in ${keymapRoots().join(", ")}, nor does ckbcomp make it; ${remedy}`);
}

async function keymapOf(value: string, scratch: () => string): Promise<Keymap> {
  if (value === KERNEL_KEYMAP) return { bindings: [] };
  const keymap = isKeymapPath(value)
    ? await fileKeymap(resolve(value), scratch)
    : withEuro(await namedKeymap(value, scratch));
  if (keymap.bindings.length === 0) throw new Failure("BAD_INPUT", "it defines no key");
  return withAccents(keymap);
}

export async function keymapContents(options: BuildOptions, scratch: () => string): Promise<Contents> {
  const keymaps = new Map<string, Keymap>();
  for (const value of new Set(keymapList(options.keymap))) {
    const name = basename(value).replace(KEYMAP_SUFFIX, "");
    try {
      if (!NAME.test(name)) throw new Failure("USAGE", "a keymap's name may hold only letters, digits and . _ + -");
      if (keymaps.has(name)) throw new Failure("USAGE", `another keymap is called ${name} too`);
      keymaps.set(name, await keymapOf(value, scratch));
    } catch (error) {
      throw failureOf(printable(`cannot use the keymap ${value}`), error);
    }
  }
  const packed = JSON.stringify([...keymaps].map(([name, keymap]) => ({ name, ...keymap })));
  const hasInit = options.base || options.commands.some(({ name }) => name === "init");
  return {
    records: [{ ...file(KEYMAPS_FILE.slice(1), bytesContent(`${packed}\n`), 0o444), origin: "--keymap" }],
    warnings: hasInit ? [] : ["--keymap: only the command init loads keymaps, and this image does not have it"],
  };
}
