import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { joinChunks } from "../../base/chunks.ts";
import { attachBlob } from "../../builder/runtime/attach.ts";
import { executableBlob } from "../../builder/runtime/blob.ts";
import { pinnedRuntime } from "../../builder/runtime/download.ts";
import { preparedRuntime } from "../../builder/runtime/prepare.ts";
import { BB, BBIN } from "../support/commands.ts";
import { lastingDirectory, scratch } from "../support/files.ts";
import { builtWith, commandWith } from "../support/users-commands.ts";
import { medians, showAgainst, timed } from "./measure.ts";

/** 100 MB of lines such as `48271 kernel disk boot 7`, the same at each run. */
function sampleText() {
  const words = "boot kernel disk initrd module console network error label timeout default menu root linux".split(" ");
  const text = Buffer.alloc(100e6, "\n");
  let state = 1;
  const random = () => {
    state = (state * 48271) % 2147483647;
    return state;
  };
  for (let at = 0; at < text.length - 100; ) {
    const middle = Array.from({ length: 3 + (random() % 6) }, () => words[random() % words.length]);
    at += text.write(`${random()} ${middle.join(" ")} ${random() % 100}\n`, at);
  }
  return text;
}

const SCRIPT = `i=0; total=0
while [ $i -lt 1000 ]; do
  word=$(echo "line $i of text" | cut -d' ' -f2)
  count=$(printf '%s\\n' a b "$word" | grep -v a | wc -l)
  total=$((total + count + $(basename /x/$i | sed 's/0/1/')))
  i=$((i + 1))
done
echo $total`;

const ONE_CORE = ["/usr/bin/taskset", "-c", "0"];

const cwd = lastingDirectory({ text: sampleText(), nothing: "", script: SCRIPT, "busybox/": "" });
execFileSync("busybox", ["--install", "-s", join(cwd, "busybox")]);

/** Both must print the same. Output goes to a pipe, as some programs skip work for /dev/null. */
async function race(name, rounds, line, { check = "cksum", under = [] } = {}) {
  const sides = [BBIN, join(cwd, "busybox")].map((PATH) => ({ cwd, env: { PATH, LC_ALL: "C" } }));
  const [ours, theirs] = sides.map((side) => `${execFileSync("/bin/sh", ["-c", `${line} | /usr/bin/${check}`], side)}`);
  expect(ours).toBe(theirs);
  const contenders = sides.map((side) => () => timed([...under, "/bin/sh", "-c", `${line} | /bin/cat`], side));
  showAgainst(name, ...(await medians(rounds, ...contenders)), "BusyBox");
}

test("a script", () => race("script of 1,000 rounds of short pipelines", 5, "sh script"));

// Most of the peer's time is waking the reader, which costs far more from another core.
test("cat", async () => {
  await race("cat text", 101, "cat text");
  await race("cat text, on one core", 101, "cat text", { under: ONE_CORE });
  await race("cat of an empty file, on one core", 101, "cat nothing", { under: ONE_CORE });
});

test.each([
  "grep 'error.*menu' text",
  "grep -c timeout text",
  "wc text",
  "sort text",
  "sed s/kernel/KERNEL/g text",
  "awk '{ sum[$2] += $NF } END { print sum[\"boot\"] }' text",
  "sha256sum text",
])("%s", (line) => race(line.slice(0, 40), 3, line.replace(/^wc text/, "wc < text | /usr/bin/xargs")));

test("gzip", () => race("gzip -c text", 3, "gzip -c text", { check: "gzip -d | /usr/bin/cksum" }));

/** Each is written out in the same way, as the size of the writes alone changes how fast a file is mapped. */
function executable(name, bytes) {
  writeFileSync(join(cwd, name), bytes, { mode: 0o755 });
  return join(cwd, name);
}

async function emptyPublishedNode() {
  const config = { main: "empty.js", output: "sea", useCodeCache: true, disableExperimentalSEAWarning: true };
  const directory = scratch({ "empty.js": "", "sea.json": JSON.stringify(config) });
  timed([(await pinnedRuntime(process.arch)).executable, "--build-sea", "sea.json"], { cwd: directory });
  return readFileSync(join(directory, "sea"));
}

async function emptyPreparedNode() {
  const blob = await executableBlob({ script: "", pieces: [] }, process.arch);
  return joinChunks(attachBlob((await preparedRuntime(process.arch)).executable, blob).read());
}

test("starting", async () => {
  const programs = [
    [executable("bb", readFileSync(BB)), "true"],
    [executable("published", await emptyPublishedNode())],
    [executable("prepared", await emptyPreparedNode())],
  ];
  const [ours, published, prepared] = await medians(501, ...programs.map((argv) => () => timed(argv)));
  showAgainst("starting bb true", ours, published, "empty Node, as published");
  showAgainst("starting bb true", ours, prepared, "empty Node, as we prepare it");
});

test("starting a user's command", async () => {
  const files = { "script.ts": commandWith(""), "files.ts": commandWith("", { imports: "await 0" }) };
  const { env } = builtWith(scratch(files), ["true", "./*.ts"]);
  const names = ["true", "script", "files"];
  const [builtIn, ...users] = await medians(101, ...names.map((name) => () => timed([join(env.PATH, name)], { env })));
  for (const [i, time] of users.entries())
    showAgainst(`starting a user's command, as ${names[i + 1]}`, time, builtIn, "bb true");
});
