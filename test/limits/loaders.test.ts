import { unifiedImage } from "../support/kernels.ts";
import { gzipBomb, limitCases, manyFiles, times } from "../support/limits.ts";

const LIST = "boot --list .";
const UNPACK = `"${process.execPath}" "${import.meta.dirname}/read-module-archive.ts"`;
const inFile =
  (path) =>
  (what, text, message, more = {}) => [`${path}: ${what}`, LIST, message, { [path]: text, k: "k", ...more }];
const [grub, legacy, syslinux, kexecLoader] = [
  "grub/grub.cfg",
  "grub/menu.lst",
  "syslinux.cfg",
  "kexec-loader.conf",
].map(inFile);
const chain = (count, text) => manyFiles(count, (i) => [i, text(i + 1)]);
const LONG_LINE = `title ${"x".repeat(16 << 10)}`;

limitCases([
  ...["grub/grub.cfg", "grub/menu.lst", "syslinux.cfg", "loader/entries/a.conf", "kexec-loader.conf", "boot.cfg"].map(
    (path) => [
      `${path}: size`,
      `truncate -s 8G ${path}; ${LIST}`,
      `${path}: larger than the limit of 4 MiB`,
      { [path]: "" },
    ],
  ),

  grub("steps", "while true; do true; done", "limit of 200000 steps"),
  grub("encrypted volumes", "cryptomount -a\n".repeat(300), "more than 256 encrypted volumes"),
  grub("a growing value", "a=x; while true; do a=$a$a; done", "limit of 200000 steps"),
  grub("steps of all entries", "menuentry a { while true; do true; done; }\n".repeat(100), "limit of 800000 steps"),
  grub("multiplying menus", "function f { submenu a { f; }; submenu b { f; }; }; f", /limit of \d+ steps/),
  grub("entries", "while true; do menuentry a { true; }; done", "more than 10000 entries"),
  grub("calls", "function f { f; }; f", "limit of 64 levels"),
  grub(
    "files",
    "source /0",
    "limit of 64 levels",
    chain(70, (next) => `source /${next}`),
  ),
  grub("statements", "if true; then ".repeat(100), "nested deeper than the limit of 64"),
  grub("parentheses", `[ ${"( ".repeat(65)} ]`, "more than 64 levels of parentheses"),
  grub("words", "a ".repeat(400_001), "limit of 400000 words"),
  grub("syntax errors", "x ${\n".repeat(100), "gave up at 20 syntax errors"),
  grub("a title", `menuentry ${"x".repeat(1025)} { linux /k; }`, "longer than 1024 characters"),
  grub("modules", "menuentry a { multiboot /k; while true; do module /k; done; }", "more than 1024 modules"),
  grub("fallbacks", `fallback="${"0 ".repeat(65)}"; menuentry a { linux /k; }`, "more than 64 fallbacks"),
  grub("regexp", `regexp '(a*)(a*)(a*)\\1\\2\\3b' ${"a".repeat(500)}`, "more than 50000 steps"),

  legacy("a line", LONG_LINE, "longer than the limit of 16 KiB"),
  legacy(
    "entries",
    times(10_001, (i) => `title ${i}\nkernel /k ${i}\n`),
    "more than 10000 entries",
  ),
  legacy(
    "files",
    "title a\nconfigfile /0",
    "limit of 64 files",
    chain(70, (next) => `title a\nconfigfile /${next}`),
  ),

  syslinux("a line", LONG_LINE, "longer than the limit of 16 KiB"),
  syslinux(
    "entries",
    times(10_001, (i) => `label ${i}\nkernel k\n`),
    "more than 10000 entries",
  ),
  syslinux(
    "levels of includes",
    "include 0",
    "limit of 16 levels",
    chain(20, (next) => `include ${next}`),
  ),
  syslinux("included files", "include a\n".repeat(513), "512 files", { a: "" }),
  syslinux("included text", "include a\n".repeat(9), "8 MiB", { a: `#${"x".repeat(1023)}\n`.repeat(1024) }),
  syslinux("submenus", "menu begin\n".repeat(17), "submenus go over the limit of 16 levels"),
  syslinux(
    "jumps",
    times(20, (i) => `label l${i}\ncom32 ifcpu64.c32\nappend l${i + 1} -- l${i + 1}\n`),
    "more than 16 jumps",
  ),

  grub("BLS variables", `v=${"x".repeat(1024)}; blscfg`, "variables go over the limit of 64 KiB", {
    "loader/entries/a.conf": `linux /k\noptions ${"$v ".repeat(65)}`,
  }),
  [
    "a text section of a unified image",
    LIST,
    ".osrel is larger than 64 KiB",
    () => ({ "EFI/Linux/a.efi": unifiedImage({ ".osrel": "x".repeat(65_537), ".linux": "k" }) }),
  ],
  [
    "profiles of a unified image",
    LIST,
    "more than 256 profiles",
    () => ({ "EFI/Linux/a.efi": unifiedImage({ ".linux": "k" }, ...Array(257).fill({ ".profile": "ID=a" })) }),
  ],
  [
    "files beside a unified image",
    LIST,
    "more than 256 files",
    () => ({
      "EFI/Linux/a.efi": unifiedImage({ ".linux": "k" }),
      ...manyFiles(257, (i) => [`EFI/Linux/a.efi.extra.d/${i}.cred`, ""]),
    }),
  ],
  kexecLoader("mounts", `title a\nkernel /k\n${times(65, (i) => `mount sda1 /m${i}\n`)}`, "more than 64 mounts"),
  ["an archive of modules", `truncate -s 1G m.tar; ${UNPACK} m.tar`, "limit of 128 MiB"],
  ["an archive of modules, from gzip", `${UNPACK} m.tgz`, "limit of 128 MiB", () => ({ "m.tgz": gzipBomb(1024) })],
  [
    "an archive of modules, from lzma",
    `head -c 129M /dev/zero | xz -0 --format=lzma > m.tlz; ${UNPACK} m.tlz`,
    "limit of 128 MiB",
  ],
  ["problems shown", LIST, /more than 200 problems/, manyFiles(201, (i) => [`loader/entries/${i}.conf`, "title a"])],
  ["subvolumes", LIST, "only the first 256 subvolumes", manyFiles(256, (i) => [`@${i}/boot/`, ""])],
  grub("menus", "function f { submenu a { f; }; }; f", "limit of 64 levels"),
  kexecLoader("a line", LONG_LINE, "longer than the limit of 16 KiB"),
  kexecLoader("keymap size", "", "keymap.txt: larger than the limit of 4 MiB", { "keymap.txt": "0 2 a\n".repeat(7e5) }),
  kexecLoader("a keycode", "", "above the limit of 255", { "keymap.txt": "0 256 a\n".repeat(10_000) }),
]);
