/** The index that goes into the image: depmod's text files, for the packed modules alone. */
import { LOAD_LIST, type Module } from "../../lib/modules/module-index.ts";
import type { KernelIndex } from "./open-index.ts";
import { loadedAtStart, softDependencies } from "./selection.ts";
import { isLuksAlgorithm } from "./usual.ts";

/** A module from one of depmod.d's `external` folders has an absolute path, and moves into the image's folder. */
export function pathInImage(path: string): string {
  return path.startsWith("/") ? `external${path}` : path;
}

/** Init loads whatever matches the processor's features, as it does for any device. */
const PROCESSOR_ALIAS = /^(x86)?cpu:/;

/**
 * The lines of each file. Modules in `byNameOnly` lose their aliases, so that no device gets them loaded. Ciphers lose
 * those for the processor unless they are in `askedFor`, so that a boot from plain disks does not load them.
 */
export function indexFiles(
  index: KernelIndex,
  modules: readonly Module[],
  { byNameOnly, askedFor }: { byNameOnly: readonly Module[]; askedFor: readonly Module[] },
): Record<string, string[]> {
  const aliased = new Set(modules.filter((module) => !byNameOnly.includes(module)).map(({ name }) => name));
  const waitsForUse = (module: string): boolean =>
    isLuksAlgorithm(module) && !askedFor.some(({ name }) => name === module);
  return {
    "modules.dep": modules.map(({ path, needs }) => [`${path}:`, ...needs].map(pathInImage).join(" ")),
    "modules.alias": index.directives.aliases
      .filter(({ pattern, module }) => aliased.has(module) && !(PROCESSOR_ALIAS.test(pattern) && waitsForUse(module)))
      .map(({ pattern, module }) => `alias ${pattern} ${module}`),
    "modules.softdep": modules.flatMap((module) => {
      const { pre, post } = softDependencies(index, module);
      return pre.length + post.length > 0 ? ["softdep", module.name, "pre:", ...pre, "post:", ...post].join(" ") : [];
    }),
    "modules.builtin": index.lines("modules.builtin"),
    "modules.builtin.alias": index.builtInAliases.map(({ pattern, module }) => `alias ${pattern} ${module}`),
    [LOAD_LIST]: loadedAtStart(index, modules).map(({ name }) => name),
  };
}
