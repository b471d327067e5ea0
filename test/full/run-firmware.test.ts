/** `run` boots each output of the builder under real firmware, on both architectures. */
import { createHash } from "node:crypto";
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { built, mkinitramfs, startMkinitramfs } from "../support/builder.ts";
import { scratch } from "../support/files.ts";
import { bootMedia, objcopyImage } from "../support/firmware-images.ts";
import { enrolledKeys, signingFlags } from "../support/secure-boot.ts";
import { follower, startRun } from "../support/start-run.ts";
import { cpioOf, reportingInitrd, takeSlot, testKernel } from "../support/vm.ts";

const REPORT = 'test -d /sys/firmware/efi && echo "UEFI: $(cat /proc/cmdline)"';
const UINIT = ["--uinitcmd", `sh -c '${REPORT}; echo REPORTED; sleep 1000'`];
const COMMANDS = ["init", "sh", "cat", "sleep", "ls", "mount"];

async function run(cwd, args, env = {}) {
  const slot = await takeSlot();
  const words = ["run", "--accel", "tcg", "--timeout", "400", ...args];
  const { child, ended } = startMkinitramfs(words, { cwd, env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill());
  return ended.finally(() => slot.close());
}

function digestOf(path) {
  return createHash("sha256").update(readFileSync(path)).digest("hex");
}

/** Builds the file `image`, whose name says nothing of its format. */
async function build(cwd, format, arch, more = []) {
  const { kernel } = await testKernel(arch === "x64" ? "cloud-amd64" : "cloud-arm64");
  built(["--format", format, "--arch", arch, "--kernel", kernel, "-o", "image", ...UINIT, ...more, ...COMMANDS], {
    cwd,
  });
}

/** Makes `stem`.gpt and `stem`.cd, which boot this archive with this command line. */
async function otherSystem(cwd, stem, cmdline, initrd) {
  await objcopyImage(cwd, `${stem}.efi`, { cmdline, linux: readFileSync((await testKernel()).kernel), initrd });
  bootMedia(cwd, stem, `${stem}.efi`);
}

describe.each(["x64", "arm64"])("on %s", (arch) => {
  test.each(["uki", "disk", "iso"])("the firmware loads the format %s, and no attached disk", async (format) => {
    const cwd = scratch();
    await build(cwd, format, arch);
    await objcopyImage(cwd, "rival.efi", { osrel: "ID=rival" }, arch);
    bootMedia(cwd, "rival", "rival.efi", arch === "x64" ? "BOOTX64.EFI" : "BOOTAA64.EFI");
    const before = digestOf(join(cwd, "image"));
    const devices = ["--disk", "rival.gpt", "--disk", "virtio:rival.mbr", "--cdrom", "rival.cd", "--net-restricted"];
    const { status, stdout, stderr } = await run(cwd, [
      "image",
      ...devices,
      "--until",
      "^REPORTED$",
      "--console-log",
      "log",
    ]);
    expect([status, stderr], stdout).toEqual([0, ""]);
    expect(stdout).toMatch(
      arch === "x64" ? /^UEFI: console=tty0 console=ttyS0,115200 panic=10\r/m : /^UEFI: panic=10\r/m,
    );
    expect(stdout.match(/^BdsDxe: starting/gm)).toHaveLength(1);
    expect(stdout).not.toContain("\x1b");
    expect([readFileSync(join(cwd, "log"), "latin1"), digestOf(join(cwd, "image"))]).toEqual([stdout, before]);
  });

  test("--command, --append and --share work with a compressed disk", async () => {
    const cwd = scratch({ "out/": "" });
    await build(cwd, "disk", arch, ["--cmdline", "own=1 console=tty0 -- last", "--compress", "zstd"]);
    const script = `${REPORT} >/out/report; echo done; exit 3`;
    const result = await run(cwd, ["image", "--append", "added=2", "--share", "out", "--command", script]);
    expect(result).toMatchObject({ status: 3, stdout: "done\n", stderr: "" });
    expect(readFileSync(join(cwd, "out/report"), "utf8")).toMatch(/^UEFI: .*own=1 .* added=2 -- last/);
  });

  test("--uefi-variables keeps what one run writes for the next", async () => {
    const cwd = scratch();
    const { kernel, modules } = await testKernel(arch === "x64" ? "cloud-amd64" : "cloud-arm64");
    const variable = "/sys/firmware/efi/efivars/Kept-11111111-2222-3333-4444-555555555555";
    const mount = "modprobe efivarfs; mount -t efivarfs none /sys/firmware/efi/efivars 2>/dev/null";
    const image = ["--arch", arch, "--kernel", kernel, "--kernel-modules", modules, "--modules", "efivarfs", "core"];
    const withScript = (script) => run(cwd, [...image, "--uefi-variables", "vars", "--command", `${mount}; ${script}`]);
    expect(await withScript(`printf '\\7\\0\\0\\0kept' >${variable}`)).toMatchObject({ status: 0, stderr: "" });
    expect(await withScript(`cat ${variable}`)).toMatchObject({ status: 0, stdout: "\x07\0\0\0kept" });
  });

  test("an image that the firmware cannot load fails the run", async () => {
    const cwd = scratch();
    await objcopyImage(
      cwd,
      "image",
      { cmdline: "console=ttyS0 console=ttyAMA0", linux: "no kernel", initrd: await cpioOf({}) },
      arch,
    );
    const { status, stdout, stderr } = await run(cwd, ["image"]);
    expect([status, stderr]).toEqual([125, expect.stringContaining("the firmware could not start the image")]);
    expect(stdout).not.toContain("\x1b");
  });
});

test("a kernel that has USB sees a stick, and what it writes there is dropped", async () => {
  const cwd = scratch();
  const { kernel } = await testKernel("amd64");
  const script = "until test -b /dev/sda1; do sleep 1; done; echo x >/dev/sda1 && sync && echo WRITTEN";
  const drivers = ["--modules", "usb-storage,xhci-pci,sd_mod", "--uinitcmd", `sh -c '${script}'`];
  built(["--format", "disk", "--kernel", kernel, ...drivers, "-o", "stick.img", "sync", ...COMMANDS], { cwd });
  const before = digestOf(join(cwd, "stick.img"));
  const { status, stdout } = await run(cwd, ["stick.img", "--until", "^WRITTEN"]);
  expect([status, digestOf(join(cwd, "stick.img"))], stdout).toEqual([0, before]);
  expect(stdout).toMatch(/BdsDxe: starting .*USB/);
});

test("a panic ends the run, though the command line asks for no reset", async () => {
  const cwd = scratch();
  await otherSystem(cwd, "other", "console=ttyS0", await cpioOf({ "no-init": "" }));
  expect(await run(cwd, ["other.cd"])).toMatchObject({ status: 125, stderr: "mkinitramfs: the kernel panicked\n" });
});

test("Debian's firmware is fetched when none is installed", async () => {
  const names = readdirSync("/usr/share/qemu/firmware");
  const cwd = scratch(Object.fromEntries(names.map((name) => [`qemu/firmware/${name}`, ""])));
  await otherSystem(cwd, "other", "console=ttyS0", await reportingInitrd());
  const { status, stdout } = await run(cwd, ["other.gpt"], { XDG_CONFIG_HOME: cwd });
  expect([status, stdout]).toEqual([0, expect.stringContaining("SECOND KERNEL: console=ttyS0")]);
});

test("--secure-boot starts an image only if its key is enrolled", async () => {
  const cwd = scratch();
  await build(cwd, "disk", "x64", [...signingFlags(enrolledKeys()), "--allow-open-console", "--allow-unsigned-kexec"]);
  expect(mkinitramfs(["inspect", "image"], { cwd }).stdout).toContain("Signed:       yes");
  copyFileSync("/usr/share/OVMF/OVMF_VARS_4M.snakeoil.fd", join(cwd, "vars"));
  const { status, stdout } = await run(cwd, [
    "image",
    "--secure-boot",
    "--uefi-variables",
    "vars",
    "--until",
    "^REPORTED",
  ]);
  expect([status, stdout]).toEqual([0, expect.stringContaining("Secure boot enabled")]);
  const refusal = expect.stringMatching(/could not load the image: Access Denied; Secure Boot/);
  expect(await run(cwd, ["image", "--secure-boot"])).toMatchObject({ status: 125, stderr: refusal });
});

test("dev runs its script under UEFI, and again after a save", async () => {
  const cwd = scratch({ note: "first\n" });
  const args = ["--uefi", "--files", "note", "--command", `${REPORT}; cat /note`, ...COMMANDS];
  const shown = follower(await startRun(args, cwd, { tool: "dev" }), "stdout");
  await shown("UEFI: ");
  await shown("first");
  writeFileSync(join(cwd, "note"), "second\n");
  await shown("second");
});

test("the config of a firmware image gives its kernel and its command line", async () => {
  const cwd = scratch();
  copyFileSync((await testKernel()).kernel, join(cwd, "linux"));
  const signing = { signKey: "absent.key", signCert: "absent.pem" };
  const config = { format: "uki", kernel: "linux", cmdline: "own=1", commands: COMMANDS, ...signing };
  writeFileSync(join(cwd, "mkinitramfs.config.json"), JSON.stringify(config));
  const result = await run(cwd, ["--uefi", "--command", REPORT]);
  expect(result).toMatchObject({ status: 0, stdout: expect.stringMatching(/^UEFI: .* own=1 /), stderr: "" });
});
