import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch } from "../../../test/support/files.ts";
import { openDebugConsole } from "./debug-console.ts";

test.each(["debug_tty", "kexec_debug"])("%s names where debug messages go", (name) => {
  const path = `${scratch({ tty: "" })}/tty`;
  const reports = [];
  const debugConsole = openDebugConsole(`${name}=${path}`, (report) => reports.push(report));
  debugConsole.say("read \x1b");
  debugConsole.close();
  // What the kernel says meanwhile, and whether this user may read it, depend on the host.
  const kernel = /^(kernel: |boot: cannot read the kernel's messages).*\n/gm;
  const text = readFileSync(path, "utf8");
  expect(name === "kexec_debug" ? text.replace(kernel, "") : text).toBe("boot: read \\x1b\n");
  expect(openDebugConsole(`${name}=${path}2`, (report) => reports.push(report))).toBeUndefined();
  expect(reports).toEqual([`cannot open the debug console ${path}2: No such file or directory`]);
});
