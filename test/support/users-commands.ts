import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { built } from "./builder.ts";
import { run } from "./commands.ts";
import { lastingDirectory } from "./files.ts";

/** The source of a command whose `run` has this body. It starts on the second line. */
export function commandWith(body, { imports = "", fields = "" } = {}) {
  return `import { defineCommand } from "mkinitramfs/command"; ${imports}; export default defineCommand({ summary: "", ${fields} async run(context) {\n${body};\nreturn 0; } });`;
}

/** Builds an executable in `cwd` from these arguments. Returns an environment that has only its commands, and a way to run scripts in it. */
export function builtWith(cwd, args) {
  const [PATH, work] = [lastingDirectory(), lastingDirectory()];
  const { stderr: summary } = built(["--format", "bb", "-o", join(PATH, "bb"), "sh", ...args], { cwd });
  const names = execFileSync(join(PATH, "bb"), ["--list"], { encoding: "utf8" }).trim().split("\n");
  for (const name of names) symlinkSync("bb", join(PATH, name));
  // All of it lies outside the project, so that Node cannot find what was not carried.
  const env = { PATH, TMPDIR: lastingDirectory() };
  return {
    env,
    summary,
    sh: (script, more = {}) => run(join(PATH, "sh"), ["-c", script], { cwd: work, env: { ...env, ...more } }),
  };
}
