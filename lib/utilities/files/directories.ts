import { mkdirSync } from "node:fs";
import { type Path, targetStatus } from "../../files/status.ts";

/** Makes a directory unless the path leads to one, and returns whether it did. */
export function ensureDirectory(path: Path, mode = 0o777): boolean {
  try {
    mkdirSync(path, mode);
    return true;
  } catch (error) {
    if (targetStatus(path)?.type === "directory") return false;
    throw error;
  }
}
