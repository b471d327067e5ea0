/** One boot for each compression, and each checks something else too. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { built, commandSource, PROJECT } from "../support/builder.ts";
import { ext4Disk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { startRun } from "../support/start-run.ts";
import { bootMachine, testKernel } from "../support/vm.ts";

test("gzip: run --command gives a script's bytes and status, with every build mode, a program and modules", async () => {
  const { modules } = await testKernel();
  const config = {
    commands: [
      "core",
      join(PROJECT, "examples/inventory"),
      { commands: ["./one.ts"], build: "binary" },
      { commands: ["./two.ts"], build: "source" },
    ],
    files: ["/bin/dash:opt/dash"],
    kernelModules: modules,
    modules: ["virtio_pci", "virtio_blk", "virtio_scsi", "sr_mod"],
  };
  const cwd = scratch({
    "mkinitramfs.config.json": JSON.stringify(config),
    "one.ts": commandSource("1"),
    "two.ts": commandSource("2"),
    cd: Buffer.alloc(1 << 20, "disc"),
  });
  built(["-o", "image.gz"], { cwd });
  const script = `until [ -e /dev/sr0 ]; do sleep 1; done; head -c 4 /dev/sr0; echo
    grep -m1 ^flags /proc/cpuinfo | grep -owE 'cx16|lahf_lm|popcnt|sse4_[12]|ssse3' | wc -l
    mount -o ro /dev/vda1 /tcz && cat /tcz/note; inventory | grep vda; one a; two b; /opt/dash -c 'echo dash'
    cat /sys/class/net/lo/flags; /opt/dash -c 'echo "<3>noise" >/dev/kmsg'; seq 3000 | tail -n 3000; echo complaint >&2; printf '\\377\\r\\0'; sleep 1000 & exit 42`;
  const run = await startRun(
    ["image.gz", "--disk", `virtio:${ext4Disk({ note: "noted\n" })}`, "--cdrom", "cd", "--command", script],
    cwd,
  );
  const stdout = `disc\n6\nnoted\ndisk vda: 66 MiB\n1|a\n2|b\ndash\n0x9\n${execFileSync("seq", ["3000"])}\xff\r\0`;
  expect(await run.ended).toMatchObject({ status: 42, stdout, stderr: "complaint\n" });
});

test("zstd: boots in the RAM that the summary gives, then runs the base's init and uinit with its arguments", async () => {
  const cwd = scratch({
    old: { content: '#!/bin/sh\necho "old init is PID $$"\n', mode: 0o755 },
    "show.ts": commandSource("args"),
  });
  built(["--nocmd", "--files", "old:init", "-o", "base.gz"], { cwd });
  const args = ["--base", "base.gz", "--uinitcmd", "show 'c d' é", "-o", "image.zst", "--json", "all", "./show.ts"];
  const { output, memory } = JSON.parse(built(args, { cwd }).stdout);
  const machine = await bootMachine({
    initrd: output,
    memory: memory / 2 ** 20,
    append: 'quiet uroot.uinitargs="a b"',
  });
  await machine.waitFor("old init is PID 1\n");
  await machine.waitFor("args|a|b|c d|é\n");
  expect(machine.output).not.toContain("unpacking failed");
});

test("xz: run puts the console on the terminal, and ends with the machine", async () => {
  const cwd = scratch();
  // On a base of ours, /inito is this very init. If that ran again in a PID namespace, poweroff would end only it.
  built(["-o", "base"], { cwd });
  built(["-o", "image.xz", "--base", "base", "--uinitcmd", "echo ready"], { cwd });
  const { child, output, ended } = await startRun(["image.xz", "--append", "quiet"], cwd);
  await vi.waitFor(() => expect(output.stdout).toMatch(/ready[\s\S]*# /), { timeout: 400_000 });
  child.stdin.write("echo $((6 * 7)); poweroff\n");
  expect(await ended).toMatchObject({ status: 0, stdout: expect.stringMatching(/42\r\n[\s\S]*Power down/) });
});

test("lz4, with init as a script: a panic is a failure of its own, and shows the console", async () => {
  const cwd = scratch();
  built(["-o", "image.lz4", "--build", "binary", "minimal"], { cwd });
  const run = await startRun(["image.lz4", "--command", "echo c >/proc/sysrq-trigger"], cwd);
  const stderr = expect.stringMatching(/Kernel panic - not syncing: sysrq[\s\S]*the kernel panicked\n$/);
  expect(await run.ended).toMatchObject({ status: 125, stdout: "", stderr });
});

test("run builds an image first, with the drivers for its disks", async () => {
  const cwd = scratch({ "hello.ts": commandSource("hi") });
  const run = await startRun(
    ["minimal", "./hello.ts", "--disk", `virtio:${ext4Disk({})}`, "--command", "hello /dev/vd*"],
    cwd,
  );
  expect(await run.ended).toMatchObject({ status: 0, stdout: "hi|/dev/vda|/dev/vda1\n" });
});

test("files under init's mounts stay visible, and the builder, run in the guest, spares its disks", async () => {
  const cwd = scratch({
    note: { content: "noted\n", mode: 0o640 },
    "tree/deep/link": { link: "../../note" },
    blank: Buffer.alloc(1 << 20),
  });
  execFileSync("mkfifo", ["tree/fifo"], { cwd });
  const builder = ["bin", "package.json", "dist/builder/cli.cjs", "node_modules/commander"];
  const files = [
    ...["note:tmp/note", "tree:tmp/tree", "note:run/a/note", "note:dev/note", "note:dev/shm/note"],
    ...builder.map((path) => `${PROJECT}/${path}:package/${path}`),
  ];
  const script = `cat /tmp/tree/deep/link /run/a/note /dev/note /dev/shm/note; ls -l /tmp/note /tmp/tree/fifo | cut -c 1-10
    build() { node /package/bin/mkinitramfs.js --nocmd "$@" 2>&1 | head -n 1; }
    mount /dev/vda1 /tcz; build -o /dev/vda --force; build -o /dev/vda1 --force; cat /tcz/data
    build -o /dev/vdb; build -o /dev/ttyS1; head -c 6 /dev/vdb | tr '\\0' -; echo
    build -o /dev/vdb --force; head -c 6 /dev/vdb`;
  const disks = [ext4Disk({ data: "whole\n" }), "blank"].flatMap((disk) => ["--disk", `virtio:${disk}`]);
  const run = await startRun([...files.flatMap((each) => ["--files", each]), ...disks, "--command", script], cwd);
  const { stdout, stderr } = await run.ended;
  expect(stdout.split("\n"), stderr).toEqual([
    ...["noted", "noted", "noted", "noted", "-rw-r-----", "prw-r--r--"],
    expect.stringContaining("will not write /dev/vda: the device is in use"),
    expect.stringContaining("will not write /dev/vda1: the device is in use"),
    "whole",
    expect.stringMatching(/will not write \/dev\/vdb: it is a block device.*--force/),
    expect.stringMatching(/will not write \/dev\/ttyS1: it is a character device.*--force/),
    "------",
    expect.stringContaining("wrote /dev/vdb"),
    "070701",
  ]);
});
