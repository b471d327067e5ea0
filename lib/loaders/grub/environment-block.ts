/** `grubenv`: lines of `name=value` in a file of fixed size, padded with `#`. */
import { fromBytes, toBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";

const SIGNATURE = "# GRUB Environment Block\n";

/** The lines of a block, without their ends. A backslash before a line end makes that part of the value. */
function* linesOf(text: string): Generator<string> {
  let pending = "";
  for (const line of text.split("\n")) {
    let backslashes = 0;
    while (line[line.length - 1 - backslashes] === "\\") backslashes++;
    if (backslashes % 2 === 0) yield pending + line;
    pending = backslashes % 2 === 0 ? "" : `${pending}${line}\n`;
  }
}

export function parseEnvironmentBlock(text: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const line of linesOf(text)) {
    const equals = line.startsWith("#") ? -1 : line.indexOf("=");
    const value = line.slice(equals + 1).trimEnd();
    if (equals > 0) values.set(line.slice(0, equals).trim(), value.replace(/\\(.)/gs, "$1"));
  }
  return values;
}

/**
 * The block with these variables set, or removed where the value is undefined. As under GRUB, every other line stays
 * where it is, and a file without the signature is not touched.
 */
export function editEnvironmentBlock(block: Buffer, changes: ReadonlyMap<string, string | undefined>): Buffer {
  const text = fromBytes(block);
  const end = text.lastIndexOf("\n") + 1;
  if (!text.startsWith(SIGNATURE) || /[^#]/.test(text.slice(end))) {
    throw new Failure("BAD_INPUT", "it is not as grub-editenv writes it; make it again with that");
  }
  const lineFor = (name: string): string => {
    const value = changes.get(name);
    return value === undefined ? "" : `${name}=${value.replace(/[\\\n]/g, "\\$&")}\n`;
  };
  const missing = new Set(changes.keys());
  const edited = [...linesOf(text.slice(0, end - 1))].map((line) => {
    const [name = ""] = line.split("=", 1);
    missing.delete(name);
    return changes.has(name) ? lineFor(name) : `${line}\n`;
  });
  const used = toBytes([...edited, ...[...missing].map(lineFor)].join(""));
  if (used.length > block.length) throw new Failure("ENOSPC", "the new values do not fit");
  return Buffer.concat([used, Buffer.alloc(block.length - used.length, "#")]);
}
