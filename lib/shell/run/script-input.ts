/** Where the lines of a script come from: a file, or a descriptor that its commands may read too. */
import { closeSync, openSync, readFileSync, statSync } from "node:fs";
import { fromBytes } from "../../../base/bytes.ts";
import { Failure, failureOf } from "../../../base/failure.ts";
import { decodeFile } from "../../../base/text-file.ts";
import { DescriptorSource } from "../../command/descriptor-streams.ts";
import { Input } from "../../command/streams.ts";
import type { Shell } from "../shell.ts";
import type { Soon } from "../soon.ts";
import { type LineReader, linesOf } from "../syntax/scanner.ts";
import { Exit } from "../unwind.ts";
import { openFile } from "./redirect.ts";

const NEWLINE = 0x0a;

/** Lines from a descriptor, with nothing read beyond them: the commands may want the rest. */
export function descriptorLines(descriptor: () => number | undefined): LineReader {
  let source: DescriptorSource | undefined;
  let owner: number | undefined;
  return () => {
    const fd = descriptor();
    if (fd === undefined) return undefined;
    if (!source || fd !== owner) source = new DescriptorSource(fd);
    owner = fd;
    const chunks: Buffer[] = [];
    for (let chunk = source.readThroughNow(NEWLINE); chunk; chunk = source.readThroughNow(NEWLINE)) {
      chunks.push(chunk);
      if (chunk.at(-1) === NEWLINE) break;
    }
    return chunks.length > 0 ? fromBytes(Buffer.concat(chunks)) : undefined;
  };
}

/** Takes a script as Windows editors save it too. Other bytes stay as they are, as scripts may carry binary data. */
function scriptText(bytes: Buffer): string {
  if (bytes.toString("latin1", 0, 4) === "\x7fELF") throw new Failure("ENOEXEC", "it is a program, not a script");
  const text = decodeFile(bytes);
  if (!text.includes("\r")) return text;
  if (!text.includes("\n")) return text.replaceAll("\r", "\n");
  // A script that starts with LF may well mean its carriage returns.
  return text[text.indexOf("\n") - 1] === "\r" ? text.replaceAll("\r\n", "\n") : text;
}

async function readWhole(shell: Shell, name: string): Promise<Buffer> {
  const file = await openFile(shell, "<", name, true);
  file.hold();
  try {
    return await new Input(file.source, shell.signal).readAll();
  } finally {
    file.release();
  }
}

/** Opens a script for as long as `use` runs. */
export async function withScript(
  shell: Shell,
  name: string,
  use: (lines: LineReader) => Soon<number>,
): Promise<number> {
  let lines: LineReader;
  let fd: number | undefined;
  try {
    const path = shell.path(name);
    const stats = statSync(path);
    if (stats.isFile() || stats.isDirectory()) lines = linesOf(scriptText(readFileSync(path)));
    // Reading a line at a time holds up the process, and so perhaps the writer.
    else if (shell.isInPipeline) lines = linesOf(fromBytes(await readWhole(shell, name)));
    else {
      fd = openSync(path, "r");
      lines = descriptorLines(() => fd);
    }
  } catch (error) {
    throw error instanceof Exit ? error : failureOf(`cannot open ${name}`, error);
  }
  try {
    return await use(lines);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
