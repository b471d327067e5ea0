import { expect, test } from "vitest";
import { commandSource } from "../../test/support/builder.ts";
import { scratch } from "../../test/support/files.ts";
import { builtInCommands } from "../commands.ts";
import { resolvePackagePaths } from "./groups.ts";

const command = commandSource("hi");
const PROJECT = {
  "cmds/one.ts": command,
  "cmds/one.test.ts": "",
  "cmds/README.md": "",
  "cmds/data/x.json": "",
  "cmds/two/index.ts": command,
  "cmds/three/package.json": '\ufeff{ "name": "@me/third", "exports": { ".": { "import": "./src/x.ts" } } }',
  "cmds/three/src/x.ts": command,
  "my/ls.ts": command,
  "my/one.ts": command,
  "my/bb.ts": command,
  "my/lost.ts": 'import { defineCommand } from "mkinitramfs/command";',
  "my/script": "#!/bin/sh\n",
  "node_modules/@scope/tools/package.json": '{ "name": "@scope/tools", "bin": { "x": "x.js", "y": "y.js" } }',
  "node_modules/@scope/tools/x.js": "",
  "node_modules/@scope/tools/y.js": "",
  "node_modules/library/package.json": '{ "name": "library" }',
  "node_modules/library/index.js": "export default 1",
  "node_modules/unbuilt/package.json": '{ "name": "unbuilt", "bin": "dist/cli.js" }',
  "node_modules/broken/package.json": "{",
};

async function names(patterns, exclude = []) {
  return (await resolvePackagePaths(patterns, { cwd: scratch(PROJECT), exclude })).map(({ name }) => name);
}

test("templates divide the built-in commands", async () => {
  const [all, core, boot, minimal] = await Promise.all(["all", "core", "boot", "minimal"].map((name) => names([name])));
  expect(all).toEqual(builtInCommands().map(({ name }) => name));
  expect([...core, ...boot].sort()).toEqual(all);
  for (const set of [core, minimal]) expect(set).toEqual(expect.arrayContaining(["init", "sh", "kexec", "mount"]));
  expect(boot).toContain("boot");
  expect(await names(["cmds/core/*"])).toEqual(core);
  expect(await names(["boot"], ["boot"])).toEqual(boot.filter((name) => name !== "boot"));
});

test.each([
  [["./cmds/*"], [], ["one", "third", "two"]],
  [["cmds/one.ts", "./cmds/o*", "cat", "cat", "["], [], ["[", "cat", "one"]],
  [["./cmds/*"], ["two", "./cmds/three"], ["one"]],
  [["@scope/tools"], ["y"], ["x"]],
  [["@scope/*", "tru[e]"], [], ["true", "x", "y"]],
  [["github.com/u-root/u-root/cmds/core/mount", "cmds/boot/boot"], [], ["boot", "mount"]],
  [["ls", "my/ls.ts"], ["ls"], ["ls"]],
])("%j without %j", async (patterns, exclude, wanted) => {
  expect(await names(patterns, exclude)).toEqual(wanted);
});

test.each([
  [["nope"], /cannot find the command nope/],
  [["./cmds/z*"], /cannot find the command \.\/cmds\/z\*/],
  [["cmds/one.ts", "my/one.ts"], /two commands are called one: .*cmds\/one.ts and .*my\/one.ts/],
  [["my/bb.ts"], /cannot be called "bb"/],
  [["my/lost.ts"], /lost.ts has no default export/],
  [["my/script"], /add other programs with --files/],
  [["library"], /library holds no command/],
  [["unbuilt"], /its bin, dist\/cli.js, does not exist/],
  [["broken"], /broken\/package.json:1: not JSON/],
])("%j is refused", async (patterns, message) => {
  await expect(names(patterns)).rejects.toThrow(message);
});
