/** Run by the pinned runtime: packs each piece of a JSON file into a file named after its place in the list. */
import { readFileSync, writeFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { packPiece, pieceText } from "../../lib/command/piece-format.ts";
import type { Piece } from "../bundle/generated.ts";

function codeCache(filename: string, text: string, isEager: boolean): Buffer {
  if (isEager) setFlagsFromString("--no-lazy");
  const script = new Script(text, { filename });
  // V8 takes a cache only under the flags that it was written with.
  setFlagsFromString("--lazy");
  return script.createCachedData();
}

const { pieces, useCodeCache }: { pieces: Piece[]; useCodeCache: boolean } = JSON.parse(
  readFileSync(process.argv[2] as string, "utf8"),
);
for (const [i, { name, code, isLibrary }] of pieces.entries()) {
  const text = pieceText(code);
  writeFileSync(`${i}`, packPiece(text, useCodeCache ? codeCache(name, text, !isLibrary) : undefined));
}
