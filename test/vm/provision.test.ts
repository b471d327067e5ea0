/** One boot: the exports are tried one by one, and then the example agent installs a system and starts it. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { PROJECT } from "../support/builder.ts";
import { blankImage, ext4Disk, fileSystemImage, partitionedDisk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { webServer } from "../support/servers.ts";
import { guestNetwork, MAC, resultOf, SERVER, sha256, stepsCommand } from "../support/system-api.ts";
import { bootMachine, buildImage, reportingInitrd, secondKernelCmdline, testKernel } from "../support/vm.ts";

const UUID = "0a1b2c3d-4e5f-6071-8293-a4b5c6d7e8f9";
/** Without udev, util-linux's lsblk knows nothing of what a device holds. */
const COLUMNS = "+PATH,PKNAME,ROTA,LOG-SEC,MOUNTPOINT";
const INSTALLER = "UI menu.c32\nMENU MASTER PASSWD secret\nLABEL install\nKERNEL /installer\n";
const SMALL = JSON.stringify(`${SERVER}/small.gz`);
const matching = (pattern) => expect.stringMatching(pattern);

/** An ordinary program, which dies in the middle of an image. */
const DYING = `import { writeImage } from "mkinitramfs/system";
  writeImage(${SMALL}, "/dev/vda", { onProgress: () => process.kill(process.pid, "SIGKILL") });`;

/** The name, the code and the expected result of each step. `vda` has an old system, and `sr0` an installer. */
const STEPS = [
  [
    "disks",
    "return listDisks({ until: (disks) => disks.length === 3, waitSeconds: 60 })",
    [
      { path: "/dev/nvme0n1", serial: "disk0", type: "disk", isEmpty: true, isRemovable: false, partitions: [] },
      { name: "sr0", type: "rom", fsType: "iso9660", isEmpty: false, isRemovable: true },
      { serial: "disk1", ptType: "gpt", isEmpty: false, partitions: [{ name: "vda1", fsType: "ext4", label: "old" }] },
    ],
  ],
  ["dhcp", "return dhcp()", [{ interface: "eth0", mac: MAC, address: "10.0.2.15", prefixLength: 24 }]],
  ["arguments", 'return [kernelArgument("a-b"), kernelArguments().at(-1).name]', ["c d", "a_b"]],
  [
    "scan",
    `kept.scan = await scanDisks();
     return [kept.scan.entries.map((each) => each.device), kept.scan.unattended.length, kept.scan.held]`,
    [["vda1", "sr0"], 1, [matching(/^sr0 does not boot unattended, because vda1 has boot entries/)]],
  ],
  ["console lock", 'return fs.readFileSync("/run/mkinitramfs/console-lock", "utf8")', matching(/isolinux\.cfg/)],
  ["held", "await bootEntry(kept.scan.entries[1])", matching(/^REFUSED cannot boot install: sr0 does not boot/)],
  ["forced", "await bootEntry(kept.scan.entries[1], { force: true })", matching(/^ENOENT .*sr0:\/installer/)],
  [
    "in use",
    `await using mounted = await mount("LABEL=old", "/mnt/old");
     fs.writeFileSync("/mnt/old/new", "kept");
     const lsblk = async (program) => JSON.parse((await run([program, "-Jbo", "${COLUMNS}", "/dev/vda", "/dev/nvme0n1"])).stdout);
     kept.listings = [await lsblk("lsblk"), await lsblk("/peer/lsblk")];
     return failure(writeImage(${SMALL}, "SERIAL=disk1"))`,
    matching(/^EBUSY .*\/dev\/vda1 is mounted on \/mnt\/old$/),
  ],
  ["lsblk", "return kept.listings"],
  [
    "open",
    `const fd = fs.openSync("/dev/vda1");
     return failure(writeImage(${SMALL}, "vda")).finally(() => fs.closeSync(fd))`,
    matching(/^EBUSY .*has one of its partitions open/),
  ],
  ["missing", `await writeImage("${SERVER}/missing", "vda")`, matching(/^ENOENT .*404.*; nothing was written$/)],
  [
    "untouched",
    `await using mounted = await mount("/dev/vda1", "/mnt/old", { options: "ro" });
     return fs.readFileSync(mounted.path + "/new", "utf8")`,
    "kept",
  ],
  [
    "wrong hash",
    `return [await failure(writeImage(${SMALL}, "vda", { sha256: "0".repeat(64) })), (await listDisks()).at(-1)]`,
    [matching(/^UNTRUSTED .*not unpacked.*old content is gone$/), { isEmpty: true, partitions: [] }],
  ],
  [
    "written",
    `await download(${SMALL}, "/tmp/small");
     return writeImage("/tmp/small", "vda")`,
    { name: "vda", ptType: "gpt", partitions: [{ name: "vda1", label: "small" }] },
  ],
  [
    "killed",
    'return [(await run(["dying"], { check: false })).status, (await listDisks()).at(-1)]',
    [137, { isEmpty: true, partitions: [] }],
  ],
  ["agent", 'await run(["provision"], { capture: false })'],
];

test("the system API keeps disks safe, and the example agent installs an image and boots it", async () => {
  const { kernel, modules } = await testKernel();
  const config = "LABEL new\nKERNEL /vmlinuz\nINITRD /initrd\nAPPEND quiet no_timer_check installed\n";
  const files = { "extlinux.conf": config, vmlinuz: readFileSync(kernel), initrd: await reportingInitrd() };
  const system = gzipSync(readFileSync(ext4Disk(files, { mebibytes: 24 })), { level: 1 });
  const volume = (label, mebibytes) =>
    partitionedDisk("gpt", [fileSystemImage("ext4", { "extlinux.conf": config }, { label, mebibytes })]);
  const web = await webServer({
    "/small.gz": gzipSync(readFileSync(volume("small", 10))),
    "/system.gz": system,
    "/machines": JSON.stringify({ serial: "disk0", image: "system.gz", sha256: sha256(system) }),
  });
  const commands = ["core", stepsCommand(STEPS), join(scratch({ "dying.mjs": DYING }), "dying.mjs")];
  const target = blankImage(100);
  const machine = await bootMachine({
    // The image has no `boot` command, so the builder leaves parts of the loader out.
    initrd: await buildImage([
      ...["--kernel-modules", modules, "--files", "/bin/lsblk:peer/lsblk", "--uinitcmd", "steps"],
      ...[...commands, join(PROJECT, "examples/provision")],
    ]),
    disks: [target, { path: volume("old", 20), bus: "virtio" }],
    cdrom: fileSystemImage("iso9660", { "isolinux/isolinux.cfg": INSTALLER }),
    append: `quiet mkinitramfs.wait=1 provision.url=${SERVER}/machines a_b="c d"`,
    qemuArgs: [...guestNetwork(web), "-uuid", UUID, "-smbios", "type=1,manufacturer=Acme,product=R1,serial=S123"],
  });
  for (const [name, , expected] of STEPS.slice(0, -1)) {
    const result = await resultOf(machine, name);
    if (name === "lsblk") expect.soft(result[0]).toEqual(result[1]);
    else expect.soft({ result }, name).toMatchObject({ result: expected });
  }
  expect(await secondKernelCmdline(machine)).toBe("quiet no_timer_check installed console=ttyS0");
  expect(JSON.parse(web.requests.find(({ method }) => method === "POST").body)).toMatchObject({
    ...{ vendor: "Acme", product: "R1", serial: "S123", uuid: UUID, macs: { eth0: MAC } },
    disks: [{ serial: "disk0", size: 100 << 20 }, { name: "sr0" }, { name: "vda" }],
  });
  await machine.ended;
  expect(execFileSync("/usr/sbin/sgdisk", ["-v", target], { encoding: "utf8" })).toContain("No problems found");
});
