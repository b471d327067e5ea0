import { join } from "node:path";
import { expect, test } from "vitest";
import { run } from "../test/support/commands.ts";
import { scratch } from "../test/support/files.ts";

test("an exported variable fails our build, however it is exported", () => {
  const root = scratch({
    "base/fine.ts":
      "let count = 0;\nexport const step = () => {\n  let next = count++;\n};\nexport { step as next };\n",
    "base/fine.test.ts": "export let a = 1;\n",
    "initramfs/a.ts": "\nexport let a = 1;\n",
    "lib/deep/b.ts": "let a = 1,\n  b = 2;\nexport { b as c };\n",
    "cmds/c.ts": "export var [a] = [1];\n",
  });
  const { status, stderr } = run(process.execPath, [join(import.meta.dirname, "check-exports.ts"), root]);
  expect([status, stderr.match(/^\S+:\d+(?=: an importer)/gm)]).toEqual([
    1,
    ["initramfs/a.ts:2", "lib/deep/b.ts:1", "cmds/c.ts:1"],
  ]);
});
