import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "vitest";
import { commandSource } from "../support/builder.ts";
import { scratch } from "../support/files.ts";
import { follower, startRun } from "../support/start-run.ts";
import { medians, seconds, show } from "./measure.ts";

/** The time that someone takes to edit. */
const EDIT_MS = 3000;

/** A package of figlet's size that reads its own files, and so is carried as files. */
const FONTS = {
  "node_modules/fonts/package.json": '{ "name": "fonts", "version": "1.0.0" }',
  "node_modules/fonts/index.js": 'require("fs").readFileSync(__dirname + "/0.flf");',
  ...Object.fromEntries(Array.from({ length: 700 }, (_, i) => [`node_modules/fonts/${i}.flf`, "x".repeat(26_000)])),
};

test.each([
  ["", [], ""],
  [", with a network", ["--net-restricted"], ""],
  [", with the system API", [], 'import "mkinitramfs/system";'],
  [", with a carried package", [], 'import "fonts";'],
])("from a save to the script's output%s", async (suffix, flags, imports) => {
  const cwd = scratch({ ...FONTS, "hello.ts": imports + commandSource("edit 0") });
  const run = await startRun(["all", "./hello.ts", ...flags, "--command", "hello"], cwd, { tool: "dev" });
  const printed = follower(run, "stdout");
  await printed("edit 0\n");
  let edits = 0;
  const [elapsed] = await medians(9, async () => {
    await sleep(EDIT_MS);
    const start = performance.now();
    writeFileSync(join(cwd, "hello.ts"), imports + commandSource(`edit ${++edits}`));
    await printed(`edit ${edits}\n`);
    return (performance.now() - start) / 1000;
  });
  show(`dev: from a save to the output${suffix}`, seconds(elapsed));
});
