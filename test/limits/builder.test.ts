import { execFileSync } from "node:child_process";
import { crc32 } from "node:zlib";
import { encodeHeader } from "../../initramfs/newc-header.ts";
import { HOST_NODE, PROJECT } from "../support/builder.ts";
import { gzipBomb, limitCases, manyFiles } from "../support/limits.ts";

const BUILD = "mkinitramfs --nocmd -o out";

/** An xz stream whose block claims a dictionary of 384 MiB. */
function greedyXz() {
  const bytes = execFileSync("xz", ["-0", "-T1"], { input: "x" });
  bytes[16] = 33;
  bytes.writeUInt32LE(crc32(bytes.subarray(12, 20)), 20);
  return { base: bytes };
}

const MODULES = "mkinitramfs -o out --kernel-modules lib/modules/1 --modules a";
const RUN = "run out --kernel k --accel tcg --command true";
const qemu = (script) => ({ k: "", "qemu-system-x86_64": { content: `#!/bin/sh\n${script}`, mode: 0o755 } });

limitCases([
  ["a file in a CPIO archive", `truncate -s 4G big; ${BUILD} --files big`, "big: it is too large for newc"],
  ["a name in a CPIO archive", `${BUILD} --files a:${"d/".repeat(2048)}a`, "limit of 4095 bytes", { a: "" }],
  [
    "a name in a tar archive",
    `${BUILD} --format tar --files a:${"f".repeat(101)}`,
    "its name does not fit the ustar format",
    { a: "" },
  ],
  [
    "a link in a tar archive",
    `${BUILD} --format tar --files d`,
    "its link target does not fit the ustar format",
    { "d/a": { link: "x".repeat(101) } },
  ],
  ["a name in a base", `${BUILD} --base base`, "the limit is 4096", { base: encodeHeader({ nameSize: 2 ** 32 - 1 }) }],
  [
    "the size of a base",
    `truncate -s 17G big; /bin/tar -cf - big | head -c 2048 >base; ${BUILD} --base base`,
    "it holds more than 16 GiB",
  ],
  [
    "the records of a base",
    `${BUILD} --base base`,
    "or 500000 records",
    () => ({ base: `${encodeHeader({ mode: 0o40755, nameSize: 2 })}d\0`.repeat(500_001) }),
  ],
  ["the dictionary of a base", `${BUILD} --base base`, "its dictionary is over 256 MiB", greedyXz],
  [
    "a chain of links",
    `${BUILD} --files d --files a:d/0/a`,
    "loop of links",
    { ...manyFiles(41, (i) => [`d/${i}`, { link: `${i + 1}` }]), "d/41/": "", a: "" },
  ],
  ["kdump.conf", "truncate -s 1G conf; mkinitramfs --kdump conf -o out", "over the limit of 1 MiB"],
  ["a config file", `${BUILD} --config-file /dev/zero`, "/dev/zero: larger than the limit of 4 MiB"],
  [
    "the files of a program",
    "truncate -s 257M p/data; mkinitramfs --format bb -o out ./p",
    "its files are over 256 MiB",
    { "p/package.json": '{"name": "p", "bin": "p.js"}', "p/p.js": "console.log(__dirname)" },
  ],
  [
    "a prefix in a tar archive",
    `${BUILD} --format tar --files a:${"d".repeat(156)}/f`,
    "its name does not fit the ustar format",
    { a: "" },
  ],
  ["a base in bzip2", `echo a | bzip2 >base; ${BUILD} --base base`, "bzip2"],
  [
    "an inspected image",
    "truncate -s 17G big; /bin/tar -cf - big | head -c 2048 >a; mkinitramfs inspect a",
    "more than 16 GiB",
  ],
  ["a JSON config", `${BUILD} --config-file a.json`, "limit of 1 MiB", { "a.json": `${" ".repeat(1 << 20)}{}` }],
  [
    "the nesting of a JSON config",
    `${BUILD} --config-file a.json`,
    "more than 64 deep",
    { "a.json": '{"a":'.repeat(65) },
  ],
  ["package.json", "truncate -s 1G p/package.json; mkinitramfs --format bb -o out ./p", "limit of 4 MiB", { "p/": "" }],
  [
    "a packed module",
    MODULES,
    "unpacks to more than the limit of 1073741824 bytes",
    () => ({ "lib/modules/1/kernel/a.ko.gz": gzipBomb(1025) }),
    { mebibytes: 1280 },
  ],
  [
    "a plain module",
    `truncate -s 1025M lib/modules/1/kernel/a.ko; ${MODULES}`,
    "limit of 1024 MiB",
    { "lib/modules/1/kernel/": "" },
  ],
  [
    "the time of a script in a guest",
    `${BUILD} --files /bin/dash:init; PATH=$PWD:$PATH faketime -m -f '+0 x1000' "${HOST_NODE}" "${PROJECT}/bin/mkinitramfs.js" ${RUN}`,
    "did not finish within 600 s",
    qemu("exec /bin/sleep 100000"),
  ],
  [
    "the console shown after a failure",
    `${BUILD} --files /bin/dash:init; PATH=$PWD:$PATH mkinitramfs ${RUN}`,
    /console showed:\n\n?(y\n){7997}last\n/,
    qemu("echo first; yes | head -c 40000; echo last"),
  ],
]);
