/** Which files grep searches. */

import { wildcardMatcher } from "../../text/wildcard.ts";
import { baseName } from "../files/names.ts";
import type { Problems } from "../files/problems.ts";
import { type Entry, walk } from "../files/walk.ts";
import { type GrepContext, oneOf } from "./options.ts";

/** Returns whether more files are wanted. `inDirectory` says that the file was found by going into one. */
export type SearchFile = (name: string, inDirectory: boolean) => Promise<boolean>;

/** The last of `--include` and `--exclude` that matches decides. If none does, the first says what is not the default. */
function fileFilter({ given }: GrepContext): (name: string) => boolean {
  const rules = given
    .filter(({ key }) => key === "include" || key === "exclude")
    .map(({ key, value = "" }) => ({ includes: key === "include", matches: wildcardMatcher(value) }));
  return (name) =>
    rules.findLast(({ matches }) => matches(name) || matches(baseName(name)))?.includes ?? !rules[0]?.includes;
}

export async function searchFiles(
  context: GrepContext,
  operands: readonly string[],
  problems: Problems,
  search: SearchFile,
): Promise<void> {
  const { recursive, dereferenceRecursive: follows, directories = "read", excludeDir } = context.options;
  const action = recursive || follows ? "recurse" : oneOf(directories, "-d", ["read", "skip", "recurse"]);
  const wanted = fileFilter(context);
  const skipped = excludeDir.map((glob) => wildcardMatcher(glob.replace(/\/+$/, "")));
  const implied = operands.length === 0;
  let goesOn = true;

  const enter = async ({ name, relativeName, type, depth }: Entry): Promise<boolean> => {
    if (!goesOn) return false;
    if (type === "directory") {
      return (
        action === "recurse" &&
        ((implied && depth === 0) ||
          !skipped.some((matches) => matches(baseName(name)) || (depth === 0 && matches(name))))
      );
    }
    const shown = implied && relativeName !== "-" ? relativeName : name;
    if ((type === "file" || depth === 0) && wanted(name)) goesOn = await search(shown, depth > 0);
    return false;
  };

  for (const name of implied ? [action === "recurse" ? "." : "-"] : operands) {
    if (!goesOn) break;
    if (name !== "-" && action !== "read") {
      await walk(problems, name, { follow: follows ? "always" : "operands", sorted: true, enter });
    } else if (name === "-" || wanted(name)) {
      goesOn = await search(name, false);
    }
  }
}
