import { join } from "node:path";
import { expect, test } from "vitest";
import { built, inTree, mkinitramfs } from "../../../test/support/builder.ts";
import { run } from "../../../test/support/commands.ts";
import { scratch, writeTree } from "../../../test/support/files.ts";
import { builtWith } from "../../../test/support/users-commands.ts";

const SCHEME = `import { defineScheme } from "mkinitramfs/fetch";
export default defineScheme({
  summary: "make up a script",
  open: (url) => ({ body: new Response("#!ipxe\\nkernel k from=" + url.hostname + "\\ninitrd i\\nboot\\n").body }),
});`;

test("a user's command adds a scheme to the other commands", () => {
  const directory = scratch({ "fetch-made.ts": SCHEME });
  const bb = join(directory, "bb");
  const result = mkinitramfs(["--format", "bb", "-o", bb, "wget", "pxeboot", join(directory, "fetch-made.ts")]);
  expect(result.status, result.stderr).toBe(0);
  const url = "made://localhost/d/start";
  expect(run(bb, ["fetch-made", url]).stdout).toContain("from=localhost");
  expect(run(bb, ["wget", "-qO-", url]).stdout).toContain("from=localhost");
  expect(run(bb, ["pxeboot", "--list", "--file", url]).stdout).toMatch(/kernel +\/d\/k\n.*\n +cmdline +from=localhost/);
});

test("so does one that is a script of its own, as under dev", () => {
  const commands = ["init", "wget", { commands: ["./fetch-made.ts"], build: "binary" }];
  const cwd = scratch({ "fetch-made.ts": SCHEME, "mkinitramfs.config.json": JSON.stringify({ commands }) });
  built(["--format", "dir", "-o", "root"], { cwd });
  // Only root's build can make the device node.
  const root = writeTree(join(cwd, "root"), { "dev/null": "" });
  expect(inTree(root, ["/bbin/wget", "-qO-", "made://here"]).stdout).toContain("from=here");
});

const CARELESS = `import { defineScheme } from "mkinitramfs/fetch";
async function* body(how) {
  yield Buffer.from("start ");
  if (how === "exits") process.exit(0);
  if (how === "floats") await new Promise(() => Promise.reject(new Error("floating")));
  if (how === "throws") null.a;
  console.log("chatter");
  yield Buffer.alloc(200_000, "x");
}
export default defineScheme({
  summary: "",
  open({ hostname }) {
    if (hostname === "missing") throw Object.assign(new Error("none"), { code: "ENOENT" });
    return { body: body(hostname) };
  },
});`;

test("a scheme's mistake costs only its download", () => {
  const { sh } = builtWith(scratch({ "fetch-my.ts": CARELESS }), ["wget", "wc", "./fetch-my.ts"]);
  const get = (how) => sh(`wget -O out my://${how} && wc -c <out; echo alive`);
  expect(get("works")).toMatchObject({ stdout: "200006\nalive\n", stderr: expect.stringContaining("chatter") });
  for (const [how, message] of [
    ["missing", /No such file/],
    ["exits", /fetch-my ended before the download did/],
    ["floats", /fetch-my: Error: floating/],
    ["throws", /TypeError.*\n +at body \(fetch-my\.ts:6:/],
  ])
    expect(get(how)).toMatchObject({ stdout: "alive\n", stderr: expect.stringMatching(message) });
});
