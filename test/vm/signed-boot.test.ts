import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { SCRIPT_FILE, SETUP_FILE } from "../../lib/init/script-protocol.ts";
import { ext4Disk } from "../support/disks.ts";
import { scratch, writeTree } from "../support/files.ts";
import { webServer } from "../support/servers.ts";
import { hostConfig, rsaKeys, signedOsPackage, succeed, trustPolicy } from "../support/signing.ts";
import { bootMachine, buildImage, reportingInitrd, secondKernelCmdline, testKernel } from "../support/vm.ts";

const CMDLINE = "console=ttyS0 quiet signed";
const SERVER = "10.0.2.100";
const MACS = ["52:54:00:00:00:01", "52:54:00:00:00:02"];
const REPORT = `mkdir -p /sys; mount -t sysfs sysfs /sys; cd /sys/class/tpm/tpm0 || exit
  for bank in sha1 sha256; do for pcr in 9 11 12 13 14; do echo "$bank $pcr: $(cat pcr-$bank/$pcr)"; done; done
  echo "LOG $(base64 -w0 /tpm-event-log.bin)"`;

async function payloadFiles(script = "") {
  return scratch({ kernel: readFileSync((await testKernel()).kernel), initrd: await reportingInitrd(script) });
}

async function softwareTpm() {
  const state = scratch();
  const socket = join(state, "socket");
  const swtpm = spawn("swtpm", [
    "socket",
    "--tpm2",
    "--tpmstate",
    `dir=${state}`,
    "--ctrl",
    `type=unixio,path=${socket}`,
  ]);
  onTestFinished(() => swtpm.kill());
  await expect.poll(() => existsSync(socket), { timeout: 60_000 }).toBe(true);
  return [
    "-chardev",
    `socket,id=tpm,path=${socket}`,
    "-tpmdev",
    "emulator,id=tpm,chardev=tpm",
    "-device",
    "tpm-tis,tpmdev=tpm",
  ];
}

/** The second kernel's report: PCR values by `BANK NUMBER`, and those that tpm2-tools gets by replaying the log. */
async function reportedPcrs(machine) {
  const [, log] = await machine.waitFor(/LOG (\S+)\n/);
  const rows = [...machine.output.matchAll(/^(sha\d+ \d+): (\w+)$/gm)];
  const file = join(scratch({ log: Buffer.from(log, "base64") }), "log");
  const replayed = execFileSync("tpm2_eventlog", [file], { encoding: "utf8" })
    .split(/^pcrs:/m)[1]
    .toLowerCase();
  return { pcrs: Object.fromEntries(rows.map(([, name, value]) => [name, value.toLowerCase()])), replayed };
}

/** Serves the package in `cwd` to a guest that has two interfaces and no way out, and builds the image for it. */
async function networkSetUp(cwd, values) {
  const read = (name) => readFileSync(join(cwd, name));
  const server = await webServer({ "/rack7.json": read("ospkg.json"), "/ospkg.zip": read("ospkg.zip") });
  const config = hostConfig({ ospkg_pointer: `http://${SERVER}/$ID.json`, identity: "rack7", ...values });
  writeTree(cwd, { policy: trustPolicy("network"), config });
  const initrd = await buildImage([
    ...["--stboot", join(cwd, "policy"), "--stboot-root", join(cwd, "keys/root.pem")],
    ...["--stboot-host-config", join(cwd, "config")],
    ...["--kernel-modules", (await testKernel()).modules, "--modules", "virtio_net,bonding"],
  ]);
  const forward = `guestfwd=tcp:${SERVER}:80-cmd:busybox nc 127.0.0.1 ${server.port}`;
  const qemuArgs = MACS.flatMap((mac) => ["-nic", `user,restrict=on,model=virtio-net-pci,mac=${mac},${forward}`]);
  return { server, options: { initrd, append: "quiet", qemuArgs } };
}

test("stboot boots a package over HTTP, and leaves the predicted values in the TPM", async () => {
  const files = await payloadFiles(REPORT);
  // The event log follows the initrd, and is lost unless zeros end the lz4 data.
  writeTree(files, { initrd: execFileSync("lz4", ["-lc", join(files, "initrd")], { maxBuffer: 1 << 24 }) });
  const cwd = signedOsPackage(files, "--cmdline", CMDLINE, "--url", `http://${SERVER}/ospkg.zip`);
  const { server, options } = await networkSetUp(cwd, {});
  const machine = await bootMachine({ ...options, qemuArgs: [...options.qemuArgs, ...(await softwareTpm())] });
  expect(await secondKernelCmdline(machine)).toBe(CMDLINE);
  expect(server.requests.map(({ url }) => url)).toEqual(["/rack7.json", "/ospkg.zip"]);
  const { pcrs, replayed } = await reportedPcrs(machine);
  for (const bank of ["sha1", "sha256"]) {
    const line = `ospkg pcrs --bank ${bank} --policy policy --root keys/root.pem --host-config config ospkg.json ospkg.zip`;
    expect(succeed(cwd, ...line.split(" "))).toBe(
      [12, 13, 14].map((pcr) => `${pcr}: ${pcrs[`${bank} ${pcr}`]}\n`).join(""),
    );
    expect(replayed).toContain(pcrs[`${bank} 12`]);
  }
});

test("stboot refuses an altered package over a static, bonded network, and reboots with no shell", async () => {
  const cwd = signedOsPackage(scratch({ kernel: "k", initrd: "i" }), "--url", `http://${SERVER}/ospkg.zip`);
  const { server, options } = await networkSetUp(cwd, {
    network_mode: "static",
    host_ip: "10.0.2.77/24",
    gateway: "10.0.2.2",
    network_interfaces: MACS.map((mac_address, i) => ({ interface_name: `eth${i}`, mac_address })),
    bonding_mode: "active-backup",
    bond_name: "bond7",
  });
  server.routes["/ospkg.zip"][10] ^= 1;
  const machine = await bootMachine(options);
  await machine.waitFor("bond7: 10.0.2.77/24");
  machine.send("\x03\necho in a $((1))shell\n");
  await machine.waitFor("0 of 2 signatures are valid");
  await machine.waitFor("reboot: Restarting system");
  expect(machine.output).not.toContain("1shell");
});

test("stboot boots a package from the initramfs with no TPM, and init mounts and runs nothing else", async () => {
  const cwd = signedOsPackage(await payloadFiles(), "--cmdline", CMDLINE);
  writeTree(cwd, { policy: trustPolicy("initramfs"), config: hostConfig({ ospkg_pointer: "ospkg.zip" }) });
  const flags = {
    stboot: "policy",
    "stboot-root": "keys/root.pem",
    "stboot-host-config": "config",
    "stboot-package": "ospkg.json",
  };
  const args = Object.entries(flags).flatMap(([flag, name]) => [`--${flag}`, join(cwd, name)]);
  // Its clock is before the certificates were made.
  const qemuArgs = ["-rtc", "base=2001-01-01"];
  // What `mkinitramfs run` appends for any other image's init.
  const setup = JSON.stringify({ drivers: [], shares: [{ tag: "share0", path: "/out" }], repeats: true });
  const fromHost = { [SCRIPT_FILE.slice(1)]: "poweroff", [SETUP_FILE.slice(1)]: setup };
  const machine = await bootMachine({
    initrd: await buildImage([...args, "--stboot-ignore-dates"], fromHost),
    // The kernel prints the type of each file system that is about to be mounted.
    append: "loglevel=5 tp_printk kprobe_event=p,get_fs_type,mounting=+0(%di):string",
    qemuArgs,
  });
  await machine.waitFor("warning: cannot measure: there is no TPM 2.0");
  expect(await secondKernelCmdline(machine)).toBe(CMDLINE);
  expect(machine.output).toContain('mounting="devpts"');
  expect(machine.output).not.toMatch(/mounting="(cgroup2|debugfs|virtiofs)"|@@mkinitramfs/);
});

test("boot measures an entry on request, and bootpkg a netboot21 package", async () => {
  const cwd = rsaKeys(await payloadFiles(REPORT));
  succeed(
    cwd,
    ..."bootpkg pack --key rsa.key --kernel kernel --initrd initrd -o package --cmdline".split(" "),
    CMDLINE,
  );
  const [kernel, initrd, key, bytes] = ["kernel", "initrd", "rsa.pub", "package"].map((name) =>
    readFileSync(join(cwd, name)),
  );
  const disk = ext4Disk({
    kernel,
    initrd,
    "extlinux.conf": "LABEL a\nKERNEL /kernel\nINITRD /initrd\nAPPEND console=ttyS0 disk\n",
  });
  const uinit = "#!/bin/sh\nboot --measure 9 -no-exec </dev/null && bootpkg boot --key /key --pcr 11 /package\n";
  const image = await buildImage([], { "bin/uinit": uinit, key, package: bytes });
  const machine = await bootMachine({
    initrd: image,
    disks: [disk],
    append: "quiet mkinitramfs.timeout=0",
    qemuArgs: await softwareTpm(),
  });
  expect(await secondKernelCmdline(machine)).toBe(CMDLINE);
  const { pcrs, replayed } = await reportedPcrs(machine);
  const hash = (bank, ...parts) =>
    createHash(bank)
      .update(Buffer.concat(parts.map((part) => Buffer.from(part))))
      .digest();
  const extended = (bank, digests) =>
    digests.reduce((value, digest) => hash(bank, value, digest), Buffer.alloc(digests[0].length)).toString("hex");
  const entry = [kernel, initrd, "console=ttyS0 disk"].map((part) => hash("sha256", part));
  const [, stream] = /^sha1: (\w+)/m.exec(succeed(cwd, "bootpkg", "show", "package"));
  expect(pcrs["sha256 9"]).toBe(extended("sha256", entry));
  expect(pcrs["sha1 11"]).toBe(extended("sha1", [Buffer.from(stream, "hex")]));
  expect(replayed).toContain(pcrs["sha256 9"]);
});
