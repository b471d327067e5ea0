import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { Failure } from "../base/failure.ts";

/** Looks on PATH, and then in `directories`. `packages` says what to install. */
export function findHostProgram(name: string, packages: string, directories: readonly string[] = []): string {
  const places = [...(process.env.PATH ?? "").split(":").filter(Boolean), ...directories];
  const found = places.map((directory) => resolve(directory, name)).find(existsSync);
  if (found) return found;
  throw new Failure("NOT_FOUND", `${name} is not installed: on Debian it is in the package ${packages}`);
}
