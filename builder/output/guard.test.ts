import { execFileSync, spawnSync } from "node:child_process";
import { linkSync, readdirSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { built, commandSource, HOST_NODE, mkinitramfs, PROJECT, smallImage } from "../../test/support/builder.ts";
import { BB } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";
import { isOurFormat } from "../packagers/index.ts";

const contents = (cwd) => readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name), "latin1")]);

test.each([
  ["-o notes.txt --nocmd --files notes.txt", "--files"],
  ["-o notes.txt --nocmd --files link:a", "--files"],
  ["-o link --nocmd --files notes.txt", "--files"],
  ["-o second-name --nocmd --files notes.txt", "--files"],
  ["-o d.cpio --base d.cpio", "--base"],
  ["-o hello.ts core ./hello.ts", "the command hello"],
  ["-o c.json --config-file c.json", "the config file"],
])("%s is refused even with --force, as the output is an input", (args, role) => {
  const cwd = scratch({
    "notes.txt": "notes",
    link: { link: "notes.txt" },
    "d.cpio": smallImage(),
    "hello.ts": commandSource("hi"),
    "c.json": '{ "nocmd": true }',
  });
  linkSync(join(cwd, "notes.txt"), join(cwd, "second-name"));
  const before = contents(cwd);
  const { status, stderr } = mkinitramfs([...args.split(" "), "--force"], { cwd });
  expect([status, stderr, contents(cwd)]).toEqual([
    1,
    expect.stringContaining(`it is also an input (${role})`),
    before,
  ]);
});

test.each([
  ["source code", () => commandSource("hi"), []],
  ["compressed text", () => gzipSync("notes"), []],
  ["a backup that tar made", () => execFileSync("tar", ["-czf", "-", "-C", PROJECT, "LICENSE"]), ["--format", "tar"]],
  [
    "a backup with no account names",
    () => execFileSync("tar", ["--format=ustar", "--numeric-owner", "--owner=0", "-cf", "-", "-C", PROJECT, "LICENSE"]),
    [],
  ],
  ["text that starts like an archive", () => "070701 is the magic number of newc\n", []],
  ["another program", () => readFileSync("/bin/dash"), ["--format", "bb", "true"]],
])("%s is written over only with --force", (_, make, args) => {
  const cwd = scratch({ out: make() });
  const before = contents(cwd);
  const flags = ["-o", "out", ...args, ...(args.includes("bb") ? [] : ["--nocmd"])];
  const { status, stderr } = mkinitramfs(flags, { cwd });
  expect([status, stderr, contents(cwd)]).toEqual([1, expect.stringMatching(/is not an image; give --force/), before]);
  built([...flags, "--force"], { cwd });
  expect(contents(cwd)).not.toEqual(before);
});

test("every format that we write is known for ours, also when it is cut short", async () => {
  const cwd = scratch();
  const names = ["a.cpio", "a.gz", "a.zst", "a.xz", "a.lz4", "a.tar", "a.tar.gz"];
  const env = { ...process.env, SOURCE_DATE_EPOCH: "86400" };
  for (const name of names)
    built(["--nocmd", "--format", name.includes("tar") ? "tar" : "cpio", "-o", name], { cwd, env });
  truncateSync(join(cwd, "a.cpio"), 300);
  for (const path of [...names.map((name) => join(cwd, name)), BB]) expect(await isOurFormat(path), path).toBe(true);
  // The builder's own Node has no zstd.
  execFileSync("cp", ["a.zst", "b.zst"], { cwd });
  expect(mkinitramfs(["--nocmd", "-o", "b.zst"], { cwd }).status).toBe(0);
});

test("an empty file is written over, and /dev/null may be both the base and the output", () => {
  const cwd = scratch({ empty: "" });
  built(["--nocmd", "-o", "empty"], { cwd });
  expect(readFileSync(join(cwd, "empty"))).toEqual(smallImage());
  expect(mkinitramfs(["--nocmd", "--base", "/dev/null", "-o", "/dev/null"]).status).toBe(0);
});

test("a file behind a descriptor is guarded too", () => {
  const cwd = scratch({ notes: "notes" });
  const script = '"$0" "$1" --nocmd -o /dev/fd/3 3>>notes; "$0" "$1" --nocmd --files notes -o - >>notes';
  const { stderr } = spawnSync("sh", ["-c", script, HOST_NODE, join(PROJECT, "bin/mkinitramfs.js")], {
    cwd,
    encoding: "utf8",
  });
  expect([stderr, contents(cwd)]).toEqual([
    expect.stringMatching(/not an image.*\n.*also an input/),
    [["notes", "notes"]],
  ]);
});

/** Runs a script that has its own empty /tmp, in which `build` starts the builder. The project may lie under /tmp. */
function withOwnTmp(script) {
  const all = `mount --rbind "$1" /mnt && cd /mnt && mount -t tmpfs -o mode=1777 none /tmp || exit; out=/tmp/initramfs.linux_amd64.cpio
    node=$0; build() { "$node" bin/mkinitramfs.js --nocmd --arch x64 "$@" 2>&1 | head -n 1; }; ${script}`;
  const env = { ...process.env, XDG_CACHE_HOME: "/tmp/cache" };
  return spawnSync("unshare", [process.getuid() === 0 ? "-m" : "-rm", "sh", "-c", all, HOST_NODE, PROJECT], {
    env,
    encoding: "utf8",
  }).stdout;
}

test("the default output is never written through a link", () => {
  expect(withOwnTmp("ln -s /tmp/victim $out; build --force; ls /tmp; rm $out; build")).toMatch(
    /^.*will not write .*: it is a link.*\ninitramfs.linux_amd64.cpio\nwrote .*\n$/,
  );
});

test.runIf(process.getuid() === 0)("in /tmp, another user's file, FIFO or link is never written to", () => {
  const script = `touch $out /tmp/a; mkfifo /tmp/b; ln -s /tmp/victim /tmp/c; chown -h 1234 $out /tmp/?
    build --force; for name in a b c; do build -o /tmp/$name; done; find /tmp -type f -size +0`;
  expect(withOwnTmp(script)).toMatch(/^(.*it belongs to another user.*\n){3}.*\/tmp\/c is another user's link.*\n$/);
});
