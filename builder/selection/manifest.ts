/** Packages on disk: their manifests, and where Node finds them. */
import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { Failure, failureOf, isMissing } from "../../base/failure.ts";
import { parseJsonText } from "../../base/json-text.ts";
import { readTextFile } from "../../base/text-file.ts";

export interface Manifest {
  readonly name?: string;
  readonly version?: string;
  readonly license?: unknown;
  readonly main?: string;
  readonly exports?: unknown;
  readonly bin?: string | Readonly<Record<string, string>>;
  readonly files?: readonly string[];
  readonly workspaces?: unknown;
  readonly gypfile?: boolean;
  readonly type?: string;
  readonly os?: unknown;
  readonly cpu?: unknown;
  readonly libc?: unknown;
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly optionalDependencies?: Readonly<Record<string, string>>;
  readonly peerDependencies?: Readonly<Record<string, string>>;
  readonly peerDependenciesMeta?: Readonly<Record<string, { readonly optional?: boolean }>>;
}

export function readManifest(directory: string): Manifest | undefined {
  const path = join(directory, "package.json");
  try {
    return (parseJsonText(readTextFile(path), path) as Manifest | null) ?? {};
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error instanceof Failure ? error : failureOf(`cannot read ${path}`, error);
  }
}

/** Whether the package says that it works without the one called `name`. */
export function isOptional({ optionalDependencies, peerDependenciesMeta }: Manifest, name: string): boolean {
  return Object.hasOwn(optionalDependencies ?? {}, name) || peerDependenciesMeta?.[name]?.optional === true;
}

/** A directory and those above it, nearest first. */
export function ancestors(directory: string): string[] {
  const parent = dirname(directory);
  return parent === directory ? [directory] : [directory, ...ancestors(parent)];
}

export function installedPackage(name: string, from: string): string | undefined {
  const found = ancestors(from)
    .map((directory) => join(directory, "node_modules", name))
    .find((directory) => existsSync(join(directory, "package.json")));
  return found && realpathSync(found);
}
