import { spawnSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { scratch } from "../support/files.ts";
import { buildImage, testKernel } from "../support/vm.ts";
import { BUILDER, medians, seconds, show } from "./measure.ts";

/** The CPU seconds of `run` and QEMU together, for a script that prints this many megabytes. */
function cpuSeconds(image, kernel, megabytes) {
  const script = `head -c ${megabytes * 1e6} /dev/zero`;
  const argv = [...BUILDER, "run", image, "--kernel", kernel, "--accel", "tcg", "--command", script];
  const { status, stdout, stderr } = spawnSync("time", ["-f", "%U %S", ...argv], { maxBuffer: 1 << 30 });
  if (status !== 0 || stdout.length !== megabytes * 1e6) throw new Error(`${script}: ${stderr}`);
  const [user, system] = `${stderr}`.trim().split("\n").at(-1).split(" ").map(Number);
  return user + system;
}

test("the cost of a script's output", async () => {
  const image = await buildImage();
  const { kernel } = await testKernel();
  // Away from its modules, the kernel has no driver for the port.
  const bare = join(scratch(), "vmlinuz");
  copyFileSync(kernel, bare);
  for (const [way, file, megabytes] of [
    ["port", kernel, 100],
    ["console", bare, 2],
  ]) {
    const [idle, busy] = await medians(3, ...[0, megabytes].map((size) => () => cpuSeconds(image, file, size)));
    show(`run: CPU time of an empty script, ${way}`, seconds(idle));
    show(`run: CPU time a megabyte of output, ${way}`, seconds((busy - idle) / megabytes));
  }
});
