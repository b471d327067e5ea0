/** Unpacks the files that a command carries, the first time that it runs. */
import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { joinChunks } from "../../base/chunks.ts";
import { expectedCause, Failure } from "../../base/failure.ts";
import { type Packed, type Store, UNPACK_VARIABLE } from "./format.ts";

/** Others can write to a temporary directory too, so only one that is ours alone is trusted to hold code. */
function privateDirectory(parent: string): string {
  const uid = process.geteuid?.();
  // Node looks there for a package that the command may use but does not carry.
  const above = lstatSync(join(parent, "node_modules"), { throwIfNoEntry: false });
  if (above && above.uid !== uid && above.uid !== 0)
    throw new Failure("EACCES", "another user has a node_modules there");
  const directory = join(parent, `mkinitramfs-programs-${uid}`);
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  const stats = lstatSync(directory);
  if (stats.isDirectory() && stats.uid === uid && (stats.mode & 0o077) === 0) return realpathSync(directory);
  throw new Failure("EACCES", `${directory} is not private`);
}

async function extract(archive: Buffer, root: string): Promise<void> {
  const { readCpio } = await import("../../initramfs/newc-reader.ts");
  for await (const record of readCpio([archive])) {
    const path = join(root, record.name);
    mkdirSync(dirname(path), { recursive: true });
    if (record.type === "symlink") symlinkSync(record.target, path);
    if (record.type === "file") writeFileSync(path, await joinChunks(record.content.read()), { mode: record.mode });
  }
}

async function unpackIn(parent: string, { key, archives }: Packed, store: Store): Promise<string> {
  const root = join(privateDirectory(parent), key);
  if (existsSync(root)) return root;
  const draft = mkdtempSync(`${root}.`);
  try {
    for (const name of archives) await extract(store.data(name), draft);
    renameSync(draft, root);
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    // Unless another process was quicker.
    if (!existsSync(root)) throw error;
  }
  return root;
}

/** Returns the directory that holds the files. */
export async function unpack(files: Packed, store: Store): Promise<string> {
  const causes = [];
  for (const parent of [process.env[UNPACK_VARIABLE] ?? tmpdir(), "/dev/shm", "/run"]) {
    try {
      return await unpackIn(parent, files, store);
    } catch (error) {
      causes.push(`${parent}: ${expectedCause(error)}`);
    }
  }
  throw new Failure("FAILED", `cannot unpack its files: ${causes.join("; ")}; set TMPDIR`);
}
