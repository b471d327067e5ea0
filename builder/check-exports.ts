/**
 * A step of `npm run build`. Between the pieces of the executable an import is a copy of the value (split-chunks.ts), so
 * an importer would never see an exported variable change. Such an export fails the build.
 */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const TARGET_FOLDERS = ["base", "initramfs", "lib", "cmds"];
/** The formatter starts each statement of a module in the first column, and indents the lines that continue it. */
const VARIABLES = /^(export )?(?:let|var) ((?:[^\n]|\n[ \]}])*)/gm;
const EXPORT_LISTS = /^export \{([^}]*)\};/gm;

function exportedVariables(source: string): RegExpExecArray[] {
  const listed = [...source.matchAll(EXPORT_LISTS)].flatMap(([, list = ""]) => list.split(","));
  const exported = new Set(listed.map((item) => item.trim().split(" ")[0]));
  return [...source.matchAll(VARIABLES)].filter(
    ([, isExported, declared = ""]) =>
      isExported || declared.match(/(?<=^|[,{[]\s*)[\w$]+/g)?.some((name) => exported.has(name)),
  );
}

const root = process.argv[2] ?? ".";
const files = TARGET_FOLDERS.flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true, encoding: "utf8" }).map((name) => join(folder, name)),
);
for (const file of files.filter((name) => /(?<!\.test)\.ts$/.test(name))) {
  const source = readFileSync(join(root, file), "utf8");
  for (const { index } of exportedVariables(source)) {
    const line = source.slice(0, index).split("\n").length;
    console.error(`${file}:${line}: an importer would not see this variable change; export a const or a function`);
    process.exitCode = 1;
  }
}
