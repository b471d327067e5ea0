/** `run` and `dev` with other kernels, users and ends than test/vm/run.test.ts has. */
import { execFileSync, spawnSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { chownSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { built, commandSource, HOST_NODE, PROJECT } from "../support/builder.ts";
import { faultyModule } from "../support/faulty-module.ts";
import { scratch } from "../support/files.ts";
import { follower, processesWith, startRun } from "../support/start-run.ts";
import { hostBusybox, reportingInitrd, takeSlot, testKernel } from "../support/vm.ts";

const KEXEC = "kexec -l /in/vmlinuz --initrd /in/initrd --append 'console=ttyS0 quiet no_timer_check' && kexec -e";

/** Its `vmlinuz` has no modules beside it, and so no driver for the port or the shares. */
async function withBareKernel(files = {}) {
  const vmlinuz = readFileSync((await testKernel()).kernel);
  return scratch({ "in/vmlinuz": vmlinuz, "in/initrd": await reportingInitrd("sleep 1000"), ...files });
}

test.each([
  ["amd64", "bug", "kernel BUG at faulty.c:7!"],
  ["amd64", "oops", "BUG: kernel NULL pointer dereference"],
  ["arm64", "bug", "kernel BUG at faulty.c:7!"],
  ["arm64", "oops", "Unable to handle kernel"],
])("on %s, a WARN is shown, and the %s fails the run at any log level", async (arch, kind, headline) => {
  const cwd = scratch({ "in/warn.ko": await faultyModule("warn", arch), "in/bad.ko": await faultyModule(kind, arch) });
  const script = `dmesg -n 1; insmod /in/warn.ko; insmod /in/bad.ko; ${kind === "bug" ? "true" : "sleep 1000"}`;
  const args = ["--arch", arch, "--append", "kpti=0", "--share", "in", "--command", script];
  const { status, stderr } = await (await startRun(args, cwd, { flavour: `cloud-${arch}` })).ended;
  expect(status, stderr).toBe(125);
  expect(stderr).toMatch(/WARNING: CPU.*faulty.c:7[\s\S]*The kernel logged:[\s\S]*Call trace/i);
  expect(stderr).toContain(`mkinitramfs: the kernel reported a bug: ${headline}`);
});

test("without the port, output stays whole among the kernel's messages, and a BUG is still seen", async () => {
  const data = randomBytes(200_000);
  const cwd = await withBareKernel({ "in/data": data, "in/bug.ko": await faultyModule("bug") });
  const script = `(while :; do echo '<3>noise' >/dev/kmsg; sleep 0.01; done) & sleep 3
    cat /in/data; sleep 3; kill $!; insmod /in/bug.ko; true`;
  const run = await startRun(["--kernel", "in/vmlinuz", "--files", "in", "--command", script], cwd);
  const { status, stdout, stderr } = await run.ended;
  expect(Buffer.from(stdout, "latin1").equals(data)).toBe(true);
  expect([status, stderr]).toEqual([125, expect.stringContaining("reported a bug: kernel BUG")]);
});

test.each([[[]], [["--kernel", "in/vmlinuz"]]])("a kexec without --until is named at once, with %j", async (args) => {
  const run = await startRun([...args, "--files", "in", "--command", KEXEC], await withBareKernel());
  expect(await run.ended).toMatchObject({ status: 125, stderr: expect.stringMatching(/started another kernel.*\n$/) });
});

test("a kexec from a share is also named after the script has silenced the console", async () => {
  const script = `dmesg -n 1; dmesg >/dev/console; sleep 8; echo alive; ${KEXEC.replace(" quiet", "")}`;
  const run = await startRun(["--share", "in", "--command", script], await withBareKernel());
  const stderr = expect.stringMatching(/started another kernel.*\n$/);
  expect(await run.ended).toMatchObject({ status: 125, stdout: "alive\n", stderr });
});

test("a share that cannot be mounted fails the run", async () => {
  const run = await startRun(["--kernel", "in/vmlinuz", "--share", "in", "--until", "# "], await withBareKernel());
  expect(await run.ended).toMatchObject({ status: 125, stderr: expect.stringContaining("has no virtiofs driver") });
});

test("a reader that pauses holds the script back, and loses nothing", async () => {
  const cwd = scratch();
  const run = await startRun(["--command", "echo begun >&2; head -c 20000000 /dev/zero; echo done >&2"], cwd);
  run.child.stdout.pause();
  await follower(run, "stderr")("begun");
  await sleep(8000);
  expect(run.output.stderr).toBe("begun\n");
  run.child.stdout.resume();
  const { status, stdout } = await run.ended;
  expect([status, stdout.length]).toEqual([0, 20_000_000]);
});

test("switch_root carries the mounts under /sys along, and spares a share", async () => {
  const init = "#!/busybox sh\n/busybox grep -o 'cgroup2 /[^ ]*' /proc/mounts >/dev/console; /busybox sleep 1000\n";
  const cwd = scratch({
    "in/busybox": { content: hostBusybox(), mode: 0o755 },
    "in/init": { content: init, mode: 0o755 },
  });
  const script = `mount -t tmpfs root /tcz; cp /in/* /tcz; cd /tcz; mkdir dev proc sys run; switch_root /tcz /init
    sleep 1000`;
  const run = await startRun(["--share", "in", "--command", script, "--until", "^cgroup2 /sys/fs/cgroup$"], cwd);
  expect(await run.ended).toMatchObject({ status: 0 });
  expect(readFileSync(join(cwd, "in/init"), "utf8")).toBe(init);
});

test.each(["SIGTERM", "SIGKILL"])("uinit has the share, and %s leaves no process behind", async (signal) => {
  const cwd = scratch({ "out/": "", "tmp/": "" });
  const uinit = ["--uinitcmd", "sh -c 'echo kept >/out/note; echo ready'"];
  const run = await startRun([...uinit, "--share", "out", "--tmpdir", join(cwd, "tmp")], cwd);
  await follower(run, "stdout")("ready");
  expect(processesWith(cwd).join()).toMatch(/virtiofsd/);
  run.child.kill(signal);
  await vi.waitFor(() => expect(processesWith(cwd)).toEqual([]), { timeout: 20_000 });
  expect(readFileSync(join(cwd, "out/note"), "utf8")).toBe("kept\n");
  expect(execFileSync("find", [cwd, "-type", "s"], { encoding: "utf8" })).toBe("");
});

test("for a user who is not root, a named image's results come back as that user's", async () => {
  const { kernel } = await testKernel();
  // The checkout, the cache and the tests' own directory may all be closed to that user.
  const cwd = mkdtempSync(join(tmpdir(), "share-test-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const parts = ["bin", "package.json", "dist", "node_modules"];
  execFileSync("cp", ["-r", "--parents", ...parts, cwd], { cwd: PROJECT });
  execFileSync("cp", ["-r", dirname(dirname(kernel)), join(cwd, "kernel")]);
  execFileSync("cp", [HOST_NODE, join(cwd, "node")]);
  built(["-o", "image.cpio"], { cwd });
  const [uid, gid] = process.getuid() === 0 ? [65_534, 65_534] : [process.getuid(), process.getgid()];
  mkdirSync(join(cwd, "out"));
  for (const path of [cwd, join(cwd, "out")]) chownSync(path, uid, gid);
  const slot = await takeSlot();
  onTestFinished(() => slot.close());
  const machine = ["--kernel", join("kernel", kernel.slice(kernel.lastIndexOf("boot/"))), "--accel", "tcg"];
  const script = "mkdir /out/a && echo kept >/out/a/note && cp -p /out/a/note /out/copy && ls /out";
  const { status, stdout, stderr } = spawnSync(
    join(cwd, "node"),
    ["bin/mkinitramfs.js", "run", "image.cpio", ...machine, "--share", "out", "--disk", "bin", "--command", script],
    { cwd, uid, gid, encoding: "utf8", env: { PATH: "/usr/bin:/bin", XDG_CACHE_HOME: cwd } },
  );
  expect([status, stdout], stderr).toEqual([0, "a\ncopy\n"]);
  expect(statSync(join(cwd, "out/a/note"))).toMatchObject({ uid, gid, size: 5 });
});

test("dev boots again after a kexec and after a panic, and follows the config file", async () => {
  const config = (files) => JSON.stringify({ commands: ["all", "./hello.ts"], files });
  const cwd = await withBareKernel({
    "hello.ts": commandSource("hi"),
    script: KEXEC,
    "mkinitramfs.config.json": config(["in", "script"]),
    big: randomBytes(5 << 20),
    "tmp/": "",
  });
  const run = await startRun(["--tmpdir", join(cwd, "tmp"), "--command", ". /script"], cwd, { tool: "dev" });
  const [printed, said] = [follower(run, "stdout"), follower(run, "stderr")];
  await said("started another kernel");
  writeFileSync(join(cwd, "script"), "echo c >/proc/sysrq-trigger");
  await said("the kernel panicked");
  writeFileSync(join(cwd, "script"), "hello; sha256sum /big");
  await said("ended with status 1");
  writeFileSync(join(cwd, "mkinitramfs.config.json"), config(["in", "script", "big"]));
  await printed(
    createHash("sha256")
      .update(readFileSync(join(cwd, "big")))
      .digest("hex"),
  );
  expect(run.output.stderr.match(/booting a guest/g)).toHaveLength(3);
  expect(processesWith(cwd).join()).toMatch(/qemu-system/);
  run.child.kill("SIGINT");
  expect([(await run.ended).status, processesWith(cwd), readdirSync(join(cwd, "tmp"))]).toEqual([130, [], []]);
});

test("without the port, dev boots at each save", async () => {
  const cwd = await withBareKernel({ "hello.ts": commandSource("one") });
  const run = await startRun(["core", "./hello.ts", "--kernel", "in/vmlinuz", "--command", "hello"], cwd, {
    tool: "dev",
  });
  const printed = follower(run, "stdout");
  await printed("one\n");
  writeFileSync(join(cwd, "hello.ts"), commandSource("two"));
  await printed("two\n");
});

test("dev runs the script again after it has killed every other process", async () => {
  const cwd = scratch({ script: "sleep 6; kill -9 -1; sleep 1" });
  const run = await startRun(["core", "--files", "script", "--command", ". /script"], cwd, { tool: "dev" });
  const said = follower(run, "stderr");
  await said("waiting for a save");
  writeFileSync(join(cwd, "script"), "exit 3");
  await said("waiting for a save");
  expect(run.output.stderr.match(/status \d+/g)).toEqual(["status 0", "status 3"]);
});

test("with --until, dev leaves a server running until the next save", async () => {
  const cwd = scratch({ "hello.ts": commandSource("ready") });
  const args = [
    "core",
    "./hello.ts",
    "--until",
    "^ready$",
    "--command",
    "if [ -e /ran ]; then hello; else : >/ran; hello; sleep 1000; fi",
  ];
  const run = await startRun(args, cwd, { tool: "dev" });
  const said = follower(run, "stderr");
  await said("the console showed /^ready$/; waiting");
  writeFileSync(join(cwd, "hello.ts"), commandSource("broken"));
  await said("the script ended with status 0 before the console showed");
  writeFileSync(join(cwd, "hello.ts"), commandSource("ready"));
  await said("the console showed /^ready$/; waiting");
  expect(run.output.stderr.match(/booting a guest/g)).toHaveLength(1);
});
