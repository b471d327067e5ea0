/** LUKS headers that the real cryptsetup writes into plain files, for which it makes no device. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { debianPackage } from "../../builder/apt.ts";
import { lastingDirectory } from "./files.ts";

const CRYPTSETUP = join(await debianPackage("cryptsetup-bin"), "sbin/cryptsetup");
const [CHECKSUM, JSON_AREA] = [448, 4096];

export const QUICK = "--pbkdf pbkdf2 --pbkdf-force-iterations 1000";
/** The data starts at 2 MiB. */
export const SMALL = `${QUICK} --offset 4096`;

/**
 * Runs `cryptsetup luksFormat` with these options on a file, and then the other commands, in which the file is `disk`.
 * The files `first`, `second` and `third` hold their own names, and the first is the passphrase. `file` reads any.
 */
export function formatted(options, commands = [], mebibytes = 3) {
  const cwd = lastingDirectory({ disk: "", first: "first", second: "second", third: "third" });
  truncateSync(join(cwd, "disk"), mebibytes * 2 ** 20);
  const cryptsetup = (line) =>
    execFileSync(CRYPTSETUP, ["-q", "--disable-locks", ...line.split(" ")], { cwd, encoding: "utf8", stdio: "pipe" });
  for (const line of [`luksFormat ${options} disk first`, ...commands]) cryptsetup(line);
  const file = (name) => readFileSync(join(cwd, name));
  return { bytes: file("disk"), file, cryptsetup };
}

/** A copy of a LUKS2 volume with other JSON, under a right checksum. `edit` changes the object, or returns a text. */
export function withJson(volume, edit, { copies = [0, 1] } = {}) {
  const bytes = Buffer.from(volume);
  const size = Number(bytes.readBigUInt64BE(8));
  for (const copy of copies) {
    const header = bytes.subarray(copy * size, (copy + 1) * size);
    const json = JSON.parse(header.toString("utf8", JSON_AREA, header.indexOf(0, JSON_AREA)));
    const result = edit(json, header);
    header.fill(0, JSON_AREA).write(typeof result === "string" ? result : JSON.stringify(json), JSON_AREA);
    createHash("sha256")
      .update(header.fill(0, CHECKSUM, CHECKSUM + 64))
      .digest()
      .copy(header, CHECKSUM);
  }
  return bytes;
}

/** As `withJson`, from values by their paths, such as `{ "segments.0.size": "512" }`. */
export function withFields(volume, fields) {
  return withJson(volume, (json) => {
    for (const [path, value] of Object.entries(fields)) {
      const keys = path.split(".");
      keys.slice(0, -1).reduce((object, key) => object[key], json)[keys.at(-1)] = value;
    }
  });
}

/** A copy with `text` written at `offset`. */
export function overwritten(volume, offset, text) {
  const bytes = Buffer.from(volume);
  bytes.write(text, offset, "latin1");
  return bytes;
}
