import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { blankImage, fileSystemImage } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import {
  captureImage,
  crash,
  expectDump,
  extracted,
  finalAction,
  logInDump,
  lvmFolder,
  nfsServer,
  PANIC,
  SERVER,
  script,
  sshdCommand,
  sshKeys,
} from "../support/kdump.ts";
import { testKernel } from "../support/vm.ts";

const UUID = "0b7e4c52-6f1d-4a39-9d55-3c1f0e8a7b21";

/** The lines that the hooks printed. */
function hookLines(machine) {
  return [...machine.output.matchAll(/HOOK (.*)/g)].map(([, line]) => line);
}

test("saves to ext4 by UUID, and a failing kdump_pre leads to the final action", async () => {
  const home = scratch({
    "kdump.conf": `ext4 UUID=${UUID}\nkdump_post post\nkdump_emergency never\nextra_bins ./veto.conf ./veto\n`,
    "veto.conf": "raw /dev/nvme0n1\nfailure_action halt\nfinal_action poweroff\n",
    veto: script("echo HOOK veto; exit 3"),
    never: script("echo HOOK emergency"),
    "kdump/pre.d/10-first": script("echo HOOK pre.d; exit 1"),
  });
  const post = `echo HOOK post $1; echo kdump_pre ${home}/veto >> ${home}/veto.conf; kdump -c ${home}/veto.conf`;
  writeFileSync(join(home, "post"), script(post).content, { mode: 0o755 });
  const disk = fileSystemImage("ext4", {}, { uuid: UUID });
  const machine = await crash((await captureImage(home)).image, {
    reserved: 224,
    disks: [{ path: disk, bus: "virtio" }, blankImage(1)],
  });
  expect(await finalAction(machine)).toBe("poweroff");
  expect(hookLines(machine)).toEqual(["pre.d", "post 0", "veto"]);
  expect(machine.output).toMatch(/Copying data.*100\.0 %/);
  expect(machine.output.match(/saving vmcore complete/g)).toHaveLength(1);
  const parent = extracted(disk, "/var/crash");
  const directory = join(parent, readdirSync(parent)[0]);
  expect(logInDump(join(directory, "vmcore"))).toContain(PANIC);
  expect(readFileSync(join(directory, "vmcore-dmesg.txt"), "utf8")).toContain(PANIC);
  for (const name of ["vmcore", "vmcore-dmesg.txt"]) expect(statSync(join(directory, name)).mode & 0o777).toBe(0o600);
});

test("a full target leaves no vmcore; from the failure shell, LVM, a raw device and the root file system take the dump", async () => {
  const home = scratch({
    "kdump.conf": "ext4 LABEL=small\nkdump_post post\nkdump_emergency alarm\nfailure_action shell\n",
    post: script("echo HOOK post $1"),
    alarm: script("echo HOOK emergency"),
    "kdump/post.d/a": script("echo HOOK post.d $1"),
    "kdump/emergency.d/a": script("echo HOOK emergency.d"),
  });
  const lvm = await lvmFolder();
  const [small, root] = [{ mebibytes: 4, label: "small" }, { label: "root" }].map((how) =>
    fileSystemImage("ext4", {}, how),
  );
  const volume = fileSystemImage("ext4", {}, { mebibytes: 48 });
  const [physical, raw] = [blankImage(64), blankImage(64)];
  execFileSync("dd", [`if=${volume}`, `of=${physical}`, "bs=1M", "seek=1", "conv=notrunc,sparse"], { stdio: "pipe" });
  const noUdev = "--config 'activation{udev_sync=0 udev_rules=0} devices{obtain_device_list_from_udev=0}'";
  const machine = await crash((await captureImage(home, [], [lvm])).image, {
    reserved: 256,
    disks: [physical, { path: small, bus: "virtio" }, { path: root, bus: "virtio" }, { path: raw, bus: "virtio" }],
    append: "quiet root=LABEL=root",
    files: [`${lvm}/lvm:bin/lvm`, `${(await testKernel()).modules}/kernel/drivers/md/dm-mod.ko:dm-mod.ko`],
    prepare: `insmod /dm-mod.ko; until [ -b /dev/nvme0n1 ]; do usleep 10000; done
      lvm vgcreate ${noUdev} my-vg /dev/nvme0n1 && lvm lvcreate ${noUdev} -an -Zn -Wn -L 48M -n dumps my-vg; sync`,
  });
  await machine.waitFor(PANIC);
  expect((await machine.waitFor(/leads to reboot\n.*# $|kdump: done|Kernel panic/s))[0]).toContain("leads to");
  expect(machine.output).toContain("the target is full");
  expect(hookLines(machine)).toEqual(["post.d 1", "post 1", "emergency.d", "emergency"]);
  for (const target of ["ext4 /dev/mapper/my--vg-dumps", "raw /dev/vdc"]) {
    machine.send(`rm -rf /etc/kdump/*.d; echo ${target} > a; kdump --stay -c a; echo status $?\n`);
    expect((await machine.waitFor(/status (\d+)\n.*# $/s))[1], machine.output.slice(-3000)).toBe("0");
  }
  machine.send("printf 'raw /dev/vda\\ndefault dump_to_rootfs\\n' > a; kdump -c a; echo status $?\n");
  await machine.waitFor(/kdump: done; now reboot|\nstatus \d/);
  await machine.stop();
  expect(machine.output).toContain("saving vmcore failed: /dev/vda has the signature of ext4");

  const cut = extracted(small, "/var/crash");
  expect(readdirSync(join(cut, readdirSync(cut)[0]))).toContain("vmcore-incomplete");
  expect(readdirSync(join(cut, readdirSync(cut)[0]))).not.toContain("vmcore");
  expect(expectDump(extracted(`${physical}?offset=${1 << 20}`, "/var/crash"), "127.0.0.1")).toContain(
    "activating my-vg/dumps",
  );
  expect(logInDump(raw, { isFlat: true })).toContain(PANIC);
  expectDump(extracted(root, "/var/crash"), "127.0.0.1");
});

test("saves over ssh to a real sshd, and to a real NFS server, and tells the cluster", async () => {
  const home = scratch({ "export/": "" });
  sshKeys(home);
  const config = `ssh dump@${SERVER}\nsshkey key\npath ${home}/it's here\nkdump_post post\nextra_modules nfsv4
    fence_kdump_nodes 10.0.2.2\nfence_kdump_args -p 7411 -c 1\n`;
  writeFileSync(join(home, "kdump.conf"), config);
  writeFileSync(
    join(home, "post"),
    script(`echo nfs ${SERVER}:/export > /nfs.conf; kdump --stay -c /nfs.conf`).content,
    { mode: 0o755 },
  );
  const forwards = [
    `22-cmd:${await sshdCommand(home)}`,
    `2049-cmd:busybox nc 127.0.0.1 ${await nfsServer(join(home, "export"))}`,
  ];
  const network = ["user,id=n,restrict=on,ipv6=off", ...forwards.map((forward) => `guestfwd=tcp:${SERVER}:${forward}`)];
  const { image } = await captureImage(home);
  const machine = await crash(image, {
    reserved: 256,
    qemuArgs: [
      ...["-netdev", network.join(), "-device", "virtio-net-pci,netdev=n,romfile="],
      ...["-object", `filter-dump,id=f,netdev=n,file=${home}/packets,maxlen=64`],
    ],
  });
  expect(await finalAction(machine)).toBe("reboot");
  expect(machine.output).not.toMatch(/kdump: .*failed/);
  expect(expectDump(join(home, "it's here"), "10.0.2.15", "vmcore.flat")).toContain("saving vmcore complete");
  expectDump(join(home, "export/var/crash"), "10.0.2.15");
  // The port, the length and any checksum of a UDP header, then the message.
  expect(readFileSync(join(home, "packets"), "hex")).toMatch(/1cf30010....402a301b01000000/);
});
