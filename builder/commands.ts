import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { compareBytes } from "../base/bytes.ts";
import { PACKAGE_ROOT } from "./package-root.ts";

export interface CommandSource {
  readonly name: string;
  /** The module to bundle. */
  readonly entry: string;
  /** Set for an ordinary Node program, as against a `defineCommand` module. */
  readonly isProgram?: boolean;
  /** The package's directory, if it was chosen as a package. */
  readonly packageRoot?: string;
  /** A directory of the image for the files that it carries. Without one, they are packed inside the command. */
  readonly filesIn?: string;
}

/** Every `cmds/GROUP/NAME.ts` and `cmds/GROUP/NAME/index.ts`, so that adding a command edits no list. */
export function builtInCommands(): CommandSource[] {
  const root = join(PACKAGE_ROOT, "cmds");
  const files = readdirSync(root).flatMap((group) =>
    readdirSync(join(root, group)).map((file) => ({ file, path: join(root, group, file) })),
  );
  return files
    .filter(({ file }) => !file.endsWith(".test.ts"))
    .map(({ file, path }) =>
      file.endsWith(".ts") ? { name: file.slice(0, -3), entry: path } : { name: file, entry: join(path, "index.ts") },
    )
    .filter(({ entry }) => existsSync(entry))
    .sort((a, b) => compareBytes(a.name, b.name));
}

export function isOwnCommand({ entry, isProgram }: CommandSource): boolean {
  return !isProgram && entry.startsWith(`${PACKAGE_ROOT}/cmds/`);
}
