import { expect, test } from "vitest";
import { bb } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";

const files = {
  "a.js": "console.log(process.argv.slice(2), require.main === module); process.exitCode = 3;",
  "b.mjs": 'console.log((await import("node:path")).sep);',
  "parent.js": 'require("child_process").fork("child.js").on("message", (text) => console.log(text));',
  "child.js": 'process.send("forked");',
};

function node(args, stdin) {
  return bb(["node", ...args], { cwd: scratch({ ...files, "c.ts": "const n: number = 1; console.log(n);" }), stdin });
}

test.each([
  [["a.js", "-e", "--help"], "", 3, "[ '-e', '--help' ] true\n"],
  [["b.mjs"], "", 0, "/\n"],
  [["c.ts"], "", 0, "1\n"],
  [["--import", "./c.ts", "-p", "2"], "", 0, "1\n2\n"],
  [["-r", "./c.ts", "-p", "path.sep + process.argv[1]", "x"], "", 0, "1\n/x\n"],
  [["-e", 'import { sep } from "node:path"; console.log(await sep)'], "", 0, "/\n"],
  [["-e", 'import("./b.mjs")'], "", 0, "/\n"],
  [["-e", "throw 1"], "", 1, ""],
  [["gone.js"], "", 1, ""],
  [[], "setTimeout(() => console.log(2))", 0, "2\n"],
  [["-i"], "6 * 7\n", 0, expect.stringContaining("> 42\n")],
])("node %j", (args, stdin, status, stdout) => {
  expect(node(args, stdin)).toMatchObject({ status, stdout });
});

test("a script can start more of Node", () => {
  expect(node(["parent.js"]).stdout).toBe("forked\n");
});
