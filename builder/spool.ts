/** Files in the scratch directory, for the host's tools and for parts whose size must be known before they are written. */
import { createWriteStream, statSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { failingAs, failureOf, nodeCode } from "../base/failure.ts";
import { type Chunks, type Content, fileContent } from "../initramfs/record.ts";

export function hostFile(path: string): Content {
  return fileContent(
    path,
    failingAs(`cannot read ${path}`, () => statSync(path).size),
  );
}

export async function spool(chunks: Chunks, path: string): Promise<Content> {
  await pipeline(chunks, createWriteStream(path, { flags: "wx" })).catch((error: unknown) => {
    throw nodeCode(error) === "ENOSPC" ? failureOf(`cannot write ${path}; see --tmpdir`, error) : error;
  });
  return hostFile(path);
}
