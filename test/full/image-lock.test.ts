/** `--lock-console` on real boots: each way to a shell or an edited command line, with and without a password. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mkinitramfs } from "../support/builder.ts";
import { ext4Disk, fileSystemImage } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { captureImage, crash, script } from "../support/kdump.ts";
import {
  argumentsOf,
  bootNetwork,
  fixedDrive,
  installerTftp,
  kernelFiles,
  PROMPT,
  rackMachine,
  spareDrive,
  systemDisk,
} from "../support/rack.ts";
import { buildImage, secondKernelCmdline, takeSlot, testKernel } from "../support/vm.ts";

const PASSWORD = "open sésame";
const HASH = /grub\.pbkdf2\S+/.exec(execFileSync("grub-mkpasswd-pbkdf2", { input: `${PASSWORD}\n${PASSWORD}\n` }))[0];
const [SHUT, GUARDED] = ["--lock-console", `--lock-console=${HASH}`];
const ASKS = "Enter password: ";
const NO_SHELL = "there is no shell, because this image forbids editing";
const SHORT_WAIT = "mkinitramfs.wait=1";
const PLUG = "device_add virtio-blk-pci,drive=late";

/** Its own password is `loader`. Only the entry `theirs` needs that. */
async function grubDisk() {
  const entry = (name, flags, more = "") =>
    `menuentry ${name} ${flags} { linux /vmlinuz root=LABEL=os ${argumentsOf(name)} ${more}; initrd /initrd; }\n`;
  const config = `set superusers=root\npassword root loader\nset timeout=-1\n${[
    entry("usual", "--unrestricted"),
    entry("recovery", "--unrestricted", "single"),
    entry("older", "--unrestricted"),
    entry("theirs", ""),
  ].join("")}`;
  return fixedDrive("system", ext4Disk({ ...(await kernelFiles()), "grub/grub.cfg": config }));
}

/** A kexec-loader disk with a module, an archive of another, and a keymap. */
async function moduleDisk() {
  const drivers = join((await testKernel()).modules, "kernel/drivers/net");
  const files = {
    "kexec-loader.conf": "kmod dummy numdummies=2\n",
    "modules/dummy.ko": readFileSync(join(drivers, "dummy.ko")),
    "modules/more.tar": execFileSync("tar", ["-cC", drivers, "veth.ko"]),
    "keymap.txt": "keycode 30 = b\n",
  };
  return fixedDrive("modules", ext4Disk(files, { mebibytes: 8 }));
}

async function pressSysRqReboot(machine) {
  await machine.monitor("chardev-send-break serial0");
  machine.send("b");
}

test("without a hash, no key of the menu edits or gives a shell, and another entry can still be chosen", async () => {
  const machine = await rackMachine({ build: [SHUT], hardware: [await grubDisk()] });
  const { type } = machine;
  await machine.waitFor(/init: the console is locked[\s\S]*b reboot/);
  for (const key of ["e", "\t", "c", "s", "2\r"]) {
    await type(key, "this image forbids that");
    // The next message is drawn only if the screen has changed meanwhile.
    await type("d", "Press a key to go back");
    await type(" ", "b reboot");
  }
  await type("\x03", NO_SHELL);
  await pressSysRqReboot(machine);
  await type("echo $((6 * 7))!\r", "b reboot");
  await type("4\r", "Enter username: ");
  await type("\x1b", "access denied");
  expect(machine.output).not.toMatch(/42!|e edit|system=|\/ # /);
  machine.send("3\r");
  expect(await machine.booted()).toBe("older");
});

test("the SysRq key that a locked image ignores reboots an open one", async () => {
  const machine = await rackMachine({ append: "mkinitramfs.order=none" });
  await machine.waitFor(PROMPT);
  await pressSysRqReboot(machine);
  await machine.ended;
  expect(machine.output).toContain("sysrq: Resetting");
});

test("with a hash, only its password opens the shell and the editor, and nothing is taken from disks or variables", async () => {
  const machine = await rackMachine({
    build: [GUARDED],
    hardware: [await grubDisk(), await moduleDisk()],
    append: "ENV=/evil NODE_OPTIONS=--require=/evil.cjs LD_BIND_NOW=1 TERM=vt100 debug_tty=/dev/vdb",
    overlay: { evil: "echo EVIL\n", "evil.cjs": "console.log('EVIL')" },
  });
  const { type } = machine;
  await machine.waitFor(/debug console \/dev\/vdb: it is not a terminal[\s\S]*b reboot/);
  // The loader's password opens nothing that the image has locked.
  for (const keys of ["s", "e", "2\r"]) {
    await type(keys, ASKS);
    await type("loader\r", /access denied[\s\S]*b reboot/);
  }
  expect(machine.output).not.toContain("system=");
  await type("\x03", ASKS);
  await type(`${PASSWORD}\r`, PROMPT);
  const facts = await machine.shell("cat /proc/sys/kernel/sysrq /proc/modules; env; dmesg | grep locked");
  expect(facts).toMatch(/^0\n[\s\S]*TERM=vt100/);
  expect(facts).not.toMatch(/dummy|veth|ENV=|NODE_|LD_/);
  expect(facts).toMatch(/modules: no module is loaded from here[\s\S]*cannot load the keymap: the console is locked/);
  await type("sh\r", PROMPT);
  await type("exit\r", PROMPT);
  await type("exit\r", "b reboot");
  // The password was forgotten with the shell. Once it is given, the loader's is not asked for.
  await type("4e", ASKS);
  await type(`${PASSWORD}\r`, "system=theirs");
  machine.send(" edited\r");
  expect(await secondKernelCmdline(machine)).toMatch(/system=theirs edited$/);
  expect(machine.output).not.toMatch(/EVIL|sésame|Enter username/);
});

test("without a hash, kernel arguments that ask for a shell are ignored, and the machine goes on trying", async () => {
  const machine = await rackMachine({
    build: [SHUT],
    append: `${SHORT_WAIT} mkinitramfs.order=none mkinitramfs.on_failure=shell`,
    hardware: [spareDrive("late", await systemDisk("late"))],
  });
  await machine.waitFor(/ignoring mkinitramfs.order=none[\s\S]*ignoring mkinitramfs.on_failure=shell/);
  await machine.waitFor(NO_SHELL);
  await machine.type("\r", NO_SHELL);
  await machine.monitor(PLUG);
  expect(await machine.booted()).toBe("late");
  expect(machine.output).not.toContain(PROMPT);
});

test.each(["bb", "binary"])(
  "built as %s, order=none asks for the password, and again when the shell ends",
  async (mode) => {
    const machine = await rackMachine({ build: [GUARDED, `--build=${mode}`], append: "mkinitramfs.order=none" });
    await machine.waitFor(ASKS);
    await machine.type("\x03", ASKS);
    await machine.type(`${PASSWORD}\r`, PROMPT);
    await machine.type("exit\r", ASKS);
  },
);

test("a disk boots while the password is being asked for", async () => {
  const hardware = [spareDrive("late", await systemDisk("late"))];
  const machine = await rackMachine({ build: [GUARDED], append: SHORT_WAIT, hardware });
  await machine.waitFor(ASKS);
  machine.send("half a passw");
  await machine.monitor(PLUG);
  expect(await machine.booted()).toBe("late");
});

test("a lock that is damaged has no password, and a kernel argument picks no recovery entry", async () => {
  const machine = await rackMachine({
    build: [GUARDED],
    overlay: { "etc/mkinitramfs.lock": HASH.slice(0, 40), "etc/mkinitramfs.json": "{" },
    append: "mkinitramfs.entry=recovery mkinitramfs.timeout=0",
    hardware: [await grubDisk()],
  });
  await machine.waitFor("recovery: this image forbids that");
  expect(await machine.booted()).toBe("usual");
});

test("boot as the uinit takes no arguments from the kernel, and is tried again", async () => {
  const machine = await rackMachine({
    build: [SHUT, "--uinitcmd=boot --append=own"],
    append: `${SHORT_WAIT} uroot.uinitargs=--append=init=/bin/sh`,
    hardware: [spareDrive("late", await systemDisk("late"))],
  });
  await machine.waitFor(/ignoring uroot.uinitargs[\s\S]*there is no shell/);
  await machine.monitor(PLUG);
  expect(await secondKernelCmdline(machine)).toBe(`${argumentsOf("late")} own`);
});

function uinitFlags(body) {
  return [`--files=${scratch({ start: script(body) })}/start:bin/start`, "--uinitcmd=/bin/start"];
}

test("without a hash, a uinit's shell is refused, and so is the shell of its boot and after Ctrl-C", async () => {
  const build = [SHUT, ...uinitFlags("sh; echo status $?; boot; echo waiting; sleep 1000")];
  const machine = await rackMachine({ build, hardware: [await grubDisk()] });
  await machine.waitFor(/sh: there is no shell, as the console is locked\nstatus 2[\s\S]*b reboot/);
  await machine.type("s", "this image forbids that");
  await machine.type("\x03", "waiting");
  await machine.type("\x03", NO_SHELL);
  await machine.type("\r", "status 2");
  expect(machine.output).not.toContain(PROMPT);
});

test("with a hash, a uinit's shell, its boot and pxe-kexec's editor ask for the password", async () => {
  const network = bootNetwork({ tftp: await installerTftp() });
  const build = [GUARDED, ...uinitFlags("sh; boot; pxe-kexec -w -l net 10.0.2.2")];
  const machine = await rackMachine({ build, hardware: [await grubDisk(), network.args] });
  const { type } = machine;
  await machine.waitFor(ASKS);
  await type("wrong\r", /access denied[\s\S]*Enter password: /);
  await type(`${PASSWORD}\r`, /[#] /);
  await type("exit\r", "b reboot");
  await type("s", ASKS);
  await type(`${PASSWORD}\r`, /[#] /);
  await type("exit\r", "b reboot");
  await type("\x03", "Continue? ");
  await type("e\r", ASKS);
  await type("wrong\r", /access denied[\s\S]*Continue\? /);
  await type("e\r", ASKS);
  await type(`${PASSWORD}\r`, /Append: [\s\S]*system=net/);
  await type(" edited\r", "Continue? ");
  machine.send("y\r");
  expect(await secondKernelCmdline(machine)).toMatch(/system=net edited/);
});

async function ipxeMachine(lock) {
  const text = `#!ipxe\nset more suggested\nread more || shell
    kernel vmlinuz ${argumentsOf("net")} \${more}\ninitrd initrd\nboot\n`;
  const network = bootNetwork({ tftp: { ...(await kernelFiles()), "boot.ipxe": text }, bootfile: "boot.ipxe" });
  return rackMachine({ build: [lock], append: "mkinitramfs.order=net", hardware: [network.args] });
}

test("without a hash, iPXE's shell gives none, and its read takes no text", async () => {
  const machine = await ipxeMachine(SHUT);
  await machine.waitFor('Enter takes "suggested", Esc cancels');
  await machine.type("\x1b", NO_SHELL);
  await machine.type("\r", "Enter takes");
  machine.send("e init=/bin/sh\r");
  expect(await secondKernelCmdline(machine)).toMatch(/system=net suggested$/);
});

test("with a hash, iPXE's read takes text after the password", async () => {
  const machine = await ipxeMachine(GUARDED);
  await machine.waitFor("e edits it");
  await machine.type("e", ASKS);
  await machine.type("wrong\r", "e edits it");
  await machine.type("e", ASKS);
  await machine.type(`${PASSWORD}\r`, /> [\s\S]*suggested/);
  machine.send(" edited\r");
  expect(await secondKernelCmdline(machine)).toMatch(/system=net suggested edited$/);
});

test("an image that cannot boot anything has no shell either", async () => {
  const machine = await rackMachine({ build: [SHUT, "--exclude=boot", "--exclude=pxeboot"] });
  await machine.waitFor("there is nothing to boot, and no shell");
});

test("kdump's failure shell asks for the password", async () => {
  const home = scratch({ "kdump.conf": "ext4 LABEL=small\nfailure_action shell\n" });
  const { image } = await captureImage(home, [GUARDED]);
  const small = fileSystemImage("ext4", {}, { mebibytes: 4, label: "small" });
  const machine = await crash(image, { reserved: 256, disks: [{ path: small, bus: "virtio" }] });
  await machine.waitFor(ASKS);
  machine.send("wrong\r");
  await machine.waitFor(/access denied[\s\S]*Enter password: /);
  machine.send(`${PASSWORD}\r`);
  await machine.waitFor(/[#] /);
  machine.send("exit\r");
  await machine.waitFor("now reboot");
});

test("run --command changes the image on the host, and so still works", async () => {
  const [image, { kernel }] = [await buildImage([SHUT, "core"]), await testKernel()];
  const slot = await takeSlot();
  const args = ["run", image, "--kernel", kernel, "--accel", "tcg", "--command", "echo 'echo inner' | sh; exit 7"];
  const { status, stdout } = mkinitramfs(args);
  slot.close();
  expect([status, stdout]).toEqual([7, "inner\n"]);
});
