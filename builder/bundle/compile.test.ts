import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { built, commandSource, inTree, mkinitramfs, PROJECT } from "../../test/support/builder.ts";
import { BB, run } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";

const manifest = (name, more) => JSON.stringify({ name, version: "1.0.0", ...more });
const PACKAGES = {
  "hello.ts": commandSource("hi"),
  "node_modules/twice/package.json": manifest("twice", { license: "MIT" }),
  "node_modules/twice/index.js": "module.exports = (text) => text + text;",
  "node_modules/plain/package.json": manifest("plain", { bin: "cli.js" }),
  "node_modules/plain/LICENSE": "terms",
  "node_modules/plain/cli.js": `#!/usr/bin/env node
    sloppy = require("twice")(process.argv[2]); console.log(sloppy); process.exit(3);`,
  "node_modules/modern/package.json": manifest("modern", { bin: "cli.js", type: "module" }),
  "node_modules/modern/cli.js": `import twice from "twice"; console.log(await twice(process.argv[2])); process.exitCode = 4;`,
  "node_modules/seeker/package.json": manifest("seeker", { bin: "bin/cli.js", dependencies: { twice: "1" } }),
  "node_modules/seeker/data/word": "found",
  "node_modules/seeker/bin/cli.js": `const name = "twice";
    if (require.main === module) console.log(require(name)(require("fs").readFileSync(__dirname + "/../data/word", "utf8")));`,
};

test.each([
  ["bb", "bbin"],
  ["binary", "bin"],
  ["source", "buildbin"],
])("in the mode %s, commands and ordinary programs run from /%s", (mode, directory) => {
  const cwd = scratch(PACKAGES);
  built(
    ["--build", mode, "--format", "dir", "-o", "root", "init", "sh", "tr", "hello.ts", "plain", "modern", "seeker"],
    { cwd },
  );
  const root = join(cwd, "root");
  const script = "hello a | tr h H; plain b; echo $?; modern c; echo $?; seeker; (hello d) & wait";
  const stdout = "Hi|a\nbb\n3\ncc\n4\nfoundfound\nhi|d\n";
  expect(inTree(root, ["/bin/sh", "-c", `PATH=/${directory}; ${script}`])).toEqual({ status: 0, stdout, stderr: "" });
  expect(readdirSync(join(root, "usr/share/licenses"))).toEqual(expect.arrayContaining(["plain@1.0.0", "twice@1.0.0"]));
  if (mode !== "source") return;
  const source = join(root, "src/local/hello.ts");
  writeFileSync(source, readFileSync(source, "utf8").replace('"hi"', '"edited"'));
  expect(inTree(root, ["/buildbin/hello"]).stdout).toBe("edited\n");
});

test.each([
  [{ "p.js": 'require("gone")' }, "p.js", /cannot bundle p: .*p\.js:1: Could not resolve "gone"/],
  [{ "p.ts": `${commandSource("")}\n)` }, "p.ts", /p\.ts:11: Unexpected "\)"/],
  [
    { "p.ts": `import * as q from "./q.ts"; q.gone(); ${commandSource("")}`, "q.ts": "export {}" },
    "p.ts",
    /p\.ts:1: Import "gone" will always be undefined/,
  ],
  [{ "p/package.json": '{\n"name" }' }, "./p", /p\/package\.json:2: not JSON[^\n]*\n$/],
  [{ "p.ts": `\nenum A {}; ${commandSource("")}` }, "--build=source p.ts", /build mode source: .*p\.ts:2: .*enum/],
  [
    { "p.ts": commandSource("") },
    "--build=source --define=A=1 p.ts",
    /--define does not go with the build mode source/,
  ],
  [
    { "p.ts": `import "./q"; ${commandSource("")}`, "q.ts": "" },
    "--build=source p.ts",
    /Node will not find \.\/q; write \.\/q\.ts/,
  ],
])("refuses %j", (files, args, message) => {
  expect(mkinitramfs(["-o", "out", ...args.split(" ")], { cwd: scratch(files) })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(message),
  });
});

test("a name that a module lacks only warns where it may be optional", () => {
  const cwd = scratch({
    "p.ts": `import * as q from "./q.ts"; console.log("é", q.gone ?? 1); ${commandSource("")}`,
    "q.ts": "export {}",
  });
  expect(built(["-o", "/dev/null", "init", "p.ts"], { cwd }).stderr).toMatch(
    /warning: .*"gone" will always be undefined/,
  );
});

test("exec runs built-in commands and users', with their arguments, input and status", () => {
  const cwd = scratch(PACKAGES);
  const exec = (...args) => mkinitramfs(["exec", ...args], { cwd, input: "in" });
  expect(exec("sh", "-c", "cat; exit 7")).toMatchObject({ status: 7, stdout: "in" });
  expect(exec("./hello.ts", "--help").stdout).toMatch(/^Usage: hello/);
  expect(exec("nope")).toMatchObject({ status: 1, stderr: expect.stringContaining("cannot find the command nope") });
});

test("users' commands share one copy of a module, which keeps its order and its live bindings", () => {
  const command = (imports, run) => `${imports}; import { defineCommand } from "mkinitramfs/command";
    export default defineCommand({ summary: "", async run({ stdout }) { ${run}; return 0; } });`;
  const cwd = scratch({
    "first.ts": 'globalThis.order = "first";',
    "count.ts":
      "export const seen = globalThis.order; export let count = 0; export const step = () => 'a shared text ' + count++;",
    "step.ts": command('import { step } from "./count.ts"', "await stdout.write(step())"),
    "show.ts": command(
      'import "./first.ts"; import { seen, count, step } from "./count.ts"',
      "step(); await stdout.write(seen + count)",
    ),
  });
  built(["--format", "dir", "-o", "root", "init", "sh", "step.ts", "show.ts"], { cwd });
  const result = inTree(join(cwd, "root"), ["/bin/sh", "-c", "PATH=/bbin; step; show"]);
  expect(result).toEqual({ status: 0, stdout: "a shared text 0first1", stderr: "" });
  expect(readFileSync(join(cwd, "root/bbin/bb"), "latin1").match(/a shared text /g)).toHaveLength(1);
});

test("V8 takes the code cache of every piece", () => {
  const check = `const { getAssetKeys, getRawAsset } = require("node:sea");
    const { pieceScript } = require("${PROJECT}/lib/command/piece-format.ts");
    const verdicts = getAssetKeys().map((name) => pieceScript(name, getRawAsset(name)).cachedDataRejected);
    console.log([...new Set(verdicts)].join());`;
  expect(run(BB, ["node", "-e", check])).toMatchObject({ stdout: "false\n", stderr: "" });
});

test("a user's command replaces the built-in one of its name, and the summary says so", () => {
  const cwd = scratch({
    "cat.ts": commandSource("mine"),
    "mkinitramfs.config.json": '{ "commands": ["minimal", "cat.ts"] }',
  });
  expect(built(["--format", "bb", "-o", "bb"], { cwd }).stderr).toMatch(/^ +yours +cat \(replacing the built-in\)$/m);
  expect(
    run(join(cwd, "bb"), ["sh", "-c", "cat a"], { env: { PATH: scratch({ cat: { link: join(cwd, "bb") } }) } }).stdout,
  ).toBe("mine|a\n");
  expect(JSON.parse(built(["--format", "bb", "-o", "bb", "--json"], { cwd }).stdout).replaced).toEqual(["cat"]);
  expect(built(["exec", "cat", "b"], { cwd }).stdout).toBe("mine|b\n");
});
