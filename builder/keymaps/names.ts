/** The values of `--keymap`. */

export const KEYMAP_SUFFIX = /\.k?map(\.(gz|bz2|xz|zst))?$/;

/** An empty value means none. */
export function keymapList(given: string | readonly string[] | undefined): string[] {
  return [given ?? []].flat().filter(Boolean);
}

export function isKeymapPath(value: string): boolean {
  return value.includes("/") || KEYMAP_SUFFIX.test(value);
}
