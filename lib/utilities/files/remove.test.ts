import { copyFileSync, existsSync, linkSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { BB, run } from "../../../test/support/commands.ts";
import { scratch } from "../../../test/support/files.ts";

// Only ever inside a chroot, where a broken guard would cost a scratch directory.
test.runIf(process.geteuid() === 0)("rm refuses the root directory under any name", () => {
  const root = scratch({ "kept/file": "", up: { link: "/" }, other: "" });
  linkSync(BB, join(root, "bb"));
  for (const library of run("ldd", [BB]).stdout.match(/\/\S+/g)) {
    mkdirSync(dirname(join(root, library)), { recursive: true });
    copyFileSync(library, join(root, library));
  }
  const { status, stderr } = run("chroot", [root, "/bb", "rm", "-rf", "/", "//", "up/", "kept/..", "other"]);
  expect(stderr.match(/refusing/g)).toHaveLength(4);
  expect([status, existsSync(join(root, "kept/file")), existsSync(join(root, "other"))]).toEqual([1, true, false]);
});
