/** Real packages from npm's configured registry, in an image that has nothing of this machine's. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { built, inTree, mkinitramfs } from "../support/builder.ts";
import { lastingDirectory, scratch, writeTree } from "../support/files.ts";
import { userEnvironment } from "../support/user-environment.ts";
import { IMPORTS, PROGRAMS, REFUSED, VERSIONS } from "./npm-packages.ts";

let cwd = "";

beforeAll(() => {
  cwd = lastingDirectory({ "package.json": '{ "name": "project", "type": "commonjs" }' });
  const flags = ["--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];
  execFileSync("npm", ["install", ...flags, ...VERSIONS], { cwd, env: userEnvironment(), stdio: "pipe" });
}, 600_000);

function writeCommand(imports, body) {
  writeTree(cwd, {
    "trial.ts": `${imports}; import { defineCommand } from "mkinitramfs/command";
      async function trial() { ${body} }
      export default defineCommand({
        summary: "a trial",
        async run({ stdout }) { await stdout.write(String((await trial()) ?? "")); return 0; },
      });`,
  });
}

function expectOutput(command, script, pattern) {
  const root = join(scratch(), "root");
  built(["--format", "dir", "-o", root, "core", command], { cwd });
  writeTree(root, { "work/a.md": "# a\n", "work/a.ts": 'let a:number="b"\n' });
  const setUp = "export PATH=/bbin; ip link set lo up; cd /work";
  const { stdout, stderr } = inTree(root, ["/bin/sh", "-c", `${setUp}; ${script}`], { ownNetwork: true });
  expect(stdout.trim(), stderr).toMatch(pattern);
}

test.for(Object.entries(IMPORTS))("a command imports $0", ([, [imports, body, pattern]]) => {
  writeCommand(imports, body);
  expectOutput("./trial.ts", "timeout 60 trial || echo failed", pattern);
});

test.for(Object.entries(PROGRAMS))("$0 is a command", ([name, [script, pattern]]) => {
  expectOutput(name, script, pattern);
});

test.for(Object.entries(REFUSED))("$0 fails the build", ([name, reason]) => {
  writeCommand(`import imported from "${name}"`, "return imported");
  const result = mkinitramfs(["-o", "/dev/null", "init", "./trial.ts"], { cwd });
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(reason) });
});
