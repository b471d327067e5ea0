/** A script for the pinned runtime: names the first of the files in its arguments whose types Node cannot strip. */
import { readFileSync } from "node:fs";
import { stripTypeScriptTypes } from "node:module";

for (const path of process.argv.slice(2)) {
  try {
    stripTypeScriptTypes(readFileSync(path, "utf8"));
  } catch (error) {
    const { stack = "", message } = error as Error;
    console.log(`${path}${/^:\d+/.exec(stack)?.[0] ?? ""}: ${message}`);
    break;
  }
}
