/** The linter's rules about imports. A pattern that matches nothing passes every file, so each rule is tried here. */
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../support/files.ts";

const ROOT = join(import.meta.dirname, "../..");
const SETTINGS = ["biome.json", ".gitignore", "test/lint/target-modules.grit"];
const UNLISTED = "only the node: modules listed";
const CYCLE = "part of a cycle";

/** The errors that the project's settings give for these files. */
function lint(files) {
  const settings = Object.fromEntries(SETTINGS.map((name) => [name, readFileSync(join(ROOT, name), "utf8")]));
  const cwd = scratch({ ...settings, ...files });
  const args = ["lint", "--colors=off", "--diagnostic-level=error", ...Object.keys(files)];
  const { status, stderr } = spawnSync(join(ROOT, "node_modules/.bin/biome"), args, { cwd, encoding: "utf8" });
  return status === 0 ? "none" : stderr;
}

test.each([
  ["base/a.ts", 'import "node:sqlite";', UNLISTED],
  ["initramfs/a.ts", 'export * from "node:cluster";', UNLISTED],
  ["lib/linux/a.ts", 'import { open } from "node:inspector/promises"; open();', UNLISTED],
  ["lib/shell/a.ts", 'await import("node:https");', UNLISTED],
  ["lib/shell/a.ts", "await import(`node:https`);", UNLISTED],
  ["cmds/core/a.ts", 'process.getBuiltinModule("node:wasi");', UNLISTED],
  ["cmds/core/a/index.ts", 'process.getBuiltinModule("wasi");', UNLISTED],
  ["lib/boot/a.ts", 'require("node:test");', UNLISTED],
  ["lib/boot/a.ts", 'import "fs";', "node: protocol"],
  ["lib/boot/a.ts", 'export * from "dns/promises";', "node: protocol"],
  ["lib/boot/a.ts", 'await import("cluster");', "node: protocol"],
  ["lib/linux/a.ts", 'import "node:child_process";', "lib/linux/spawn.ts"],
  ["lib/boot/a.ts", 'process.getBuiltinModule("node:ffi");', "Only lib/linux"],
  ["builder/a.ts", 'import "node:ffi";', "Only lib/linux"],
  ["base/a.ts", 'import "../lib/b.ts";', "point one way"],
  ["initramfs/a.ts", 'import "../lib/b.ts";', "point one way"],
  ["lib/boot/a.ts", 'import "../../builder/b.ts";', "point one way"],
  ["lib/shell/a.ts", 'import "../../cmds/core/b.ts";', "point one way"],
  ["cmds/core/a.ts", 'import "./b.ts";', "never another command"],
  ["cmds/core/a/index.ts", 'import "../b.ts";', "only its own folder"],
  ["lib/boot/a.ts", 'await import("../utilities/text/b.ts");', "lib/utilities is for"],
  ["builder/a.ts", 'import "../lib/utilities/b.ts";', "lib/utilities is for"],
])("%s may not say %s", (path, code, reason) => {
  expect(lint({ [path]: code })).toContain(reason);
});

test("what is allowed passes", () => {
  const files = {
    "lib/boot/a.ts": 'import "node:fs"; await import("node:fs/promises"); process.getBuiltinModule("node:os");',
    "lib/boot/a.test.ts": 'import "node:child_process";',
    "lib/linux/a.ts": 'import "node:ffi";',
    "lib/shell/a.ts": 'import "../utilities/b.ts";',
    "builder/a.ts": 'import "node:child_process";',
  };
  expect(lint(files)).toBe("none");
});

test.each(['import "./a.ts";', 'await import("./a.ts");', 'import type { A } from "./a.ts"; export type B = A;'])(
  "a cycle may not be closed by %s",
  (code) => {
    expect(lint({ "lib/shell/run/a.ts": 'import "./b.ts"; export type A = 1;', "lib/shell/run/b.ts": code })).toContain(
      CYCLE,
    );
  },
);
