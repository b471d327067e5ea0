import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch } from "../../test/support/files.ts";
import { run } from "./run.ts";

test("passes input, variables and a directory, and collects both outputs", async () => {
  const cwd = scratch();
  const input = "x".repeat(300_000);
  const result = await run(["sh", "-c", 'tee /dev/stderr; echo " $A $PWD $0"', "$a b"], {
    input,
    cwd,
    env: { A: "1" },
  });
  expect(result).toEqual({ status: 0, stdout: `${input} 1 ${cwd} $a b\n`, stderr: input });
  expect(await run(["cat"], { capture: false })).toEqual({ status: 0, stdout: "", stderr: "" });
});

test("a failure is thrown with its last words, unless the status is wanted, and leaks no descriptor", async () => {
  const argv = ["sh", "-c", "printf 'bad \\033[2J' >&2; exit 3"];
  await expect(run(argv)).rejects.toMatchObject({ code: "FAILED", message: "sh ended with status 3: bad \\x1b[2J" });
  const open = readdirSync("/proc/self/fd").length;
  expect(await run(argv, { check: false })).toMatchObject({ status: 3 });
  await expect(run(["no-such-program"])).rejects.toMatchObject({ code: "ENOENT" });
  await expect(run("ls -l")).rejects.toMatchObject({ code: "BAD_INPUT" });
  await expect(run(["yes"])).rejects.toMatchObject({ code: "LIMIT" });
  expect(readdirSync("/proc/self/fd")).toHaveLength(open);
});

test("an abort ends even a program that ignores SIGTERM", async () => {
  const [cwd, stop] = [scratch(), new AbortController()];
  const running = run(["sh", "-c", "trap '' TERM; echo $$ >new; mv new pid; exec sleep 600"], {
    cwd,
    signal: stop.signal,
  });
  await expect.poll(() => existsSync(`${cwd}/pid`), { timeout: 60_000 }).toBe(true);
  stop.abort("stop");
  await expect(running).rejects.toBe("stop");
  expect(existsSync(`/proc/${readFileSync(`${cwd}/pid`, "utf8").trim()}`)).toBe(false);
});
