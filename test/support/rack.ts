/** Machines that boot with nobody at the console: their disks, their network, and hands that change the hardware. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, vi } from "vitest";
import { ext4Disk, fileSystemImage } from "./disks.ts";
import { scratch } from "./files.ts";
import { bootMachine, buildImage, reportingInitrd, secondKernelCmdline, testKernel } from "./vm.ts";

export const PROMPT = "/ # ";
export const WEB = "10.0.2.100";
/** The bytes that a throttled disk gives before it hangs: enough for the kernel's partition scan, or for a config. */
export const HANGS = { inPartitionScan: 3000, inProbe: 40_000, inKernel: 3_000_000 };

/** The kernel arguments of the system with this name. */
export function argumentsOf(name) {
  return `console=ttyS0 quiet no_timer_check system=${name}`;
}

/** A SYSLINUX config with one entry. `timeout` is in seconds. */
export function configOf(name, { timeout = 1, kernel = "/vmlinuz" } = {}) {
  return `DEFAULT ${name}\nPROMPT 1\nTIMEOUT ${timeout * 10}
    LABEL ${name}\nKERNEL ${kernel}\nINITRD /initrd\nAPPEND ${argumentsOf(name)}\n`;
}

export async function kernelFiles() {
  return { vmlinuz: readFileSync((await testKernel()).kernel), initrd: await reportingInitrd() };
}

/** The files of a system that reports its name when it is booted. */
export async function systemFiles(name, options = {}) {
  return { ...(await kernelFiles()), "syslinux.cfg": configOf(name, options) };
}

export async function systemDisk(name, options = {}) {
  return ext4Disk(await systemFiles(name, options));
}

export async function installerStick(name = "stick", label = undefined) {
  return fileSystemImage("vfat", await systemFiles(name), { label });
}

export async function installerCd(name = "cd") {
  return fileSystemImage("iso9660", await systemFiles(name));
}

export async function installerTftp(name = "net") {
  return { ...(await kernelFiles()), "pxelinux.cfg/default": configOf(name) };
}

/** A disk whose only entry has lost its kernel. */
export function brokenDisk() {
  return ext4Disk({ "syslinux.cfg": configOf("broken", { kernel: "/gone" }) }, { mebibytes: 8 });
}

/** The start of a LUKS1 header, which is all that tells such a volume from random bytes. */
export function luksImage() {
  const bytes = Buffer.alloc(4 << 20);
  bytes.write("LUKS\xba\xbe\0\x01aes", "latin1");
  bytes.write("0b5ee1de-0000-4000-8000-00000000c0de", 168);
  return join(scratch({ "luks.img": bytes }), "luks.img");
}

/** QEMU's arguments for a drive that is not plugged in. With `hangsAfter`, it stops answering after so many bytes. */
export function spareDrive(id, image, hangsAfter = undefined) {
  const throttle = hangsAfter ? `,throttling.bps-total=1,throttling.bps-total-max=${hangsAfter}` : "";
  return ["-drive", `file=${image},if=none,format=raw,id=${id},snapshot=on${throttle}`];
}

/** A virtio disk, whose serial number is `id`. */
export function fixedDrive(id, image, hangsAfter = undefined) {
  return [...spareDrive(id, image, hangsAfter), "-device", `virtio-blk-pci,drive=${id},serial=${id}`];
}

function onScsi(id, device) {
  return ["-device", `virtio-scsi-pci,id=${id}-host`, "-device", `${device},bus=${id}-host.0,id=${id}-device`];
}

export function stickDrive(id, image) {
  return [...spareDrive(id, image), ...onScsi(id, `scsi-hd,removable=on,drive=${id}`)];
}

/** Without an image the drive is empty. */
export function cdDrive(id, image = undefined) {
  const file = image ? `,file=${image},format=raw` : "";
  return ["-drive", `if=none,id=${id},media=cdrom,readonly=on${file}`, ...onScsi(id, `scsi-cd,drive=${id}`)];
}

/**
 * A network with QEMU's own DHCP and TFTP, and no way out but to `web`, which the guest finds at `WEB`. `root` is the
 * TFTP server's directory, and `sent()` gives the frames that the guest has sent.
 */
export function bootNetwork({ tftp = {}, bootfile = "pxelinux.0", web = undefined } = {}) {
  const [root, dump] = [scratch(tftp), join(scratch(), "dump")];
  const forward = web ? `,guestfwd=tcp:${WEB}:80-cmd:busybox nc 127.0.0.1 ${web.port}` : "";
  const args = [
    ...["-netdev", `user,id=lan,restrict=on,tftp=${root},bootfile=${bootfile}${forward}`],
    ...["-device", "virtio-net-pci,netdev=lan,romfile="],
    ...["-object", `filter-dump,id=dump,netdev=lan,queue=rx,file=${dump}`],
  ];
  function sent() {
    const [pcap, frames] = [readFileSync(dump), []];
    for (let at = 24; at + 16 <= pcap.length; at += 16 + frames.at(-1).length) {
      frames.push(pcap.subarray(at + 16, at + 16 + pcap.readUInt32LE(at + 8)));
    }
    return frames;
  }
  return { args, root, sent };
}

export async function connectTo(path) {
  const attempt = async () => {
    const socket = connect(path);
    await once(socket, "connect");
    onTestFinished(() => void socket.destroy());
    return socket.on("error", () => {});
  };
  return vi.waitFor(attempt, { timeout: 60_000 });
}

/** Returns a function that runs a command of QEMU's monitor, and gives its output. */
async function openMonitor(path) {
  const socket = await connectTo(path);
  const lines = createInterface({ input: socket })[Symbol.asyncIterator]();
  async function execute(request) {
    socket.write(`${JSON.stringify(request)}\n`);
    for (;;) {
      const reply = JSON.parse((await lines.next()).value);
      expect(reply.error).toBeUndefined();
      if ("return" in reply) return reply.return;
    }
  }
  await execute({ execute: "qmp_capabilities" });
  return (command) => execute({ execute: "human-monitor-command", arguments: { "command-line": command } });
}

/** Boots an image with every command and the usual drivers. `hardware` is a list of lists of QEMU's arguments. */
export async function rackMachine({ hardware = [], append = "", build = [], overlay, flavour, ...options } = {}) {
  const { kernel, modules } = await testKernel(flavour);
  const socket = join(scratch(), "qmp");
  const machine = await bootMachine({
    kernel,
    initrd: await buildImage(["--kernel-modules", modules, ...build, "all"], overlay),
    append: `quiet no_timer_check ${append}`,
    qemuArgs: [...hardware.flat(), "-qmp", `unix:${socket},server,nowait`],
    ...options,
  });
  const type = (keys, expected) => {
    machine.send(keys);
    return machine.waitFor(expected);
  };
  return Object.assign(machine, {
    monitor: await openMonitor(socket),
    type,
    /** Runs a line at the prompt, and returns what it printed. */
    async shell(line) {
      const [, output] = await type(`echo BEGIN; ${line}; echo END\r`, /BEGIN\n([\s\S]*?)END\n/);
      await machine.waitFor(PROMPT);
      return output;
    },
    /** Waits for a second kernel, and returns the name of its system. */
    booted: async () => /system=(\S+)/.exec(await secondKernelCmdline(machine))?.[1],
  });
}

/** The rows that this text takes on a screen of 80 columns. */
export function rowsOf(text) {
  return text.split("\n").reduce((rows, line) => rows + Math.max(1, Math.ceil(line.length / 80)), 0);
}
