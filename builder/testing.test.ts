import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { defineCommand } from "../lib/command/define.ts";
import { runCommand } from "./testing.ts";

const command = defineCommand({
  summary: "a test",
  operands: "NAME",
  options: { wait: { help: "until the signal" } },
  async run({ options, operands: [name], stdin, stdout, env, path, warn, signal }) {
    await sleep(1);
    console.log(name);
    await stdout.write(`${await stdin.readAll()} ${env.A} ${path("b")}\n`);
    if (options.wait) await sleep(60_000, 0, { signal }).finally(() => warn("cleaned"));
    return 3;
  },
});

test("runs that overlap each get their own input, surroundings and console", async () => {
  const results = await Promise.all(
    ["x", "y"].map((name) => runCommand(command, [name], { stdin: name, env: { A: name }, cwd: `/${name}` })),
  );
  expect(results).toEqual([
    { status: 3, stdout: "x\nx x /x/b\n", stderr: "" },
    { status: 3, stdout: "y\ny y /y/b\n", stderr: "" },
  ]);
});

test("operands are counted, and the signal stands for Ctrl-C", async () => {
  expect(await runCommand(command, [], { name: "greet" })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^greet: missing operand NAME/),
  });
  const result = await runCommand(command, ["--wait", "x"], { signal: AbortSignal.timeout(500) });
  expect(result).toMatchObject({ status: 130, stderr: "command: cleaned\n" });
});

test("a module is loaded from its path", async () => {
  const { stdout } = await runCommand(join(import.meta.dirname, "../examples/inventory/index.ts"), ["--help"]);
  expect(stdout).toMatch(/^Usage: inventory /);
});

test("what it does to its process stays with the command", async () => {
  const careless = (run) => runCommand(defineCommand({ summary: "", run }));
  const exits = () => {
    process.stdout.write("written");
    process.exit(4);
  };
  expect(await careless(exits)).toEqual({ status: 4, stdout: "written", stderr: "" });
  expect((await careless(() => void Object.assign(process, { exitCode: 3 }))).status).toBe(3);
  expect(await careless(() => "oops")).toMatchObject({ status: 1, stderr: expect.stringContaining("whole number") });
  expect(process.exitCode).toBeUndefined();
});
