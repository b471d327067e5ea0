import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { diskWithBadSectors } from "../support/bad-disk.ts";
import { fileSystemImage } from "../support/disks.ts";
import { bootMachine, buildImage, testKernel } from "../support/vm.ts";

/** Runs shell lines in order, in one script of one boot, and checks what each prints. */
async function checkInGuest(cases, builderArgs, overlay, machineOptions) {
  const script = cases.map(([line], i) => `echo "<${i}>$({ ${line}; } 2>&1)</${i}>"`).join("\n");
  const modules = [
    "--kernel-modules",
    (await testKernel()).modules,
    "--modules",
    "virtio_blk,vfat,nls_cp437,nls_ascii",
  ];
  const initrd = await buildImage([...modules, ...builderArgs], { ...overlay, "bin/uinit": `#!/bin/sh\n${script}\n` });
  const machine = await bootMachine({ initrd, append: "quiet loglevel=1", ...machineOptions });
  for (const [i, [line, wanted]] of cases.entries()) {
    const [, printed] = await machine.waitFor(new RegExp(`<${i}>([^]*)</${i}>`), 1_200_000);
    expect.soft(printed, line).toEqual(wanted instanceof RegExp ? expect.stringMatching(wanted) : wanted);
  }
}

test("dd rescues a disk with bad sectors as GNU's does", async () => {
  const content = Buffer.alloc(4 * 2 ** 20 + 8192, "rescue\n");
  // One in the middle of a block, one at the start of a block, a run over three blocks, and one in the last sector.
  const sectors = [680, 2048, ...[4136, 4224, 4352], content.length / 512 - 1];
  const both = (operands) =>
    `/gnu/dd if=/dev/vda of=/tmp/a ${operands} 2>/tmp/a.log; echo $?; dd if=/dev/vda of=/tmp/b ${operands} 2>/tmp/b.log; echo $?; cmp /tmp/a /tmp/b`;
  const sameRecords = `[ "$(grep records /tmp/a.log | tail -2)" = "$(grep records /tmp/b.log | tail -2)" ] || cat /tmp/?.log`;
  const likeGnu = (operands, status = 0) => [`${both(operands)}; ${sameRecords}`, `${status}\n${status}`];
  /** How many bytes are zeros for lack of data, and how many are wrong. */
  const damage = (operands) =>
    `dd ${operands} conv=noerror,sync status=none </dev/vda | cat >/tmp/b; cmp -l /tmp/b /original 2>/dev/null | awk '{ n[$2 != 0]++ } END { print n[0] + 0, n[1] + 0 }'`;
  const cases = [
    likeGnu("bs=64K count=30 conv=noerror,sync"),
    likeGnu("bs=64K count=40 conv=noerror"),
    likeGnu("bs=64K skip=3 seek=3 count=20 conv=noerror,sync"),
    likeGnu("bs=64K count=40 iflag=direct conv=noerror,sync"),
    likeGnu("bs=4K count=600 iflag=direct conv=noerror"),
    likeGnu("bs=512 skip=600 count=200 conv=noerror,sync"),
    likeGnu("ibs=64K obs=1000 count=1500000B conv=noerror,sync"),
    likeGnu("bs=64K", 1),
    // GNU's dd shifts the data after the run, and with fullblock drops what precedes a bad sector in its block.
    [damage("bs=64K"), "290816 0"],
    [damage("bs=64K iflag=fullblock"), "290816 0"],
    [damage("bs=4K"), "24576 0"],
  ];
  await checkInGuest(
    cases,
    ["--files", "/bin/dd:gnu/dd"],
    { original: content },
    { qemuArgs: diskWithBadSectors(content, sectors) },
  );
});

test("nothing is lost without a word on vfat", async () => {
  const refused = (status) => new RegExp(`will not overwrite .*the same name\\n(.*blocks?\\n)?${status}\\n1$`);
  const fresh = "rm -rf /fat/*";
  const cases = [
    ["mkdir /fat /tmp/s; mount /dev/vda /fat; cd /tmp/s; echo 1 >Makefile; echo 2 >makefile", ""],
    ["cp -r /tmp/s /fat; echo $?; ls /fat/s | wc -l", refused(1)],
    ["cp -ru /tmp/s /fat; echo $?; ls /fat/s | wc -l", refused(1)],
    [`${fresh}; cp /tmp/s/* /fat; echo $?; ls /fat | wc -l`, refused(1)],
    [`${fresh}; tar -cC /tmp/s . | tar -xC /fat; echo $?; ls /fat | wc -l`, refused(2)],
    [`${fresh}; cd /tmp/s; ls | cpio -o --quiet | cpio -iuD /fat; echo $?; ls /fat | wc -l`, refused(2)],
    [`${fresh}; mv /tmp/s /fat; echo $?; ls -A /fat /tmp/s`, /same name\n1\n\/fat:\n\n\/tmp\/s:\nMakefile\nmakefile$/],
    ["mv /tmp/s/* /fat; echo $?; cat /fat/* /tmp/s/*", /same name\n1\n1\n2$/],
    ["cp /tmp/s/makefile /fat; cp -r /tmp/s/. /tmp/s/. /fat; echo $?; cat /fat/*", "0\n2"],
    [
      `${fresh}; cd /tmp; touch a a. longfilename LONGFI~1; cp a a. longfilename LONGFI~1 /fat; ls /fat`,
      /a\. for the same name\n.*LONGFI~1 for the same name\na\nlongfilename$/,
    ],
    [
      `${fresh}; cd /tmp; mkdir -p t/D t/d; echo 1 >t/D/x; echo 2 >t/d/x; cp -r t /fat; echo $?; ls /fat/t/d | wc -l`,
      refused(1),
    ],
    [
      "cd /tmp; truncate -s 1M h; echo x >>h; truncate -s 3M h; cp h /fat; cmp h /fat/h; tar -cS h | tar -xC /fat; cmp h /fat/h",
      "",
    ],
    [
      "cd /tmp; mkdir /ram; mount -t ramfs none /ram; echo x >f; chmod 600 f; /gnu/setfacl -m u:7:rw f; cp -p f /ram/c; echo $?; mv f /ram; echo $?; stat -c %a /ram/c /ram/f",
      /^cp: f: cannot keep the access control list .*\n1\nmv: f: cannot keep the access control list .*\n0\n600\n600$/,
    ],
  ];
  await checkInGuest(
    cases,
    ["--files", "/usr/bin/setfacl:gnu/setfacl"],
    {},
    { disks: [{ path: fileSystemImage("vfat", {}), bus: "virtio" }] },
  );
});

test("sort of 200 MB in a guest of 384 MiB succeeds or says why not, and its script goes on", {
  timeout: 3_000_000,
}, async () => {
  const lines = 2_000_000;
  const line = (i) => `${String(i).padStart(9, "0")} ${"some text ".repeat(9).slice(1)}\n`;
  const text = Array.from({ length: lines }, (_, i) => line((i * 7919) % lines)).join("");
  const noise = randomBytes(150e6).toString("base64").replace(/.{99}/g, "$&\n");
  const disk = fileSystemImage("ext4", { text, noise, long: Buffer.alloc(200e6, "x") }, { mebibytes: 1400 });
  const summary = (file) => `sort -c ${file}; wc -l <${file}`;
  const cases = [
    ["mkdir /d; mount /dev/vda /d", ""],
    [`sort /d/text >/d/out; echo $?; ${summary("/d/out")}`, `0\n${lines}`],
    [`cat /d/noise | sort -T /d -k1,1 -o /d/out; echo $?; ${summary("/d/out")}`, "0\n2020203"],
    [
      "mkdir /ram; mount -t ramfs none /ram; cat /d/noise /d/noise | sort -T /ram >/d/out; echo $?",
      /^sort: out of memory.*\n2$/,
    ],
    ["sort -T /d -o /ram/out /d/text /d/text; echo $?; ls /ram", /^sort: out of memory.*\n2$/],
    ["sort /d/long; echo $?", /^sort: .*out of memory for a line.*\n2$/],
    [
      'c=/sys/fs/cgroup; mount -t cgroup2 none $c 2>/dev/null; echo +memory >$c/cgroup.subtree_control; mkdir -p $c/a/b; echo 100M >$c/a/memory.max; sh -c "echo 0 >$c/a/b/cgroup.procs; seq 5000000 | sort -T /d -rn | tail -1"',
      "1",
    ],
  ];
  await checkInGuest(cases, [], {}, { memory: 384, disks: [{ path: disk, bus: "virtio" }] });
});
