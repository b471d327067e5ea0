/** How `cp`, `mv` and `ln` read their operands. */
import { failureOf } from "../../../base/failure.ts";
import type { AnyContext } from "../../command/operands.ts";
import { usageError } from "../../command/options.ts";
import { statusOf } from "../../files/status.ts";
import { baseName, joinNames } from "./names.ts";
import { systemFailure } from "./problems.ts";
import { expectOperands } from "./usage.ts";

export const DESTINATION_OPTIONS = {
  targetDirectory: { short: "t", value: "DIR", help: "take every operand as a source, and put them all into DIR" },
  noTargetDirectory: { short: "T", help: "take the last operand as the new name, even if it is a directory" },
} as const;

interface Placement {
  readonly targetDirectory: string | undefined;
  readonly noTargetDirectory: boolean;
  /** A last operand that is a link to a directory is not taken for a directory. */
  readonly keepsLink?: boolean;
  /** The whole name of a source goes below the directory, not just its last part. */
  readonly parents?: boolean;
}

export type Transfer = readonly [source: string, destination: string];

function whyNoDirectory(context: AnyContext, name: string, follow: boolean): unknown {
  try {
    return statusOf(context.path(name), follow).type === "directory" ? undefined : systemFailure("ENOTDIR");
  } catch (error) {
    return error;
  }
}

/** Pairs each source with the name that it is to get. */
export function transfersOf(context: AnyContext, operands: readonly string[], placement: Placement): Transfer[] {
  const { targetDirectory, noTargetDirectory, keepsLink, parents } = placement;
  const named = targetDirectory !== undefined;
  if (named && noTargetDirectory) throw usageError("-t and -T cannot be combined");
  expectOperands(operands, named ? 1 : 2, noTargetDirectory ? 2 : Infinity);
  const sources = named ? operands : operands.slice(0, -1);
  const target = targetDirectory ?? operands.at(-1) ?? "";
  const problem = noTargetDirectory ? systemFailure("ENOTDIR") : whyNoDirectory(context, target, named || !keepsLink);
  if (problem && (named || parents || sources.length > 1)) throw failureOf(`target ${target}`, problem);
  if (problem) return [[sources[0] ?? "", target]];
  return sources.map((source) => {
    const tail = parents ? source : baseName(source);
    // `..` in the directory would be the one above it.
    return [source, joinNames(target, tail === ".." ? "." : tail.replace(/^\/+/, ""))];
  });
}
