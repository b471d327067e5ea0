/** Boots images under QEMU. Wait for console text, never for a fixed time, and put many checks into one boot. */
import { appendFileSync, copyFileSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { joinChunks } from "../../base/chunks.ts";
import { cached } from "../../builder/cache.ts";
import { debianKernel } from "../../builder/kernel/debian.ts";
import { Machine } from "../../builder/qemu/machine.ts";
import { runTool } from "../../builder/tool.ts";
import { mergeRecords } from "../../initramfs/merge.ts";
import { writeCpio } from "../../initramfs/newc-writer.ts";
import { bytesContent, file } from "../../initramfs/record.ts";
import { mkinitramfs } from "./builder.ts";
import { scratch } from "./files.ts";

const SLOTS = 2;
const WAIT_MS = 400_000;

/** Debian's kernel (`cloud-amd64`, or `amd64` for the drivers that it lacks), with its `lib/modules/VERSION` folder. */
export async function testKernel(flavour = "cloud-amd64") {
  const { root, version, kernel } = await debianKernel(flavour);
  const indexed = await cached(`modules-${version}`, async (directory) => {
    await runTool("cp", ["-al", join(root, "lib"), directory]);
    await runTool("depmod", ["-b", directory, version]);
  });
  return { kernel, version, modules: join(indexed, "lib/modules", version) };
}

/** An archive of `{ name: content }`, all executable. */
export function cpioOf(files) {
  const records = Object.entries(files).map(([name, content]) => file(name, bytesContent(content), 0o755));
  return joinChunks(writeCpio(mergeRecords(records, [])));
}

/** Builds an image with these builder arguments. `overlay` is appended as a second archive. */
export async function buildImage(args = [], overlay = undefined) {
  const image = join(scratch(), "image.cpio");
  const { status, stderr } = mkinitramfs(["-o", image, ...args]);
  expect(status, stderr).toBe(0);
  if (overlay) appendFileSync(image, await cpioOf(overlay));
  return image;
}

/** The host's static BusyBox, for guests that must not depend on our own commands. */
export function hostBusybox() {
  return readFileSync("/bin/busybox");
}

/** An initrd for a second kernel. It prints `SECOND KERNEL: ` and its command line, runs `script` and powers off. */
export function reportingInitrd(script = "") {
  const init = `#!/bin/busybox sh
    /bin/busybox --install -s /bin; mkdir -p /proc; mount -t proc proc /proc; dmesg -n 1
    echo "SECOND KERNEL: $(cat /proc/cmdline)"\n${script}\npoweroff -f\n`;
  return cpioOf({ "bin/busybox": hostBusybox(), init });
}

/** Waits for the second kernel's report, and returns its command line. */
export async function secondKernelCmdline(machine) {
  return (await machine.waitFor(/SECOND KERNEL: (.*)\n/))[1];
}

/** Debian's UEFI firmware, with no variables set. Machines that are given the same result share their variables. */
export function freshUefi(arch = "x64") {
  const stem = (part) => (arch === "x64" ? `/usr/share/OVMF/OVMF_${part}_4M.fd` : `/usr/share/AAVMF/AAVMF_${part}.fd`);
  const variables = join(scratch(), "variables.fd");
  copyFileSync(stem("VARS"), variables);
  return { code: stem("CODE"), variables };
}

/** Emulation takes a whole core, so test runs on one host share a few slots. A slot is an abstract socket's name. */
export async function takeSlot() {
  for (let attempt = 0; ; attempt++) {
    const server = createServer().unref();
    const taken = await new Promise((resolve) => {
      server.once("error", () => resolve(false)).listen(`\0mkinitramfs-vm-${attempt % SLOTS}`, () => resolve(true));
    });
    if (taken) return server;
    await sleep(100);
  }
}

class PatientMachine extends Machine {
  waitFor(wanted, timeoutMs = WAIT_MS) {
    return super.waitFor(wanted, timeoutMs);
  }
}

/**
 * Starts a machine. An `initrd` gets the test kernel unless `options` names another. It is stopped when the test ends.
 * Set `VM_LOG` to a file to have the consoles appended to it.
 */
export async function bootMachine(options) {
  const flavour = options.arch === "arm64" ? "cloud-arm64" : undefined;
  const kernel = options.kernel ?? (options.initrd && (await testKernel(flavour)).kernel);
  const slot = await takeSlot();
  const machine = new PatientMachine({ ...options, kernel });
  machine.ended.then(() => slot.close());
  onTestFinished(async () => {
    await machine.stop();
    if (process.env.VM_LOG) appendFileSync(process.env.VM_LOG, machine.output);
  });
  return machine;
}
