import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../../test/support/files.ts";
import { commandWith } from "../../test/support/users-commands.ts";
import { buildForDev } from "./build.ts";
import { changesBetween, Fingerprinter } from "./changes.ts";

test("an edit sends none of the files that the command's packages carry", async () => {
  const source = (word) => commandWith(`console.log("${word}", font)`, { imports: 'import font from "fonts"' });
  const cwd = scratch({
    vmlinuz: "",
    "hello.ts": source("one"),
    "node_modules/fonts/package.json": '{ "name": "fonts", "version": "1.0.0" }',
    "node_modules/fonts/index.js": 'module.exports = require("fs").readFileSync(__dirname + "/big.flf");',
    "node_modules/fonts/big.flf": "x".repeat(1 << 20),
  });
  const prints = new Fingerprinter();
  const build = async () => {
    const options = { commands: ["init", "sh", join(cwd, "hello.ts")] };
    const { records } = await buildForDev(options, { kernel: join(cwd, "vmlinuz") }, () => scratch());
    return { records, files: await prints.of(records) };
  };
  const before = await build();
  expect(before.records.find(({ name }) => name.endsWith("/big.flf")).content.size).toBe(1 << 20);
  writeFileSync(join(cwd, "hello.ts"), source("second"));
  const after = await build();
  const sent = Buffer.concat(await changesBetween(before.files, after.files, after.records, []));
  expect([sent.includes("second"), sent.length < 100_000]).toEqual([true, true]);
});
