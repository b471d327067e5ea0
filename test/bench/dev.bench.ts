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

test.each([
  ["", []],
  [", with a network", ["--net-restricted"]],
])("from a save to the script's output%s", async (suffix, flags) => {
  const cwd = scratch({ "hello.ts": commandSource("edit 0") });
  const run = await startRun(["all", "./hello.ts", ...flags, "--command", "hello"], cwd, { tool: "dev" });
  const printed = follower(run, "stdout");
  await printed("edit 0\n");
  let edits = 0;
  const [elapsed] = await medians(9, async () => {
    await sleep(EDIT_MS);
    const start = performance.now();
    writeFileSync(join(cwd, "hello.ts"), commandSource(`edit ${++edits}`));
    await printed(`edit ${edits}\n`);
    return (performance.now() - start) / 1000;
  });
  show(`dev: from a save to the output${suffix}`, seconds(elapsed));
});
