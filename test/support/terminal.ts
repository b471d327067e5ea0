/** Runs one of our commands on a terminal of its own. */
import { spawn } from "node:child_process";
import { expect, onTestFinished, vi } from "vitest";
import { BB } from "./commands.ts";

/** `type(keys, expected)` waits for that text among what is new, and `output()` gives all that was shown. */
export function onTerminal(args) {
  const env = { ...process.env, TERM: "vt100" };
  const child = spawn("script", ["-qec", `stty cols 200; exec ${[BB, ...args].join(" ")}`, "/dev/null"], { env });
  onTestFinished(() => child.kill());
  let [output, seen] = ["", 0];
  child.stdout.on("data", (bytes) => {
    output += bytes;
  });
  return {
    output: () => output,
    async type(keys, expected) {
      child.stdin.write(keys);
      await vi.waitFor(() => expect(output.slice(seen)).toMatch(expected), { timeout: 60_000 });
      seen = output.length;
    },
  };
}
