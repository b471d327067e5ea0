/** `run` in a pipeline, and `dev`. Other kernels, users and ends are in test/full/run.test.ts. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commandSource } from "../support/builder.ts";
import { faultyModule } from "../support/faulty-module.ts";
import { scratch, writeTree } from "../support/files.ts";
import { follower, processesWith, startRun } from "../support/start-run.ts";
import { reportingInitrd, testKernel } from "../support/vm.ts";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

test("shares, processors, a forwarded port and bulk output; a WARN is shown, and printed text is no BUG", async () => {
  const data = randomBytes(3 << 20);
  const cwd = scratch({
    "in,put/data": data,
    "in,put/warn.ko": await faultyModule("warn"),
    "in,put/up": { link: "../outside" },
    outside: "secret\n",
    "out/": "",
  });
  const port = await freePort();
  const server = `require("http").createServer((_, reply) => reply.end("served", process.exit))
    .listen(80, () => console.error("listening"))`;
  const script = `insmod /mnt/in/warn.ko; echo '[    1.000000] BUG: printed' | tee /dev/console >&2
    { ls /mnt/in; cat /mnt/in/up /mnt/in/../outside; mknod /out/node c 1 3; grep -c ^processor /proc/cpuinfo
      grep -oE '^(cgroup2|debugfs) [^ ]+' /proc/mounts; } >/out/result 2>/dev/null
    ip addr add 10.0.2.15/24 dev eth0; ip link set eth0 up; node -e '${server}'; cat /mnt/in/data
    printf '<7>WARNING: with no newline' >/dev/kmsg; exit 7`;
  const machine = ["--share", "in,put:/mnt/in", "--share", "out", "--cpus", "2", "--forward", `${port}:80`];
  const run = await startRun([...machine, "--console-log", "log", "--command", script], cwd);
  await follower(run, "stderr")("listening");
  expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toBe("served");
  const { status, stdout, stderr } = await run.ended;
  expect(status, stderr).toBe(7);
  expect(Buffer.from(stdout, "latin1").equals(data)).toBe(true);
  expect(stderr).toMatch(/cut here.*\n.*WARNING: CPU.* at faulty.c:7[\s\S]*Call Trace[\s\S]*end trace/);
  expect(stderr).toMatch(/WARNING: with no newline\n$/);
  expect(readdirSync(join(cwd, "out"))).toEqual(["result"]);
  expect(readFileSync(join(cwd, "out/result"), "utf8")).toBe(
    "data\nup\nwarn.ko\n2\ncgroup2 /sys/fs/cgroup\ndebugfs /sys/kernel/debug\n",
  );
  expect(readFileSync(join(cwd, "log"), "utf8")).toMatch(/Linux version[\s\S]*WARNING: CPU[\s\S]*BUG: printed/);
  expect(processesWith(cwd)).toEqual([]);
});

test("a script boots from a disk that is made of a directory, until the second kernel has spoken", async () => {
  const cwd = scratch({
    "disk/boot/grub/grub.cfg":
      "set timeout=0\nmenuentry L {\n linux /vmlinuz console=ttyS0 quiet no_timer_check\n initrd /initrd\n}\n",
    "disk/vmlinuz": readFileSync((await testKernel()).kernel),
    "disk/initrd": await reportingInitrd("printf 'login: '; sleep 1000"),
  });
  const script = "mount /dev/nvme0n1 /tcz && head -c 9000000 /dev/zero >/tcz/new && umount /tcz && boot";
  const run = await startRun(["--disk", "disk", "--command", script, "--until", "^login: $"], cwd);
  const { status, stderr } = await run.ended;
  expect(status, stderr).toBe(0);
  expect(existsSync(join(cwd, "disk/new"))).toBe(false);
});

test("dev runs the script again at each save, and outlives a build error and an oops", async () => {
  const cwd = scratch({
    "hello.ts": commandSource("one"),
    "etc/script": "hello; grep -q norandmaps /proc/cmdline && cat /etc/note; : >/tmp/same-guest",
    "etc/note": "noted\n",
    "etc/oops.ko": await faultyModule("oops"),
    "tmp/": "",
  });
  const save = (name, text) => {
    writeFileSync(join(cwd, "draft"), text);
    renameSync(join(cwd, "draft"), join(cwd, name));
  };
  const args = ["all", "./hello.ts", "--files", "etc", "--tmpdir", join(cwd, "tmp"), "--command", ". /etc/script"];
  const run = await startRun(args, cwd, { tool: "dev" });
  const [printed, said] = [follower(run, "stdout"), follower(run, "stderr")];
  await printed("one\nnoted\n");
  await said("ended with status 0");

  writeTree(cwd, { "deep/word.ts": "export const word = ;" });
  save("hello.ts", `import { word } from "./deep/word.ts";\n${commandSource("?").replace('"?"', "word")}`);
  await said("word.ts:1");
  save("deep/word.ts", 'export const word = "two";');
  await printed("two\nnoted\n");
  save("deep/word.ts", 'export const word = "three";');
  await printed("three\nnoted\n");

  // Now the command has to be carried as files.
  writeTree(cwd, { "deep/word.txt": "four" });
  const read = 'readFileSync(new URL("./word.txt", import.meta.url), "utf8")';
  save("deep/word.ts", `import { readFileSync } from "node:fs"; export const word = ${read};`);
  await printed("four\nnoted\n");
  save("deep/word.txt", "five");
  await printed("five\nnoted\n");

  rmSync(join(cwd, "etc/note"));
  save("etc/script", "trap 'echo terminated' TERM; ls /tmp /etc/note; while :; do sleep 0.1; done");
  await printed("same-guest");
  await said("/etc/note");
  save("etc/script", "insmod /etc/oops.ko; true");
  await printed("terminated");
  await said("Call Trace");
  await said("the kernel reported a bug: BUG: kernel NULL pointer dereference");
  await said("waiting for a save");

  run.child.kill("SIGINT");
  const { status, stderr } = await run.ended;
  expect([status, stderr.match(/booting a guest/g).length]).toEqual([130, 1]);
  expect([processesWith(cwd), readdirSync(join(cwd, "tmp"))]).toEqual([[], []]);
});
