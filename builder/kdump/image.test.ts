import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { built, cpioListing, inTree, mkinitramfs } from "../../test/support/builder.ts";
import { blankImage, fileSystemImage } from "../../test/support/disks.ts";
import { scratch } from "../../test/support/files.ts";
import { lvmFolder, script, sshKeys } from "../../test/support/kdump.ts";
import { testKernel } from "../../test/support/vm.ts";
import { placeOf } from "./host-storage.ts";

function build(files, args = [], env = {}) {
  const cwd = scratch(files);
  const result = mkinitramfs(["--kdump", "kdump.conf", "-o", "out", "--kernel-modules", "", ...args], {
    cwd,
    env: { ...process.env, ...env },
  });
  return { ...result, out: join(cwd, "out") };
}

test("holds only what the config needs, and only warns of what this machine lacks", async () => {
  const { status, stderr, out } = build({ "kdump.conf": "xfs /dev/absent1\n" }, [
    "--kernel-modules",
    (await testKernel()).modules,
  ]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("warning: kdump.conf:1: this machine has no device")]);
  const names = Object.keys(cpioListing(out));
  expect(names.filter((name) => /^(bbin|usr\/s?bin)\//.test(name))).toEqual([
    "bbin/bb",
    "bbin/init",
    "bbin/kdump",
    "bbin/modprobe",
    "usr/bin/makedumpfile",
  ]);
  expect(names.join()).toMatch(/virtio_blk\.ko.*xfs\.ko/);
  expect(names.join()).not.toMatch(/virtio_net|nfs|dm-mod|btrfs/);
  expect(statSync(out).mode & 0o044).not.toBe(0);
});

test("its tools and hooks run, with their interpreters", async () => {
  const files = {
    "kdump.conf": "ext4 /dev/vg/lv\nkdump_pre pre\nextra_bins cpio\n",
    pre: { content: "#!/usr/bin/env bash\n[[ a ]] && /usr/bin/echo bash\n", mode: 0o755 },
    "kdump/post.d/plain": script("echo plain"),
    "kdump/post.d/README": "not a hook",
  };
  const { stderr, out } = build(files, ["--format", "dir"], {
    PATH: `${await lvmFolder()}:${process.env.PATH}`,
  });
  expect(stderr).toMatch(/README is not an executable file/);
  const tools = "makedumpfile -v && lvm version && cpio --version";
  const { stdout } = inTree(out, ["/bin/sh", "-c", `${dirname(out)}/pre; /etc/kdump/post.d/plain; ${tools}`]);
  expect(stdout).toMatch(/^bash\nplain\nmakedumpfile: version.*LVM version.*GNU cpio/s);
});

test("an image with a key is private, trusts only its server, and leaves no key in the cache", () => {
  const home = scratch({
    "kdump.conf": "ssh me@vault\nsshkey key\n",
    ".ssh/config": "Host vault\n HostName 192.0.2.9\n Port 2222\n",
  });
  sshKeys(home, "[192.0.2.9]:2222");
  const XDG_CACHE_HOME = process.env.XDG_CACHE_HOME ?? join(process.env.HOME, ".cache");
  const options = { cwd: home, env: { ...process.env, HOME: home, XDG_CACHE_HOME } };
  const started = Date.now();
  built(["--kdump", "kdump.conf", "--kernel-modules", "", "-o", "out.lz4"], options);
  expect(statSync(join(home, "out.lz4")).mode & 0o777).toBe(0o600);
  // lz4 leaves text that does not repeat as it is.
  const secret = readFileSync(join(home, "key"), "utf8").split("\n")[4];
  const pieces = secret.match(/.{12}/g);
  const holdsKey = (path) => pieces.some((piece) => readFileSync(path).includes(piece));
  expect(holdsKey(join(home, "out.lz4"))).toBe(true);
  const cache = join(XDG_CACHE_HOME, "mkinitramfs");
  const blocks = readdirSync(cache).map((name) => join(cache, name, "packed"));
  expect(blocks.filter((path) => existsSync(path) && statSync(path).mtimeMs >= started).filter(holdsKey)).toEqual([]);

  built(["--kdump", "kdump.conf", "--kernel-modules", "", "-o", "tree", "--format", "dir"], options);
  const tree = join(home, "tree");
  expect(statSync(join(tree, home, "key")).mode & 0o777).toBe(0o600);
  expect(readFileSync(join(tree, "root/.ssh/known_hosts"), "utf8")).toMatch(/^\[192.0.2.9\]:2222 ssh-ed25519 .*\n$/);
  const settings = `${execFileSync("ssh", ["-F", join(tree, "root/.ssh/config"), "-GT", "vault"])}`;
  expect(settings).toMatch(/^hostname 192.0.2.9\nport 2222$/m);
});

test.each([
  ["raw /dev/a\ncore_collector cp", {}, "kdump.conf:2: core_collector: cp cannot write to this target"],
  ["\ncore_collector makedumpfile -E -l -d 31", {}, 'kdump.conf:2: core_collector: makedumpfile refuses "-E -l -d 31 '],
  ["raw /dev/a\ncore_collector makedumpfile -d 32", {}, '-d 32 -F /proc/vmcore": Dump_level(32) is invalid'],
  [
    "core_collector makedumpfile -l --dry-run",
    {},
    "kdump.conf:1: core_collector: with --dry-run, makedumpfile writes no",
  ],
  ["raw LABEL=data", {}, "kdump.conf:1: LABEL=data is found by its signature"],
  ["\nkdump_pre hook", { hook: "" }, "kdump.conf:2: kdump_pre: hook is not an executable file"],
  ["kdump_pre hook", { hook: { content: "#!/bin/sh\r\n", mode: 0o755 } }, "DOS line ends"],
  ["kdump_pre hook", { hook: { content: "#!/bin/absent\n", mode: 0o755 } }, "/bin/absent is not installed"],
  ["extra_bins absent", {}, "kdump.conf:1: absent is not installed"],
  ["ext4 /dev/disk/by-path/absent", {}, "kdump.conf:1: the image has no udev to make /dev/disk/by-path/absent"],
  ["extra_modules xfs", {}, "kdump.conf:1: xfs needs --kernel-modules"],
  ["ssh me@vault\nsshkey absent", {}, "kdump.conf:2: there is no key"],
  ["ssh me@vault\nsshkey key", { key: "ssh-ed25519 AAAA" }, "key is not a private key that ssh can read"],
  ["path crash", {}, "kdump.conf:1: with no target, the path must be absolute"],
  ["failure_action dance", {}, "kdump.conf:1: failure_action"],
])("refuses %j", (config, files, message) => {
  const { status, stderr, out } = build({ "kdump.conf": config, ...files });
  expect([status, stderr, existsSync(out)]).toEqual([1, expect.stringContaining(message), false]);
});

test.each([
  ["no host key", "true", /kdump.conf:1: no known_hosts file has the key of other/],
  ["a locked key", "ssh-keygen -qpf key -P '' -N secret; chmod 644 key", /kdump.conf:2: .*key needs a passphrase/],
  ["a proxy", "mkdir -p .ssh; printf 'Host other\\n ProxyJump gate' >.ssh/config", /ssh reaches other through a proxy/],
])("an ssh target with %s fails", (_, script, message) => {
  const home = scratch({ "kdump.conf": "ssh me@other\nsshkey key\n" });
  sshKeys(home, "vault");
  execFileSync("sh", ["-ec", script], { cwd: home });
  const options = { cwd: home, env: { ...process.env, HOME: home } };
  const { status, stderr } = mkinitramfs(["--kdump", "kdump.conf", "--kernel-modules", "", "-o", "out"], options);
  expect([status, stderr, existsSync(join(home, "out"))]).toEqual([1, expect.stringMatching(message), false]);
});

test("takes the server's key from a known_hosts that --files adds", () => {
  const home = scratch({ "kdump.conf": "ssh me@vault\nsshkey key\n" });
  sshKeys(home, "vault");
  const hosts = join(scratch(), "hosts");
  renameSync(join(home, "known_hosts"), hosts);
  const flags = ["--kdump", "kdump.conf", "--kernel-modules", "", "-o", "/dev/null"];
  const status = (...more) => mkinitramfs([...flags, ...more], { cwd: home }).status;
  expect([status(), status("--files", `${hosts}:root/.ssh/known_hosts`)]).toEqual([1, 0]);
});

test("fails without a folder of modules", () => {
  const { status, stderr } = build({ "kdump.conf": "" }, ["--kernel-modules", "/absent"]);
  expect([status, stderr]).toEqual([1, expect.stringContaining("there are no modules in /absent")]);
});

test("names the package of a missing tool, and the line of a missing module", async () => {
  expect(build({ "kdump.conf": "" }, ["--sysroot", scratch()]).stderr).toContain("install the package makedumpfile");
  const modules = ["--kernel-modules", (await testKernel()).modules];
  expect(build({ "kdump.conf": "\nextra_modules absent" }, modules).stderr).toContain("kdump.conf:2: no module absent");
});

test("kdump check judges a config", () => {
  const cwd = scratch({ good: "nfs 192.0.2.1:/export\n", bad: "\nnfs\n" });
  expect(built(["kdump", "check", "good"], { cwd }).stdout).toBe(
    "good is valid; dumps go to /var/crash on 192.0.2.1:/export\n",
  );
  expect(mkinitramfs(["kdump", "check", "-c", "bad"], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("bad:2: "),
  });
});

test("kdump check fails for a raw target that holds something, and for arguments that makedumpfile refuses", () => {
  const check = (config) => mkinitramfs(["kdump", "check", "conf"], { cwd: scratch({ conf: config }) });
  const used = fileSystemImage("ext4", {}, { mebibytes: 4 });
  const refusal = (text) => ({ status: 1, stdout: "", stderr: expect.stringContaining(text) });
  expect(check(`\nraw ${used}`)).toMatchObject(refusal(`conf:2: ${used} has the signature of ext4`));
  expect(check("core_collector makedumpfile --bogus")).toMatchObject(refusal("unrecognized option '--bogus'"));
  expect(check(`raw ${blankImage(1)}\ncore_collector makedumpfile -F -l`).status).toBe(0);
});

test("a makedumpfile that is too old to check its arguments only warns, and a bad folder in PATH is passed over", () => {
  const bin = scratch({ makedumpfile: script("echo unknown option >&2; exit 1"), loop: { link: "loop" } });
  const env = { ...process.env, PATH: `${bin}/loop:${bin}:${process.env.PATH}` };
  const { stderr } = built(["kdump", "check", "conf"], { cwd: scratch({ conf: "" }), env });
  expect(stderr).toContain(`${bin}/makedumpfile cannot check its arguments: unknown option`);
});

test("finds the file system that holds a path", () => {
  const mounts = `1 0 8:1 / / rw - ext4 /dev/sda1 rw
2 1 8:2 /home /a\\040b rw shared:1 - btrfs /dev/sda2 rw,subvolid=7,subvol=/home
3 1 8:3 /deep /bound rw - xfs /dev/sda3 rw
4 1 0:9 / /memory rw - tmpfs tmpfs rw`;
  const place = (path) => placeOf(path, mounts);
  expect(place("/boundless/x")).toMatchObject({ target: { source: "/dev/sda1" }, path: "/boundless/x" });
  expect(place("/a b/x")).toMatchObject({ target: { type: "btrfs", options: "subvol=/home" }, path: "/x" });
  expect(place("/bound/x")).toMatchObject({ target: { source: "/dev/sda3" }, path: "/deep/x" });
  expect(place("/memory/x")).toBeUndefined();
});
