/** How QEMU is called for UEFI, with a script in its place. Real boots are in test/full/run-firmware.test.ts. */
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { mkinitramfs } from "../../test/support/builder.ts";
import { lastingDirectory, scratch } from "../../test/support/files.ts";
import { bootMedia, objcopyImage } from "../../test/support/firmware-images.ts";
import { cpioOf } from "../../test/support/vm.ts";

const images = lastingDirectory();
const PLATFORM_KEY = Buffer.from("61dfe48bca93d211aa0d00e098032b8c50004b000000", "hex").toString("latin1");
const store = (size, more = "") => Buffer.from(`${"\0".repeat(40)}_FVH${more}`.padEnd(size, "\xff"), "latin1");

beforeAll(async () => {
  const initrd = await cpioOf({ init: "" });
  writeFileSync(join(images, "archive"), initrd);
  const sections = { cmdline: 'console=ttyS0 a="b -- c" -- d', linux: "kernel", initrd };
  await objcopyImage(images, "uki", sections);
  await objcopyImage(images, "arm", { ...sections, cmdline: "quiet" }, "arm64");
  await objcopyImage(images, "usb", {
    ...sections,
    cmdline: "console=ttyS1",
    initrd: await cpioOf({ "usb-storage.ko": "" }),
  });
  bootMedia(images, "x64", "uki");
});

/** A descriptor whose files are `name`.code and `name`.vars in `folder`. */
function descriptor(folder, name, features, format = "raw") {
  const flash = (suffix) => ({ filename: join(folder, `${name}.${suffix}`), format });
  const mapping = { device: "flash", executable: flash("code"), "nvram-template": flash("vars") };
  const targets = [{ architecture: "x86_64", machines: ["pc-q35-*"] }];
  return JSON.stringify({ "interface-types": ["uefi"], mapping, targets, features });
}

/** Its descriptors sort before the distribution's. */
function host() {
  const qcow2 = Buffer.concat([Buffer.from("QFI\xfb".padEnd(30, "\0"), "latin1"), Buffer.from([0x20, 0]), store(100)]);
  const flashes = scratch({
    ...{ "keys.code": "", "keys.vars": { content: store(4096, PLATFORM_KEY) } },
    ...{ "packed.code": "", "packed.vars": { content: qcow2 } },
    ...{ "plain.code": "", "plain.vars": { content: store(4096), mode: 0o444 } },
  });
  const cwd = scratch({
    "qemu/firmware/00-broken.json": "{",
    "qemu/firmware/01-gone.json": descriptor(flashes, "gone", []),
    "qemu/firmware/02-keys.json": descriptor(flashes, "keys", ["secure-boot", "enrolled-keys", "requires-smm"]),
    "qemu/firmware/03-packed.json": descriptor(flashes, "packed", [], "qcow2"),
    "qemu/firmware/04-plain.json": descriptor(flashes, "plain", []),
    "bin/": "",
    kernel: "",
    notes: "not variables",
    plain: { content: store(4096) },
    small: { content: store(512) },
  });
  for (const name of ["archive", "uki", "arm", "usb", "x64.gpt", "x64.cd"])
    copyFileSync(join(images, name), join(cwd, name));
  return cwd;
}

function run(args, body = "", cwd = host()) {
  writeFileSync(join(cwd, "call"), "");
  for (const arch of ["x86_64", "aarch64"]) {
    writeFileSync(join(cwd, `bin/qemu-system-${arch}`), `#!/bin/sh\necho "\${0##*/} $*" >call\n${body}`, {
      mode: 0o755,
    });
  }
  const env = { PATH: `${cwd}/bin:/usr/bin:/bin`, XDG_CONFIG_HOME: cwd };
  const result = mkinitramfs(["run", "--accel", "tcg", ...args.split(" ")], { cwd, env });
  return { ...result, cwd, call: readFileSync(join(cwd, "call"), "utf8") };
}

test.each([
  ["archive --kernel kernel", /^(?!.*pflash)/],
  [
    "archive --kernel kernel --uefi",
    /-M q35 .*format=qcow2,file=\S+packed.code,readonly=on .*format=qcow2,\S+variables -kernel kernel/,
  ],
  ["archive --kernel kernel --uefi-variables plain", /format=raw,file=\S+plain.code,.*format=raw,file=\S+\/plain /],
  ["uki", /^(?!.*-kernel).*file=fat:\S+,readonly=on -device virtio-blk-pci\S+bootindex=1/],
  ["arm", /^qemu-system-aarch64 .*-M virt .*pflash/],
  ["x64.gpt --disk notes", /nvme\S+bootindex=2 .*x64.gpt\S+snapshot=on -device virtio-blk-pci\S+bootindex=1/],
  ["x64.cd --cdrom notes", /scsi-cd\S+bootindex=2 .*x64.cd\S+media=cdrom,readonly=on .*scsi-cd\S+bootindex=1/],
  ["x64.cd --append e", /pflash.* -kernel .* a="b -- c" console=ttyS0 panic=-1 e -- d /],
  ["uki --secure-boot", /-M q35,smm=on .*property=secure,value=on .*keys.code/],
])("run %s", (args, call) => {
  expect(run(args)).toMatchObject({ status: 0, stderr: "", call: expect.stringMatching(call) });
});

test("--gdb boots the kernel with nokaslr, as it does for an archive", () => {
  expect(run("uki --gdb").call).toMatch(/-kernel .* nokaslr /);
});

test("an image with a USB driver is a stick, and one with no serial console gets a warning", () => {
  expect(run("usb")).toMatchObject({
    call: expect.stringMatching(/usb-storage\S+bootindex=1/),
    stderr: expect.stringContaining("the command line in usb has no console=ttyS0"),
  });
});

test("the file of variables is made once, and then left to the machine", () => {
  const { cwd } = run("uki --uefi-variables new", "echo changed >>new");
  expect(run("uki --uefi-variables new", "", cwd).status).toBe(0);
  expect(readFileSync(join(cwd, "new"), "latin1")).toMatch(/^QFI.*changed\n$/s);
});

test.each([
  ["uki --kernel kernel", /--kernel does not go with uki, which has its own/],
  ["x64.gpt --disk ./x64.gpt", /the machine could change x64.gpt/],
  ["uki --uefi-variables notes", /variables in notes: it holds something else/],
  ["uki --uefi-variables small", /variables in small: it has 512 bytes, but those of this firmware have 8192 or 4096/],
  ["uki --uefi-variables bin", /variables in bin: it is not a regular file/],
  ["uki --uefi-variables new --console-log new", /will not write the console's log over new/],
  ["uki --secure-boot --uefi-variables plain", /hold no platform key/],
  ["uki --secure-boot --append a", /--append changes what the image boots/],
  ["archive --kernel kernel --secure-boot", /--secure-boot needs an image that was built with --format/],
])("refuses %s", (args, message) => {
  expect(run(args)).toMatchObject({ status: 1, call: "", stderr: expect.stringMatching(message) });
});

const FAILED = "echo 'BdsDxe: failed to load Boot0001 \"a\" from b: Not Found'";

test.each([
  ["uki", FAILED, 125, /could not load the image: Not Found/],
  ["uki --until Not.Found", FAILED, 0, /^$/],
  ["uki --until ^up", `echo '[    0.000000] Linux'; ${FAILED}; echo up`, 0, /^$/],
  ["uki", "echo '[    1.000000] ---[ end Kernel panic - not syncing: a ]---'", 125, /the kernel panicked/],
])("run %s ends at %j", (args, body, status, message) => {
  expect(run(args, `${body}; exec sleep 100`)).toMatchObject({ status, stderr: expect.stringMatching(message) });
});
