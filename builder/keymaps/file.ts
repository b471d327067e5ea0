/** A keymap file of the user's own. */
import { readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { toBytes } from "../../base/bytes.ts";
import { readWithin } from "../../base/read-file.ts";
import { decodeText } from "../../base/text-file.ts";
import type { Keymap } from "../../lib/keymaps/keymap.ts";
import { compileKeymap, deepDirectory } from "./loadkeys.ts";

const MAX_BYTES = 4 << 20;

/** Writes `text` among links to all that the file at `path` may include, and returns the copy's path. */
function standIn(path: string, text: Buffer, scratch: () => string): string {
  const [source, directory] = [dirname(path), deepDirectory(scratch)];
  const neighbours = readdirSync(source).filter((name) => name !== basename(path));
  for (const name of [...neighbours, "../include", "../../include"]) {
    symlinkSync(`${source}/${name}`, join(directory, name));
  }
  const copy = join(directory, basename(path));
  writeFileSync(copy, text, { flag: "wx" });
  return copy;
}

/** `loadkeys` takes no CRLF, byte-order mark or missing final newline, so it is given a clean copy of such a file. */
export function fileKeymap(path: string, scratch: () => string): Promise<Keymap> {
  const saved = readWithin(MAX_BYTES, path, path);
  const isCompressed = /\.(gz|bz2|xz|zst)$/.test(path);
  const clean = isCompressed ? saved : toBytes(decodeText(saved, path).replace(/\n?$/, "\n"));
  return compileKeymap(clean.equals(saved) ? path : standIn(path, clean, scratch), scratch);
}
