/** How QEMU is called and how its ends are told apart, with a script in its place. Real boots are in test/vm. */
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EM } from "../../base/elf.ts";
import { encodeLine } from "../../lib/init/script-protocol.ts";
import { STBOOT_PATHS } from "../../lib/trust/stboot/paths.ts";
import { built, mkinitramfs, startMkinitramfs } from "../../test/support/builder.ts";
import { scratch } from "../../test/support/files.ts";

function run(args, body = "", machine = EM.X86_64) {
  const qemu = { content: `#!/bin/sh\necho "\${0##*/} $*" >>calls\n${body}`, mode: 0o755 };
  const program = readFileSync("/bin/dash");
  program.writeUInt16LE(machine, 18);
  const cwd = scratch({
    "bin/qemu-system-x86_64": qemu,
    "bin/qemu-system-aarch64": qemu,
    init: { content: program, mode: 0o755 },
    kernel: "",
    x86: `${" ".repeat(0x202)}HdrS`,
    calls: "",
    "modular/vmlinuz": "",
    "modular/modules.builtin": "kernel/drivers/block/virtio_blk.ko\n",
    "modular/modules.order": "kernel/drivers/nvme/host/nvme.ko\nkernel/drivers/ata/ahci.ko\n",
    "a,b": "",
  });
  built(["--nocmd", "--skip-ldd", "--files", "init", "--files", "kernel:lib/modules/1/ahci.ko.xz", "-o", "image"], {
    cwd,
  });
  const env = { PATH: `${cwd}/bin:/usr/bin:/bin`, XDG_CACHE_HOME: cwd };
  const result = mkinitramfs(["run", "image", "--kernel", "kernel", ...args], { cwd, env });
  return { ...result, cwd, env, call: readFileSync(join(cwd, "calls"), "utf8").trim().split("\n").at(-1) };
}

/** The command that prints one of init's frames on the console. */
function frame(channel, text) {
  return `echo '${encodeLine(channel, Buffer.from(text)).trim()}'`;
}

test("passes the flags on, and gives no network unless asked", () => {
  expect(run([]).call).toMatch(/^qemu-system-x86_64 -nodefaults (?!.*net).*console=ttyS0/);
  const { call } = run([
    "--disk",
    "virtio:a,b",
    "--cdrom",
    "kernel",
    "--memory",
    "1G",
    "--append",
    "a=b",
    "--net",
    "--gdb",
  ]);
  for (const part of [
    "a,,b,format=raw",
    "virtio-blk",
    "media=cdrom",
    "-m 1024",
    "a=b",
    "-netdev user",
    "-gdb tcp:127.0.0.1:",
  ]) {
    expect(call).toContain(part);
  }
});

test("only --net gives a way out, and ports are forwarded from loopback", () => {
  expect(run(["--net-restricted", "--cpus", "3"]).call).toMatch(/-smp 3 .*-netdev user,id=net,restrict=on /);
  expect(run(["--forward", "8080:80", "--forward", "2222:22"]).call).toContain(
    "user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:8080-:80,hostfwd=tcp:127.0.0.1:2222-:22 ",
  );
  expect(run(["--net", "--forward", "8080:80"]).call).toContain("user,id=net,hostfwd=tcp:127.0.0.1:8080-:80 ");
});

test.each([
  ["--forward 80", /HOST:GUEST/],
  ["--forward 0.0.0.0:80:80", /HOST:GUEST/],
  ["--forward 65536:80", /HOST:GUEST/],
  ["--cpus 1.5", /whole number/],
  ["--until (", /Invalid regular expression/],
  ["--net --net-restricted", /cannot be used with/],
])("refuses %s", (args, message) => {
  expect(run(args.split(" "))).toMatchObject({ status: 1, call: "", stderr: expect.stringMatching(message) });
});

test("without --command, --until ends the run, and the log has the console's bytes", () => {
  const { status, stdout, cwd } = run(
    ["--accel", "tcg", "--until", "é: $", "--console-log", "log"],
    "printf 'a\\r\\né: '; exec sleep 100",
  );
  expect([status, stdout, readFileSync(join(cwd, "log"), "utf8")]).toEqual([0, "a\r\né: ", "a\r\né: "]);
  expect(run(["--until", "up"], "echo down").status).toBe(125);
});

test.each(["--command", "--share"])("refuses %s for a signed image, whose init would ignore it", (flag) => {
  const { cwd, env } = run([]);
  built(["--nocmd", "--files", `kernel:${STBOOT_PATHS.policy.slice(1)}`, "-o", "signed.cpio"], { cwd });
  const { status, stderr } = mkinitramfs(["run", "signed.cpio", "--kernel", "kernel", "--until", "up", flag, "bin"], {
    cwd,
    env,
  });
  expect([status, stderr]).toEqual([125, expect.stringContaining(`${flag} does not go with a signed image`)]);
});

test.each(["stdout", "stderr"])("ends as by SIGPIPE, and leaves no file, when nobody reads its %s", async (stream) => {
  const { cwd, env } = run(["--accel", "tcg"], `while [ -d tmp ]; do ${frame(stream, "text")}; done`);
  mkdirSync(join(cwd, "tmp"));
  const args = ["run", "image", "--kernel", "kernel", "--accel", "tcg", "--tmpdir", "tmp", "--command", "true"];
  const { child, ended } = startMkinitramfs(args, { cwd, env });
  child[stream].destroy();
  expect([(await ended).status, readdirSync(join(cwd, "tmp"))]).toEqual([141, []]);
});

test("says which disks the guest has no driver for", () => {
  const disks = ["kernel", "virtio:kernel", "sata:kernel", "usb:kernel"].flatMap((disk) => ["--disk", disk]);
  expect(run(["--kernel", "modular/vmlinuz", ...disks]).stderr.match(/see no .*/g)).toEqual([
    expect.stringMatching(/no nvme disk: the image lacks the module nvme; build it with --kernel-modules \/.*modular$/),
    expect.stringMatching(/no usb disk: modular\/vmlinuz has no usb-storage driver/),
  ]);
});

test("the image's architecture picks QEMU and the console, and must be the kernel's", () => {
  expect(run([], "", EM.AARCH64).call).toMatch(/^qemu-system-aarch64 .*-M virt.*console=ttyAMA0/);
  expect(run(["--kernel", "x86"], "", EM.AARCH64).stderr).toMatch(
    /x86 is a kernel for x64, but the image is for arm64/,
  );
});

test("emulates if the guest stays silent under KVM", () => {
  expect(run([]).call).toContain("-accel tcg");
  expect(run(["--accel", "kvm"]).call).toContain("-accel kvm");
});

test.each([
  [["--timeout", "2"], "echo booting; exec sleep 100", 124, /did not finish within 2 s/],
  [[], "echo 'Kernel panic - not syncing: x'", 125, /console showed:\nKernel panic.*\n.*the kernel panicked/],
  [[], "echo 'reboot: Power down'", 125, /stopped before the script ended/],
  [[], "echo 'no memory' >&2; exit 1", 125, /ended with status 1\nno memory/],
  [[], "echo '[    2.500000] kexec_core: Starting new kernel'; exec sleep 100", 125, /started another kernel/],
  [["--timeout", "2"], "echo '[    2.500000] BUG: spinlock'; exec sleep 100", 125, /reported a bug: BUG: spinlock/],
  [["--until", "up"], "echo down", 125, /stopped before the console showed \/up\//],
  [["--until", "up", "--timeout", "1"], "exec sleep 100", 124, /did not show \/up\/ within 1 s/],
  [["--until", "up"], frame("status", "0"), 125, /script ended with status 0 before the console showed/],
  [["--until", "MA=="], frame("status", "0"), 125, /script ended with status 0 before the console showed/],
  [["--until", "^login: $"], "printf 'a\\r\\nlogin: '; exec sleep 100", 0, /^$/],
  [["--until", "to Debian"], "printf 'to \\033[1mDebian\\n'; exec sleep 100", 0, /^$/],
  [["--until", "BUG: "], "echo '[    2.500000] BUG: awaited'; exec sleep 100", 0, /^$/],
  [["--until", "up"], "echo '[    2.500000] BUG: first'; echo up; exec sleep 100", 125, /reported a bug/],
  [[], `echo 'BUG: printed'; ${frame("status", "3")}`, 3, /^$/],
  [[], `${frame("started", "")}; echo '[    2.500000] BUG: printed'; ${frame("status", "3")}`, 3, /^$/],
  [["--share", "gone"], "", 125, /cannot share gone/],
  [["--share", "kernel"], "", 125, /cannot share kernel: Not a directory/],
  [["--share", "bin:/"], "", 125, /cannot cover the guest's root/],
  [["--share", "bin:/a", "--share", "modular:a/"], "", 125, /two shares would be mounted on \/a/],
  [["--share", "bin"], "", 125, /init is not ours, or is from an earlier release/],
  [["--disk", ".", "--tmpdir", "bin"], "", 125, /cannot make a disk of .: the disk itself would lie in it/],
  [["--console-log", "image"], "", 125, /will not write the console's log over image/],
  [["--disk", "gone"], "", 125, /cannot attach gone/],
  [["--files", "init"], "", 125, /--files is for building an image, but image is already built/],
])("--command with %j and %j", (args, body, status, message) => {
  expect(run(["--accel", "tcg", "--command", "true", ...args], body)).toMatchObject({
    status,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});
