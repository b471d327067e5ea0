import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { lastingDirectory, scratch } from "../../test/support/files.ts";
import { builtWith, commandWith } from "../../test/support/users-commands.ts";

const imports = 'import { setTimeout as sleep } from "node:timers/promises"';
const READY = 'await context.stdout.write("ready\\n")';
const COMMANDS = {
  floats: 'Promise.reject(new Error("floating"))',
  late: 'setTimeout(() => { throw new Error("late"); }, 1); await sleep(60_000)',
  exits: "process.exit(7)",
  leaks: "setInterval(() => {}, 1000)",
  logs: 'console.log("out"); console.error("err")',
  floods: 'for (let i = 0; i < 30_000; i++) console.log(i); await context.stdout.write("end\\n")',
  endless: 'for (;;) console.log("y")',
  refused: 'await fetch("http://127.0.0.1:2")',
  gets: "console.log(await (await fetch(context.env.URL)).text())",
  waits: `const { signal, stdout, warn } = context;
    try { ${READY}; await sleep(60_000, 0, { signal }); }
    finally { await sleep(10); await stdout.write("cleaned\\n"); await warn("done"); }`,
  returns: `const aborted = new Promise((resolve) => context.signal.addEventListener("abort", resolve)); ${READY}; await aborted`,
  writes: `try { ${READY}; for (;;) await context.stdout.write(""); } finally { await context.stdout.write("cleaned\\n"); }`,
  lingers: `context.signal.onabort = () => console.log("aborted"); ${READY}; await sleep(600_000)`,
  unaware: `const { reallyExit } = process; process.reallyExit = (status) => { console.log("last"); reallyExit(status); };
    ${READY}; await sleep(600_000)`,
  spins: `${READY}; for (;;);`,
};
const THROWER =
  'type Unused = 1;\n\nexport function fail(): never {\n  throw new Error("outer", { cause: new RangeError("inner") });\n}';

let image = { env: {}, sh() {} };

beforeAll(() => {
  const cwd = lastingDirectory({
    ...Object.fromEntries(
      Object.entries(COMMANDS).map(([name, body]) => [`c/${name}.ts`, commandWith(body, { imports })]),
    ),
    "c/one.ts": commandWith("console.log(context.operands[0])", { fields: 'operands: "NAME",' }),
    "c/reloads.ts": commandWith(
      `process.on("SIGHUP", () => console.log("reloaded", context.signal.aborted)); ${READY}; await sleep(60_000)`,
      {
        imports,
        fields: "ownProcess: true,",
      },
    ),
    "c/throws.ts": commandWith("fail()", { imports: 'import { fail } from "../lib/fail.ts"' }),
    "c/awaited.ts": commandWith("fail()", { imports: 'import { fail } from "../lib/fail.ts"; await 0' }),
    "c/nothing.ts": 'import "mkinitramfs/command"; export default 1;',
    "lib/fail.ts": THROWER,
    "package.json": '{ "name": "mine" }',
  });
  image = builtWith(cwd, ["cat", "head", "tail", "sleep", "./c/*"]);
});

test.each([
  ["floats; echo $?", "1\n", /^floats: Error: floating\n {4}at .*mine\/c\/floats\.ts:2:/],
  ["late; echo $?", "1\n", /^late: Error: late\n/],
  ["exits; echo $?", "7\n", /^$/],
  ["leaks; echo $?", "0\n", /^$/],
  ['logs >out 2>err; echo "$(cat err out)" "$(logs 2>&1 | head -n1)"', "err\nout out\n", /^$/],
  ["floods | { sleep 0.3; tail -n2; }", "29999\nend\n", /^$/],
  ["endless | head -n1", "y\n", /^$/],
  ["refused", "", /^refused: TypeError: fetch failed\n[\s\S]*caused by: connect ECONNREFUSED 127\.0\.0\.1:2\n$/],
  [
    "one a; one; one a b c; echo $?",
    "a\n1\n",
    /^one: missing operand NAME\nTry .*\none: unexpected operand b\nTry .*\n$/,
  ],
  ["nothing", "", /^nothing: its default export is not a command/],
])("%s", (script, stdout, stderr) => {
  expect(image.sh(script)).toMatchObject({ stdout, stderr: expect.stringMatching(stderr) });
});

test.each(["throws", "awaited"])("the stack trace of %s names the user's files and lines, and the cause", (name) => {
  const { status, stderr } = image.sh(name);
  const frames = `\\n {4}at fail \\(mine/lib/fail\\.ts:4:\\d+\\)\\n {4}at Object\\.run \\(mine/c/${name}\\.ts:2:1\\)\\n`;
  expect(stderr).toMatch(new RegExp(`^${name}: Error: outer${frames}[\\s\\S]*caused by: RangeError: inner${frames}`));
  expect([status, stderr.includes("piece:")]).toEqual([1, false]);
});

/** `shown` waits for text on its output, and `ended` gives all of that and the signal that ended it. */
function start(script, env = {}) {
  const child = spawn(join(image.env.PATH, "sh"), ["-c", script], { env: { ...image.env, ...env } });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const shown = async (text) => {
    while (!output.includes(text)) await once(child.stdout, "data");
  };
  return { child, shown, ended: once(child, "close").then(([status, signal]) => [output, signal ?? status]) };
}

describe.concurrent("signals", () => {
  test.each([
    ["waits", "SIGINT", "ready\ncleaned\nwaits: done\n"],
    ["waits", "SIGTERM", "ready\ncleaned\nwaits: done\n"],
    ["waits", "SIGHUP", "ready\ncleaned\nwaits: done\n"],
    ["returns", "SIGTERM", "ready\n"],
    ["writes", "SIGINT", "ready\ncleaned\n"],
    ["unaware", "SIGINT", "ready\nlast\n"],
    ["spins", "SIGTERM", "ready\n"],
    ["lingers", "SIGINT", "ready\naborted\n"],
  ])("%s ends by %s", async (name, signal, output) => {
    const { child, shown, ended } = start(`exec ${name}`);
    await shown("ready");
    child.kill(signal);
    expect(await ended).toEqual([output, signal]);
  });

  test("a second signal ends it", async () => {
    const { child, shown, ended } = start("exec lingers");
    await shown("ready");
    child.kill("SIGINT");
    await shown("aborted");
    const again = setInterval(() => child.kill("SIGTERM"), 50);
    expect(await ended.finally(() => clearInterval(again))).toEqual(["ready\naborted\n", "SIGTERM"]);
  });

  test("an ignored signal stays ignored", async () => {
    const { child, shown, ended } = start("trap '' HUP; exec waits");
    await shown("ready");
    for (const signal of ["SIGHUP", "SIGTERM"]) child.kill(signal);
    expect((await ended)[1]).toBe("SIGTERM");
  });

  test("with ownProcess, a signal that the command listens for is its own", async () => {
    const { child, shown, ended } = start("exec reloads");
    await shown("ready");
    child.kill("SIGHUP");
    await shown("reloaded");
    child.kill("SIGKILL");
    expect(await ended).toEqual(["ready\nreloaded false\n", "SIGKILL"]);
  });
});

test("fetch trusts the certificates that wget does", async () => {
  const cwd = scratch({ "roots/damaged.pem": "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n" });
  const request =
    "req -x509 -newkey ed25519 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  for (const args of [request, "x509 -in cert -outform DER -out roots/ours.der"])
    execFileSync("openssl", args.split(" "), { cwd, stdio: "pipe" });
  const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(cwd, name)));
  const server = createServer({ key, cert }, (_, response) => response.end("trusted")).listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  const URL = `https://127.0.0.1:${server.address().port}`;
  expect(await start("gets", { URL, SSL_CERT_DIR: join(cwd, "roots") }).ended).toEqual(["trusted\n", 0]);
  expect(await start("gets", { URL }).ended).toEqual([expect.stringContaining("self-signed certificate"), 1]);
});
