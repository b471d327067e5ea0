/** Native addons and other compiled parts of packages: which of them work in the image, and what they link to. */
import { existsSync, realpathSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { readDynamicNames } from "../../base/elf.ts";
import { failureOf } from "../../base/failure.ts";
import { withFileReader } from "../../base/random-access.ts";
import { type Architecture, architectureOfMachine, MACHINES } from "../architecture.ts";
import type { GeneratedFile } from "../bundle/generated.ts";
import type { Owner } from "../bundle/owners.ts";
import type { SourceTree } from "../bundle/source-tree.ts";
import { GLIBC } from "../contents/run-time-needs.ts";
import { type Library, LibrarySearch, readLinked } from "../contents/shared-libraries.ts";
import type { Manifest } from "../selection/manifest.ts";
import type { Workplace } from "./workplace.ts";

/** What a package with an addon has for compiling it, and for other systems. */
export const BUILD_LEFTOVER = /\.(c|cc|cpp|h|hh|hpp|inc|o|a|d|gypi?|mk|dll|dylib|exe|lib|pdb)$|\/obj(\.target)?\//;
/** Mangled names in the namespaces `v8` and `node`. Unlike Node-API, these change with each version of Node. */
const CPP_API = /\0_ZNK?(2v8|4node)/;
/** Stands for the directory that files are unpacked in. It is deep, so that no `$ORIGIN/../..` leads out of it unseen. */
const UNPACKED = "/unpacked".repeat(16);

export function isAddon(path: string): boolean {
  return path.endsWith(".node");
}

export function buildsAddon({ root, manifest }: Owner): boolean {
  return manifest.gypfile === true || existsSync(join(root, "binding.gyp"));
}

/** Whether npm would install the package in the image, by its `os`, `cpu` and `libc`. */
export function isForTarget({ os, cpu, libc }: Manifest, architecture: Architecture): boolean {
  const allows = (field: unknown, value: string): boolean => {
    const list = [field ?? []].flat().map(String);
    return list.includes(value) || list.every((item) => item.startsWith("!") && item !== `!${value}`);
  };
  return allows(os, "linux") && allows(cpu, architecture) && allows(libc, "glibc");
}

/** Why the runtime could not load the addon, if it could not. */
export function addonProblem(path: string, architecture: Architecture): string | undefined {
  const linked = readLinked(path);
  if (!linked) return "is not built for Linux";
  const { machine } = linked.elf.header;
  if (machine !== MACHINES[architecture][0])
    return `is built for ${architectureOfMachine(machine) ?? "another processor"}, not ${architecture}`;
  if (linked.needed.some((name) => /^libc\./.test(name) && name !== GLIBC)) return "is not built for glibc";
  const names = withFileReader(path, (read) => readDynamicNames(read, linked.elf)).toString("latin1");
  return CPP_API.test(names)
    ? "uses V8's own API, which ties it to one version of Node; only Node-API works"
    : undefined;
}

/**
 * The system's libraries that these files need, and links to those that they find beside themselves. A package's
 * neighbours have other names in the tree than they have here.
 */
export async function librariesOf(
  name: string,
  compiled: readonly string[],
  { files, placeOf }: SourceTree,
  { sysroot, ownerOf }: Workplace,
): Promise<{ files: GeneratedFile[]; libraries: Library[] }> {
  const search = new LibrarySearch({ root: sysroot });
  const taken = new Set(files.map((file) => file.name));
  const beside: GeneratedFile[] = [];
  const libraries: Library[] = [];
  for (const path of compiled) {
    const found = await search.librariesOf(path, join(UNPACKED, placeOf(path))).catch((error: unknown) => {
      throw failureOf(`cannot bundle ${name}, which uses ${ownerOf(path).manifest.name ?? path}`, error);
    });
    for (const library of found) {
      const place = relative(UNPACKED, library.path);
      if (place.startsWith("..")) libraries.push(library);
      if (place.startsWith("..") || taken.has(place)) continue;
      const carried = placeOf(realpathSync(library.source));
      const target = relative(`/${dirname(place)}`, `/${carried}`);
      beside.push(taken.has(carried) ? { name: place, target } : { name: place, source: library.source });
      taken.add(place);
    }
  }
  return { files: beside, libraries };
}
