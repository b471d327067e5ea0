import assert from "node:assert/strict";
import { test } from "node:test";
import { runCommand } from "mkinitramfs/testing";

const command = new URL("index.ts", import.meta.url);

test("greets by name", async () => {
  assert.deepEqual(await runCommand(command, ["--loud", "you"]), { status: 0, stdout: "HELLO, YOU\n", stderr: "" });
});
