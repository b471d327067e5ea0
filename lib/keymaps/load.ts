/** Which keymap is loaded: the one that `mkinitramfs.keymap=` names, else a disk's, else the image's default. */
import { existsSync, readFileSync } from "node:fs";
import { Failure, failingAs } from "../../base/failure.ts";
import { isImageLocked } from "../init/image-lock.ts";
import { kernelArgument } from "../linux/kernel-arguments.ts";
import { setKeymap } from "../linux/keyboard.ts";
import { KERNEL_KEYMAP, KEYMAPS_FILE, type Keymap, type PackedKeymap } from "./keymap.ts";

/** The default comes first. */
function availableKeymaps(): PackedKeymap[] {
  const read = (): PackedKeymap[] => JSON.parse(readFileSync(KEYMAPS_FILE, "utf8"));
  const packed = existsSync(KEYMAPS_FILE) ? failingAs(`cannot read ${KEYMAPS_FILE}`, read) : [];
  return packed.some(({ name }) => name === KERNEL_KEYMAP)
    ? packed
    : [...packed, { name: KERNEL_KEYMAP, bindings: [] }];
}

export function loadImageKeymap(kernelArguments: string, say: (message: string) => void): void {
  const wanted = kernelArgument("mkinitramfs.keymap", kernelArguments);
  const available = availableKeymaps();
  const keymap = available.find(({ name }) => name === wanted) ?? (available[0] as PackedKeymap);
  if (wanted && keymap.name !== wanted) {
    const names = available.map(({ name }) => name).join(", ");
    say(`mkinitramfs.keymap=${wanted}: no such keymap in this image, which has ${names}; using ${keymap.name}`);
  }
  failingAs(`cannot load the keymap ${keymap.name}`, () => setKeymap(keymap));
}

/** In a locked image, a disk must not change what the keys do, or make the password impossible to type. */
export function loadDiskKeymap(keymap: Keymap, kernelArguments: string): void {
  if (isImageLocked()) throw new Failure("REFUSED", "the console is locked");
  const wanted = kernelArgument("mkinitramfs.keymap", kernelArguments);
  if (!wanted || !availableKeymaps().some(({ name }) => name === wanted)) setKeymap(keymap);
}
