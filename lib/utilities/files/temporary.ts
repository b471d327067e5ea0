import { chmodSync, rmdirSync, unlinkSync } from "node:fs";
import { orElse } from "../../../base/or-else.ts";
import type { AnyContext } from "../../command/operands.ts";
import { type Path, statusIfAny } from "../../files/status.ts";
import { guardAgainstSignals } from "../../linux/fatal-signals.ts";
import { temporarySibling } from "./names.ts";
import { listDirectory, pathBelow } from "./walk.ts";

/** Synchronous, unlike `removeTree`, so that nothing is added while a signal is being handled. */
function discard(path: Path): void {
  const status = orElse(undefined, () => statusIfAny(path, false));
  if (status?.type === "directory") {
    // It may have been given its original's mode already.
    orElse(undefined, () => chmodSync(path, 0o700));
    for (const { name } of listDirectory(path)) discard(pathBelow(path, name));
    rmdirSync(path);
  } else if (status) unlinkSync(path);
}

/**
 * Gives `make` a free name beside `name`, at which to make a file or a tree and then rename it. What is still there when
 * `make` ends, or when a signal ends the process, is removed.
 */
export function withTemporary<T>(
  context: AnyContext,
  name: string,
  make: (temporary: string) => Promise<T>,
): Promise<T> {
  const temporary = temporarySibling(name);
  const remove = (): void => discard(context.path(temporary));
  return guardAgainstSignals(remove, () => make(temporary).finally(remove));
}
