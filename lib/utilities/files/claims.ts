/** Keeps one command from putting two files in one place, on a file system such as vfat that takes two names for one. */
import { normalize } from "node:path/posix";
import { orElse } from "../../../base/or-else.ts";
import type { AnyContext } from "../../command/operands.ts";
import { type FileStatus, identityOf, isSameFile, statusIfAny } from "../../files/status.ts";
import { baseName, directoryName, joinNames } from "./names.ts";
import { refusal } from "./problems.ts";
import { listDirectory } from "./walk.ts";

/** Without what such file systems ignore: case, the encoding of accents, and dots and spaces at the end of a part. */
function folded(name: string): string {
  return normalize(name)
    .normalize()
    .toUpperCase()
    .replace(/(?<![. ])[. ]+(?=\/|$)/g, "");
}

function inOtherCase(name: string): string {
  const swap = (letter: string): string => (letter < "a" ? letter.toLowerCase() : letter.toUpperCase());
  return joinNames(directoryName(name), baseName(name).replace(/[a-z]/i, swap));
}

export class Claims {
  readonly #context: AnyContext;
  /**
   * Names by their folded form, and by their file's identity. Neither is enough: vfat also gives a file a short name
   * such as `LONGNA~1`, and renumbers one that has left the cache.
   */
  readonly #names = new Map<string, string>();

  constructor(context: AnyContext) {
    this.#context = context;
  }

  /** Notes that the file called `name` stands for one of the command's sources. */
  add(name: string): void {
    const status = this.#status(inOtherCase(name));
    // So nothing is kept where case matters, however large the tree.
    if (status) this.#names.set(`name ${folded(name)}`, name).set(identityOf(status), name);
  }

  /** Throws if `name`, which leads to `present`, is another spelling of a name that was added. */
  refuseTaken(name: string, present: FileStatus): void {
    for (const earlier of [this.#names.get(`name ${folded(name)}`), this.#names.get(identityOf(present))]) {
      if (earlier === undefined || normalize(earlier) === normalize(name)) continue;
      if (!isSameFile(this.#status(earlier), present)) continue;
      if (present.type !== "directory" && present.links > 1 && this.#areTwoLinks(earlier, name)) continue;
      throw refusal(`will not overwrite ${earlier}: the file system takes ${baseName(name)} for the same name`);
    }
  }

  #status(name: string): FileStatus | undefined {
    return orElse(undefined, () => statusIfAny(this.#context.path(name), false));
  }

  /** Hard links share their file too, but each has an entry of its own in a directory. */
  #areTwoLinks(a: string, b: string): boolean {
    // Asking the directory for every link of a large tree would take too long.
    if (folded(a) !== folded(b)) return true;
    if (!isSameFile(this.#status(`${directoryName(a)}/.`), this.#status(`${directoryName(b)}/.`))) return true;
    const names = [baseName(a), baseName(b)];
    return listDirectory(this.#context.path(directoryName(a))).filter(({ name }) => names.includes(name)).length > 1;
  }
}
