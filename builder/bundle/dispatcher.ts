/** The generated module that hands the table of commands to `main`. */
import { relative } from "node:path";
import type { AddedPart } from "../added/part.ts";
import type { CommandSource } from "../commands.ts";
import { PACKAGE_ROOT } from "../package-root.ts";

export const MAIN = "lib/command/main.ts";
export const ADDED_ENTRIES = "lib/added/entries.ts";
export const INTERPRETER_LINE = "#!/bbin/bb node\n";

/** `entry` is the text of a `CommandEntry`. */
export type Row = readonly [name: string, entry: string];

export function dispatcher(rows: readonly Row[], only?: string): string {
  const table = `new Map([${rows.map(([name, entry]) => `[${JSON.stringify(name)}, ${entry}]`).join(",\n")}])`;
  return `import { main } from "./${MAIN}";\nmain(${table}${only ? `, ${JSON.stringify(only)}` : ""});`;
}

/** What must stand before rows of users' commands. `store` is the text of a `Store`. */
export function addedPrelude(store: string): string {
  return `import { addedCommand, addedProgram } from "./${ADDED_ENTRIES}";\nconst store = ${store};\n`;
}

/** It holds none of the user's code, so an edit leaves ours as it is cached. */
export function addedRow({ name, isProgram }: CommandSource): Row {
  return [name, `${isProgram ? "addedProgram" : "addedCommand"}(${JSON.stringify(name)}, store)`];
}

/** Our modules that these import, by their paths in our package. */
export function wantedLibraries(parts: readonly Pick<AddedPart, "surveys">[]): string[] {
  const uses = parts.flatMap(({ surveys }) => [...surveys.values()].flatMap(({ libraries }) => libraries));
  return [...new Set(uses.map(({ path }) => relative(PACKAGE_ROOT, path)))].sort();
}
