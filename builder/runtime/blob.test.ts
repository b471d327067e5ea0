import { expect, test } from "vitest";
import { joinChunks } from "../../base/chunks.ts";
import { executableBlob } from "./blob.ts";

async function partsWith(code) {
  const ours = Array.from({ length: 8 }, (_, i) => ({ name: `${i}`, code: `"${"x".repeat(50_000)}"` }));
  const data = new Map([["theirs", Buffer.from(code)]]);
  const { parts } = await executableBlob({ script: "", pieces: ours, data }, process.arch);
  return Promise.all(parts.map(async (part) => (await joinChunks(part.read())).toString("latin1")));
}

test("editing a user's code changes only the part that holds it", async () => {
  const [before, after] = [await partsWith("before()"), await partsWith("after(an, edit)")];
  const changed = after.filter((part) => !before.includes(part));
  expect(changed).toEqual([expect.stringContaining("after(an, edit)")]);
  expect(changed[0].length).toBeLessThan(5000);
});
