import { gzipSync } from "node:zlib";
import { reportKernel, zbootImage } from "../support/kernels.ts";
import { gzipBomb, limitCases } from "../support/limits.ts";
import { testKernel } from "../support/vm.ts";

const READ = `"${process.execPath}" "${import.meta.dirname}/read-kernel.ts"`;
const LINUX = `"${(await testKernel()).kernel}"`;
const ARM64_IMAGE = `${"\0".repeat(56)}ARM\x64\0\0\0\0`;
const tree = (what, nodes, message) => [
  `a device tree: ${what}`,
  `truncate -s 2M large; dtc -q -o dtb dts; ${READ} tree dtb`,
  message,
  { dts: `/dts-v1/; / { ${nodes} };` },
];

limitCases([
  [
    "images inside each other",
    `${READ} kernel k`,
    "wrapped more than the limit of 3 times",
    { k: [1, 2, 3, 4].reduce((inner) => zbootImage(gzipSync(inner)), "kernel") },
  ],
  [
    "the command line",
    `${READ} kernel ${LINUX} --cmdline ${"é".repeat(1024)}`,
    "has 2048 bytes, and this kernel takes 2047",
  ],
  tree("size", 'a = /incbin/("large");', "larger than the limit of 2 MiB"),
  tree("nesting", "a {".repeat(64) + "};".repeat(64), "nested past the limit of 64"),
  tree("a name", `${"a".repeat(1024)};`, "does not end within 1023 bytes"),
  [
    "a panic kernel's command line",
    `${READ} kernel ${LINUX} --crash --cmdline ${"x".repeat(2017)}`,
    "this kernel takes 2016",
  ],
  ["a kernel", `truncate -s 2049M k; ${READ} kernel k`, "past the limit of 2"],
  [
    "joined initrds",
    `truncate -s 4G b; ${READ} kernel ${LINUX} --initrd a --initrd b`,
    "b: past the limit of 4",
    { a: "a" },
  ],
  [
    "all modules",
    `truncate -s 4G b; ${READ} kernel k --module a --module b`,
    "b: past the limit of 4",
    () => ({ k: reportKernel(), a: "a" }),
  ],
  [
    "a device tree: its file",
    `${READ} kernel k --arch arm64 --dtb dtb`,
    "dtb: past the limit of 16 MiB",
    { k: ARM64_IMAGE, dtb: gzipBomb(1024) },
  ],
  [
    "the command line on arm64",
    `${READ} kernel k --arch arm64 --cmdline ${"x".repeat(2048)}`,
    "only the first 2047 bytes",
    { k: ARM64_IMAGE },
  ],
  ...[
    ["multiboot", 8 << 10],
    ["multiboot2", 32 << 10],
  ].map(([protocol, place]) => [
    `the place of a ${protocol} header`,
    `${READ} kernel k`,
    "of no format that we know",
    () => ({ k: Buffer.concat([Buffer.alloc(place, 1), reportKernel(protocol, "flat")]) }),
  ]),
]);
