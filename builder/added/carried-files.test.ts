import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { chmodSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { built, commandSource } from "../../test/support/builder.ts";
import { scratch, writeTree } from "../../test/support/files.ts";
import { ownerFinder } from "../bundle/owners.ts";
import { packageFiles } from "./carried-files.ts";

const manifest = (more) => JSON.stringify({ name: "tool", version: "1.0.0", bin: "cli.js", ...more });
const secret = (content = "secret") => ({ content, mode: 0o600 });
const LISTER = 'console.log(require("fs").readdirSync(__dirname).join(" "));';
const modeOf = (path) => statSync(path).mode & 0o777;

async function carried(root) {
  const { files, withheld } = await packageFiles(ownerFinder()(join(root, "cli.js")), join(root, "initrd.img"));
  return [files, withheld].map((paths) => paths.map((path) => relative(root, path)).join(" "));
}

test.each([
  ["a .gitignore", {}, { ".gitignore": "\ufeff*.key\r\nlogs/\r\n" }],
  ["an .npmignore, which outranks that", {}, { ".gitignore": "data\n", ".npmignore": "*.key\n" }],
  ["a nested ignore file", {}, { "data/.gitignore": "b.*\n" }],
  ["files", { files: ["data", "!data/b.key"] }, {}],
])("carries what npm pack would, with %s", async (_, fields, more) => {
  const names = ["cli.js", "README.md", "sign.key", "data/a.txt", "data/b.key", "logs/x", "node_modules/m/index.js"];
  const cwd = scratch({
    ...Object.fromEntries(names.map((name) => [name, "x"])),
    "package.json": manifest(fields),
    ...more,
  });
  const [{ files }] = JSON.parse(
    execFileSync("npm", ["pack", "--dry-run", "--json", "--offline"], { cwd, stdio: "pipe" }),
  );
  const packed = files.map(({ path }) => path).sort();
  expect(await carried(cwd)).toEqual([packed.join(" "), ""]);
});

test("a workspace heeds the ignore file of its project", async () => {
  const root = scratch({
    "package.json": JSON.stringify({ workspaces: ["tools/*"] }),
    ".gitignore": "*.key\n",
    "tools/a/package.json": manifest(),
    "tools/a/cli.js": "",
    "tools/a/sign.key": "",
  });
  expect(await carried(join(root, "tools/a"))).toEqual(["cli.js package.json", ""]);
});

test.each([
  [undefined, "cli.js data/open package.json", "data/key vault/open"],
  [["data", "vault", "*.cpio"], "cli.js data/open package.json", "data/key vault/open"],
  [["./data/key", ".env", "old.cpio", "initrd.img"], ".env cli.js data/key old.cpio package.json", ""],
])("with the files %j, private and hidden files and old images need to be named", async (files, taken, withheld) => {
  const open = Object.fromEntries(
    ["cli.js", ".env", "old.cpio", "initrd.img", "data/open", "vault/open"].map((name) => [name, ""]),
  );
  const root = scratch({ ...open, "package.json": manifest({ files }), "data/key": secret() });
  chmodSync(join(root, "vault"), 0o700);
  const [found, leftOut] = await carried(root);
  expect([found, leftOut.split(" ").sort().join(" ")]).toEqual([taken, withheld]);
});

test("in a package made under a umask of 077, a folder in files names all that it holds", async () => {
  const root = scratch({
    "package.json": secret(manifest({ files: ["data"] })),
    "cli.js": secret(),
    "data/a": secret(),
  });
  expect(await carried(root)).toEqual(["cli.js data/a package.json", ""]);
});

test("a key stays out unless it is named; then inspect lists it, the image is private, and the cache has no copy", () => {
  const key = randomUUID();
  const cwd = scratch({ "tool/package.json": manifest(), "tool/cli.js": LISTER, "tool/sign.key": secret(key) });
  const build = () => built(["-o", "out", "init", "./tool"], { cwd }).stderr;
  const state = () => [readFileSync(join(cwd, "out")).includes(key), modeOf(join(cwd, "out"))];
  expect(build()).toMatch(/warning: .*tool\/sign\.key is private, so it is left out/);
  expect(state()).toEqual([false, 0o644]);

  writeTree(cwd, { "tool/package.json": manifest({ files: ["sign.key"] }) });
  const marker = join(cwd, "tool/package.json");
  expect(build()).not.toContain("warning");
  expect(state()).toEqual([true, 0o600]);
  expect(built(["inspect", "out"], { cwd }).stdout).toMatch(/^carried +36 tool\/sign\.key \(in bbin\/bb, for tool\)$/m);
  expect(JSON.parse(built(["inspect", "out", "--json"], { cwd }).stdout).carried).toContainEqual({
    name: "tool/sign.key",
    size: 36,
    command: "tool",
    holder: "bbin/bb",
  });
  built(["--format", "bb", "-o", "bb", "./tool"], { cwd });
  expect(modeOf(join(cwd, "bb"))).toBe(0o700);
  const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "mkinitramfs");
  const search = 'find "$0"/*/ -maxdepth 1 -type f -newer "$1" -exec grep -ls "$2" {} + || true';
  expect(execFileSync("sh", ["-c", search, cache, marker, key], { encoding: "utf8", stdio: "pipe" })).toBe("");
});

const SEEKER = { "tool/package.json": manifest(), "tool/cli.js": LISTER };
const installed = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, value]) => [`node_modules/${name}`, value]));

test.each([
  ["an imported file", "./a.js", { "a.js": 'console.log(require("./b.json"))', "b.json": secret('"s3cr3t"') }, true],
  [
    "an import from a closed folder",
    "./a.js",
    { "a.js": 'console.log(require("./vault/b.json"))', "vault/b.json": '"s3cr3t"' },
    true,
  ],
  [
    "the manifest above a lone program",
    "./a.js",
    { "a.js": LISTER, "package.json": secret('{ "token": "s3cr3t" }') },
    true,
  ],
  ["a config file", "true", { "mkinitramfs.config.json": secret('{ "uinitcmd": "true s3cr3t" }') }, true],
  ["a key that is named like a notice", "./tool", { ...SEEKER, "tool/license.key": secret("s3cr3t") }, false],
  [
    "an ignored file that is named like a notice",
    "./tool",
    { ...SEEKER, "tool/notice-key": "s3cr3t", "tool/.gitignore": "*-key" },
    false,
  ],
  ["a key in an installed package", "tool", installed({ ...SEEKER, "tool/a.key": secret("s3cr3t") }), false],
])("%s is never in an image that others can read", (_, command, files, isTaken) => {
  const cwd = scratch({ "vault/": "", ...files });
  chmodSync(join(cwd, "vault"), 0o700);
  built(["-o", "out", "init", command], { cwd });
  const image = join(cwd, "out");
  expect([readFileSync(image).includes("s3cr3t"), modeOf(image)]).toEqual(isTaken ? [true, 0o600] : [false, 0o644]);
});

test("a package whose files are all private must say which of them the program needs", () => {
  const cwd = scratch({
    "tool/package.json": secret(manifest()),
    "tool/cli.js": secret(LISTER),
    "tool/data": secret(),
  });
  expect(() => built(["-o", "out", "init", "./tool"], { cwd })).toThrow(
    /tool\/data is private, as its package.json is; list/,
  );
});

test("exec leaves no unpacked copy of a program", () => {
  const [cwd, TMPDIR] = [scratch(SEEKER), scratch()];
  const { stdout } = built(["exec", "./tool"], { cwd, env: { ...process.env, TMPDIR } });
  expect([stdout, readdirSync(TMPDIR)]).toEqual(["cli.js package.json\n", []]);
});

test("a link that is pointed elsewhere, and a file that is added to a package, show in the next build", () => {
  const cwd = scratch({
    "hello.ts": `import "./site.ts"; ${commandSource("")}`,
    "site.ts": { link: "live.ts" },
    "live.ts": 'console.log("site is live");',
    "test.ts": 'console.log("site is test");',
    "tool/package.json": manifest(),
    "tool/cli.js": LISTER,
    "tool/empty/": "",
  });
  const build = () => {
    built(["-o", "out", "init", "./hello.ts", "./tool"], { cwd });
    const image = readFileSync(join(cwd, "out"));
    return ["site is live", "site is test", "a latecomer"].filter((text) => image.includes(text));
  };
  expect([build(), build()]).toEqual([["site is live"], ["site is live"]]);
  rmSync(join(cwd, "site.ts"));
  writeTree(cwd, { "site.ts": { link: "test.ts" }, "tool/empty/new": "a latecomer" });
  expect(build()).toEqual(["site is test", "a latecomer"]);
});
