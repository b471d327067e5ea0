/** `writeImage` and the rest of the system API, in the cases that test/vm/provision.test.ts has no time for. */
import { execFileSync, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { built, PROJECT } from "../support/builder.ts";
import { blankImage, ext4Disk, fileSystemImage, partitionedDisk, tableImage } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { webServer } from "../support/servers.ts";
import { guestNetwork, resultOf, SERVER, sha256, stepsCommand } from "../support/system-api.ts";
import {
  bootMachine,
  buildImage,
  hostBusybox,
  reportingInitrd,
  secondKernelCmdline,
  testKernel,
} from "../support/vm.ts";

const MIB = 1 << 20;
const PACKERS = ["cat", "gzip", "xz", "zstd", "pzstd", "bzip2", "lz4"];
const REBOOTER = 'import { reboot } from "mkinitramfs/system"; reboot().catch((error) => console.log(error.message));';
const matching = (pattern) => expect.stringMatching(pattern);
const packed = (program, input) => execFileSync(program, { input, maxBuffer: Infinity, stdio: "pipe" });

async function runSteps(
  steps,
  { modules = "", overlay = undefined, files = [], commands = [], flags = [], ...machineOptions },
) {
  const drivers = ["--kernel-modules", (await testKernel()).modules, ...(modules ? ["--modules", modules] : [])];
  const added = files.flatMap((file) => ["--files", file]);
  const initrd = await buildImage(
    [...drivers, ...added, ...flags, "--uinitcmd", "steps", "core", ...commands, stepsCommand(steps)],
    overlay,
  );
  const machine = await bootMachine({ initrd, append: "quiet", ...machineOptions });
  const results = {};
  for (const [name, , expected] of steps.filter((step) => step.length > 2)) {
    results[name] = await resultOf(machine, name);
    expect.soft({ result: results[name] }, name).toMatchObject({ result: expected });
  }
  return { machine, results };
}

function virtioDisk(id, path, { drive = "", device = "" }) {
  const settings = `virtio-blk-pci,drive=${id},serial=${id}${device}`;
  return ["-drive", `file=${path},format=raw,if=none,id=${id}${drive}`, "-device", settings];
}

/** Cuts the first answer short. With a version, the second request may ask for the rest alone. */
function cutOnce(body, version) {
  let isFirst = true;
  return (response, { headers }) => {
    const start = Number(/\d+/.exec(headers.range ?? "0"));
    const range = start > 0 && { "content-range": `bytes ${start}-${body.length - 1}/${body.length}` };
    response.writeHead(range ? 206 : 200, { ...version, ...range, "content-length": body.length - start });
    if (isFirst) response.write(body.subarray(0, 7 * MIB), () => response.socket.end());
    else response.end(body.subarray(start));
    isFirst = false;
  };
}

test("every format and source is written, and every use of a disk is respected", async () => {
  const content = randomBytes(MIB);
  const volume = fileSystemImage("ext4", { content }, { mebibytes: 10, label: "new" });
  const image = readFileSync(partitionedDisk("gpt", [volume]));
  const files = Object.fromEntries(PACKERS.map((program) => [`/${program}`, packed(program, image)]));
  const web = await webServer({
    ...files,
    "/resumed": cutOnce(image, { etag: '"1"' }),
    "/repeated": cutOnce(image, {}),
    "/volume": packed("zstd", readFileSync(volume)),
    "/4k": readFileSync(tableImage("gpt", "start=1MiB,size=1MiB", { sectorSize: 4096 })),
    "/large": packed("zstd", Buffer.alloc(40 * MIB)),
    "/stalls": (response) => response.write(image.subarray(0, 7 * MIB)),
  });
  const written = (source, options = {}, disk = "nvme0n1") => `
    const disk = await writeImage(${source}, "${disk}", ${JSON.stringify(options)});
    await using root = await mount(disk.partitions[0] ?? disk, "/mnt");
    const sum = await sh("sha256sum </mnt/content; rm /mnt/content");
    return sum.slice(0, 64);`;
  const refused = (disk, name = "gzip") => `failure(writeImage("${SERVER}/${name}", "${disk}", { waitSeconds: 0 }))`;
  const url = (name) => `"${SERVER}/${name}"`;
  const sum = sha256(content);
  const steps = [
    ["late card", 'setTimeout(() => run(["modprobe", "virtio_net"]), 500); return dhcp()', [{ interface: "eth0" }]],
    [
      "late disk",
      `setTimeout(() => run(["modprobe", "virtio_blk"]), 500);
       return writeImage(${url("4k")}, "SERIAL=large-sectors", { waitSeconds: 60 })`,
      { sectorSize: 4096, partitions: [{ size: MIB }] },
    ],
    ...PACKERS.map((name) => [name, written(url(name), { sha256: sha256(files[`/${name}`]) }), sum]),
    ...["resumed", "repeated"].map((name) => [name, written(url(name), { sha256: sha256(image) }), sum]),
    ["stream", `await download(${url("xz")}, "/tmp/xz"); ${written('fs.createReadStream("/tmp/xz")')}`, sum],
    ["partition", written(url("volume"), {}, "nvme0n1p1"), sum],
    ["clone", `await writeImage("file:///tmp/xz", "nvme0n1"); ${written('"/dev/nvme0n1"', {}, "nvme1n1")}`, sum],
    [
      "wrong local hash",
      'await writeImage("/tmp/xz", "nvme0n1", { sha512: "0".repeat(128) })',
      matching(/^UNTRUSTED .*nothing was written/),
    ],
    [
      "several paths",
      'return (await listDisks()).filter(({ serial }) => serial === "shared").map(({ path, isEmpty }) => [path, isEmpty])',
      [["/dev/nvme2n1", false]],
    ],
    ["itself", 'await writeImage("/dev/nvme0n1p1", "nvme0n1")', matching(/^CONFLICT .*nothing was written/)],
    ["twins", `return ${refused("LABEL=new")}`, matching(/^CONFLICT .*both/)],
    ["no such disk", `return ${refused("SERIAL=")}`, matching(/^ENOENT/)],
    ["read-only", `return ${refused("SERIAL=read-only")}`, matching(/^EROFS/)],
    ["other sectors", `return ${refused("SERIAL=large-sectors")}`, matching(/^UNSUPPORTED .*nothing was written/)],
    [
      "holder",
      `await sh("modprobe dm_mod; /peer/dmsetup --noudevsync create vg-a -u LVM-x --table '0 64 linear /dev/nvme0n1p1 0'");
       await sh("/peer/dmsetup mknodes");
       kept.trees = await Promise.all(["lsblk", "/peer/lsblk"].map((each) => sh(each + " -Jpo +KNAME,PKNAME /dev/nvme0n1")));
       return ${refused("nvme0n1")}.finally(() => sh("/peer/dmsetup --noudevsync remove vg-a"))`,
      matching(/^EBUSY .*nvme0n1p1 is part of dm-0/),
    ],
    ["trees", "return kept.trees.map((text) => JSON.parse(text))", expect.anything()],
    [
      "loop",
      `await sh("losetup -f /dev/nvme0n1"); return ${refused("nvme0n1")}.finally(() => sh("losetup -d /dev/loop0"))`,
      matching(/^EBUSY .*is behind \/dev\/loop0/),
    ],
    [
      "loop on the partition's disk",
      `await sh("losetup -f -o 1048576 /dev/nvme0n1");
       return ${refused("nvme0n1p1", "volume")}.finally(() => sh("losetup -d /dev/loop0"))`,
      matching(/^EBUSY .*nvme0n1 is behind \/dev\/loop0/),
    ],
    ...["nvme0n1", "nvme0n1p1"].map((name) => [
      `writer of ${name}`,
      `await sh("/peer/busybox sleep 600 3>/dev/nvme0n1 >/dev/null 2>&1 </dev/null & echo $! >/tmp/pid");
       while (!fs.existsSync("/proc/" + parseInt(fs.readFileSync("/tmp/pid")) + "/fd/3")) await sh("true");
       return ${refused(name, "volume")}.finally(() => sh("kill $(cat /tmp/pid); sleep 1"))`,
      matching(/^EBUSY .*has \/dev\/nvme0n1 open for writing/),
    ]),
    [
      "kernel's name",
      `await using root = await mount("nvme0n1p1", "/mnt");
       await using memory = await mount("scratch", "/scratch", { type: "tmpfs" });
       const flags = ["-Jao NAME,SIZE,TYPE", "-Je 259,7 -o NAME", "-Jo NAME,TRAN,FSAVAIL,FSUSE%,FSSIZE,FSUSED"];
       const list = async (program) => { const all = []; for (const each of flags) all.push(JSON.parse(await sh(program + " " + each))); return all; };
       kept.columns = [await list("lsblk"), await list("/peer/lsblk")];
       return JSON.parse(await sh("lsblk -Jfo +WWN /dev/nvme0n1p1")).blockdevices`,
      [{ fsver: "1.0", "fsuse%": matching(/^\d+%$/), mountpoints: ["/mnt"], wwn: matching(/^nvme\.1b36-/) }],
    ],
    ["columns", "return kept.columns", expect.anything()],
    ["bad sector", `return ${refused("SERIAL=bad", "volume")}`, matching(/^EIO .*old content is gone/)],
    [
      "swap",
      `await sh("/peer/busybox mkswap /dev/nvme0n1p1; /peer/busybox swapon /dev/nvme0n1p1");
       return ${refused("nvme0n1")}.finally(() => sh("/peer/busybox swapoff /dev/nvme0n1p1"))`,
      matching(/^EBUSY .*swap/),
    ],
    [
      "abort",
      `const stop = new AbortController();
       const onProgress = () => (kept.second ??= ${refused("nvme0n1")}.finally(() => stop.abort("stopped")));
       const reason = await writeImage(${url("stalls")}, "nvme0n1", { signal: stop.signal, onProgress }).catch(String);
       return [reason, await kept.second, (await listDisks())[0].isEmpty]`,
      ["stopped", matching(/^EBUSY .*open for writing/), true],
    ],
    ["too large", `return ${refused("nvme0n1", "large")}`, matching(/^ENOSPC/)],
    [
      "foreign init",
      `return sh("unshare -pf --mount-proc /peer/busybox sh -c 'rebooter; true' 2>&1")`,
      matching(/PID 1 is not ours/),
    ],
    ["off", "await powerOff()"],
  ];
  const onlyBackupGpt = join(scratch({ disk: readFileSync(tableImage("gpt", "start=1MiB")).fill(0, 0, MIB) }), "disk");
  const faults = join(scratch({ faults: '[inject-error]\nevent = "write_aio"\nsector = "12000"\n' }), "faults");
  const [target, large] = [blankImage(32), blankImage(32)];
  const { machine, results } = await runSteps(steps, {
    modules: "virtio_blk,virtio_net,virtio_pci,loop,dm_mod",
    files: ["/bin/lsblk:peer/lsblk", "/sbin/dmsetup:peer/dmsetup"],
    commands: [join(scratch({ "rebooter.mjs": REBOOTER }), "rebooter.mjs")],
    overlay: { "peer/busybox": hostBusybox() },
    append: "quiet modprobe.blacklist=virtio_blk,virtio_net",
    disks: [target, blankImage(33)],
    qemuArgs: [
      ...guestNetwork(web),
      ...["-drive", `file=${onlyBackupGpt},format=raw,if=none,id=shared`, "-device", "nvme-subsys,id=paths"],
      ...["-device", "nvme,serial=shared,subsys=paths", "-device", "nvme-ns,drive=shared,shared=on"],
      ...["-drive", `file=blkdebug:${faults}:${blankImage(32)},format=raw,if=none,id=bad,werror=report`],
      ...["-device", "nvme,drive=bad,serial=bad"],
      ...virtioDisk("large-sectors", large, { device: ",logical_block_size=4096,physical_block_size=4096" }),
      ...virtioDisk("read-only", blankImage(32), { drive: ",readonly=on" }),
    ],
  });
  await machine.waitFor("reboot: Power down");
  // Two listings keep no common order, as util-linux sorts devices by their numbers.
  const sorted = (listings) =>
    listings.map(({ blockdevices }) => blockdevices.toSorted((a, b) => a.name.localeCompare(b.name)));
  expect.soft(sorted(results.columns[0])).toEqual(sorted(results.columns[1]));
  expect(results.trees[0]).toEqual(results.trees[1]);
  expect(web.requests.filter(({ url }) => url === "/resumed").at(-1).headers.range).toMatch(/^bytes=[1-9]/);
  expect(spawnSync("/sbin/fdisk", ["-b", "4096", "-x", large], { encoding: "utf8" })).toMatchObject({
    stdout: expect.stringContaining("Alternative LBA: 8191"),
    stderr: "",
  });
});

test("an image of many times the machine's memory is written, and a power cut leaves nothing that boots", async () => {
  const source = tableImage("gpt", "start=1MiB", { mebibytes: 2048 });
  const image = execFileSync("zstd", ["-c", source], { maxBuffer: Infinity });
  const web = await webServer({ "/image": image, "/stalls": (response) => response.write(image.subarray(0, 8192)) });
  const steps = [
    [
      "large",
      `await dhcp();
       const [before, start] = [process.memoryUsage.rss(), Date.now()];
       const { partitions } = await writeImage("${SERVER}/image", "nvme0n1", { sha256: "${sha256(image)}" });
       const [seconds, peak] = [(Date.now() - start) / 1000, process.resourceUsage().maxRSS * 1024];
       return { partitions, seconds, before, peak }`,
      { partitions: [{ name: "nvme0n1p1" }] },
    ],
    ["cut", `await writeImage("${SERVER}/stalls", "nvme0n1", { onProgress: () => console.log("WRITING") })`],
  ];
  const disk = blankImage(3000);
  const { machine, results } = await runSteps(steps, {
    memory: 320,
    flags: ["--compress", "zstd"],
    disks: [disk],
    qemuArgs: guestNetwork(web),
  });
  const { seconds, before, peak } = results.large;
  console.log(`2 GiB in ${seconds} s; resident memory rose from ${before >> 20} to ${peak >> 20} MiB`);
  await machine.waitFor("WRITING");
  await machine.stop();
  expect(execFileSync("/sbin/wipefs", [disk], { encoding: "utf8" })).toBe("");
});

test("the example's own image installs once, clears a one-shot entry, and boots with the server down", async () => {
  const { kernel, modules } = await testKernel();
  const entry = (name) => `menuentry ${name} { linux /vmlinuz quiet no_timer_check ${name}; initrd /initrd; }`;
  const system = ext4Disk(
    {
      "boot/grub/grub.cfg": `load_env\nif [ "$next_entry" ]; then default=$next_entry; next_entry=; save_env next_entry; fi
        ${entry("usual")}\n${entry("first")}`,
      "boot/grub/grubenv": "# GRUB Environment Block\nnext_entry=first\n".padEnd(1024, "#"),
      vmlinuz: readFileSync(kernel),
      initrd: await reportingInitrd(),
    },
    { mebibytes: 24 },
  );
  const image = packed("zstd", readFileSync(system));
  const order = JSON.stringify({ serial: "disk0", image: "image", sha256: sha256(image) });
  const web = await webServer({ "/image": image, "/machines": order });
  const initrd = join(scratch(), "image.cpio");
  built(["--kernel-modules", modules, "-o", initrd], { cwd: join(PROJECT, "examples/provision") });
  const disks = [blankImage(64)];
  for (const [path, word, message] of [
    ["machines", "first", "10.0.2.15"],
    ["machines", "usual", "not installing: no empty disk has the serial disk0"],
    ["down", "usual", "not installing: the server says 404"],
  ]) {
    const append = `quiet provision.url=${SERVER}/${path}`;
    const machine = await bootMachine({ initrd, disks, append, qemuArgs: guestNetwork(web) });
    await machine.waitFor(message);
    expect(await secondKernelCmdline(machine)).toContain(word);
    await machine.stop();
  }
  expect(web.requests.filter(({ url }) => url === "/image")).toHaveLength(1);
});
