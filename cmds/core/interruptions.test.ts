import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { BBIN } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";

/** Runs a script in our shell, sends it `signals` once `isUnderWay`, and returns the signal that it died of. */
async function interrupt(script, cwd, signals, isUnderWay) {
  const child = spawn(join(BBIN, "sh"), ["-c", script], { cwd, env: { PATH: BBIN }, stdio: "ignore" });
  onTestFinished(() => child.kill("SIGKILL"));
  const ended = once(child, "exit");
  while (!isUnderWay() && child.exitCode === null) await sleep(1);
  for (const signal of signals) child.kill(signal);
  return (await ended)[1];
}

const temporaries = (directory) => readdirSync(directory).filter((name) => name.includes(".tmp")).length;

test.for([
  ["exec gzip big", ["SIGINT"], "SIGINT", 1],
  ["gzip big; : >went-on", ["SIGTERM"], "SIGTERM", 1],
  ["trap '' INT; gzip big", ["SIGINT", "SIGTERM"], "SIGTERM", 1],
  ["gzip big | sed -i ':a;ba' small; : >went-on", ["SIGHUP"], "SIGHUP", 2],
])("%s leaves no temporary file", async ([script, signals, fatal, count]) => {
  const cwd = scratch({ big: "", small: "a\n" });
  truncateSync(join(cwd, "big"), 2 ** 36);
  expect(await interrupt(script, cwd, signals, () => temporaries(cwd) === count)).toBe(fatal);
  expect(readdirSync(cwd)).toEqual(["big", "small"]);
});

test("a signal is not lost among many short edits", async () => {
  const cwd = scratch({ small: "a\n" });
  const isUnderWay = () => readFileSync(join(cwd, "small"), "latin1") === "b\n";
  expect(await interrupt("while :; do sed -i s/a/b/ small; done", cwd, ["SIGTERM"], isUnderWay)).toBe("SIGTERM");
  expect(readdirSync(cwd)).toEqual(["small"]);
});

test.for([
  ["exec mv", "SIGINT", 0],
  ["mv", "SIGTERM", 0],
  ["mv", "SIGKILL", 1],
])("%s between file systems leaves no partial destination after %s", async ([command, signal, left]) => {
  const cwd = scratch({ "tree/big": Buffer.alloc(1 << 27, 1) });
  const far = mkdtempSync("/dev/shm/mv.");
  onTestFinished(() => rmSync(far, { recursive: true }));
  expect(await interrupt(`${command} tree ${far}; :`, cwd, [signal], () => readdirSync(far).length > 0)).toBe(signal);
  expect(readdirSync(far)).toEqual(Array(left).fill(expect.stringMatching(/^tree\.tmp/)));
  expect(statSync(join(cwd, "tree/big")).size).toBe(1 << 27);
});

test("sort -o removes a file that it was creating, and finishes one that is its input", async () => {
  const text = "b\na\n".repeat(1 << 20);
  const cwd = scratch({ in: text });
  const isCreated = () => readdirSync(cwd).includes("out");
  expect(await interrupt("yes | sort -m -o out", cwd, ["SIGINT"], isCreated)).toBe("SIGINT");
  expect(readdirSync(cwd)).toEqual(["in"]);
  const before = statSync(join(cwd, "in")).mtimeMs;
  const isEmptied = () => statSync(join(cwd, "in")).mtimeMs !== before;
  expect(await interrupt("sort -S 1M -o in in; sleep 99", cwd, ["SIGTERM"], isEmptied)).toBe("SIGTERM");
  expect(readFileSync(join(cwd, "in"), "latin1") === "a\n".repeat(1 << 20) + "b\n".repeat(1 << 20)).toBe(true);
});
