import { ISOLATED, limitCases, manyFiles } from "../support/limits.ts";

const links = { ...manyFiles(257, (i) => [i, { link: `${i + 1}` }]), 257: "" };

limitCases([
  ["find: nesting", `find . ${"\\( ".repeat(502)} -true`, "nests more than 500 deep"],
  ["test: nesting", `env test ${"\\( ".repeat(1002)} x`, "nested more than 1000 deep"],
  ["od: a row", "od -w2097152 /dev/null", "at most 1048576 bytes"],
  ["hexdump: a row", `hexdump -e '2097152/1 "%x"' /dev/null`, "at most 1048576 bytes"],
  ["dd: a block", "dd bs=1025M if=/dev/null", "a block is 1 byte to 1 GiB"],
  ["tac: a file", "truncate -s 3G big; tac big", "2 GiB"],
  ["tac: a file to search", "truncate -s 257M big; tac -r -s x big", "256 MiB at most", {}, { mebibytes: 768 }],
  ["a chain of links", "realpath 1 && realpath 0", /^realpath: 0: Too many levels/, links],
  [
    "tar: an extended header",
    `/bin/tar --format=pax ${Array.from({ length: 11 }, (_, i) => `--pax-option=a.k${i}:=$(printf %0100000d 0)`).join(" ")} -cf t a; tar -tf t`,
    "the limit is 1048576",
    { a: "" },
  ],
  [
    "tar: the regions of a sparse member",
    "truncate -s 1M a; /bin/tar -cSf t -H pax a; echo 1000001 | dd of=t bs=512 seek=3 conv=notrunc; tar -tf t",
    "over 1000000 regions",
  ],
  ["tar: a list of names", "tar -cf t -T /dev/zero", "over the limit of 64 MiB"],
  ["env: -S", `A='-S\${A}' env '-S\${A}'`, "more than 100 uses of -S"],
  ["date: a date", `date -d "${"1 day ".repeat(166)}" && date -d "${"1 day ".repeat(167)}"`, /^date: .*(1 day ){167}/],
  [
    "date: a zone file",
    "cp /usr/share/zoneinfo/Asia/Tokyo z; export TZ=$PWD/z; date +%z >&2; truncate -s 1G z; date +%z >&2",
    /^\+0900\n\+0000/,
  ],
  ["ping: a packet", `${ISOLATED} ping -s 65508 127.0.0.1`, "65507"],
  ["hostname: a file", `${ISOLATED} --uts hostname -F /dev/zero`, "limit of 4 MiB"],
  [
    "modprobe.d",
    `${ISOLATED} sh -c '/bin/mount -t tmpfs none /run; mkdir /run/modprobe.d; truncate -s 1G /run/modprobe.d/a.conf; modprobe -D -d . -S 1 a'`,
    "a.conf: larger than the limit of 4 MiB",
    { "lib/modules/1/modules.dep": "" },
  ],
]);
