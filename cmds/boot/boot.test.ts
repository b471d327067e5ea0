import { readdirSync, symlinkSync, truncateSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { BB, bb, run } from "../../test/support/commands.ts";
import { scratch, sharedData } from "../../test/support/files.ts";
import { onTerminal } from "../../test/support/terminal.ts";

const corpus = sharedData("corpus");

const CONFIGS = {
  "kexec-loader.conf": "title é1\nroot sda1\nkernel /1\nappend ro\n",
  "boot.cfg": "title=é2\nkernel=2\n",
  "boot/grub/grub.cfg": "menuentry 'é3' {\n  linux /3 \\\n ro\n}\n",
  "boot/grub/menu.lst": "title é4\nkernel /4 ro\n",
  "loader/entries/a.conf": "title é5\nlinux /5\noptions ro\n",
  "syslinux.cfg": "label é6\nkernel /6\nappend ro\nlabel again\nkernel /3\nappend ro\n",
};

function listed(files) {
  const { entries } = JSON.parse(bb(["boot", "--list", "--json", scratch(files)]).stdout);
  return entries.map(({ title, kernel, cmdline }) => [title.slice(0, 2), kernel, cmdline]);
}

test.skipIf(!corpus)("has every volume of the corpus right", () => {
  const { stdout, status } = run("python3", [`${corpus}/check`, BB, "boot", "--list", "--json"]);
  expect(stdout).toMatch(/^(\d+) of \1 entries right in 19 of 19 volumes\n$/);
  expect(status).toBe(0);
});

const faults = sharedData("faults");
/** The volumes for loaders that are not read. */
const UNREAD = ["limine", "refind", "kernels-no-config"];

test.skipIf(!faults)("has the volumes right that show users' faults", () => {
  const cases = scratch();
  for (const name of readdirSync(faults))
    if (!UNREAD.includes(name)) symlinkSync(`${faults}/${name}`, `${cases}/${name}`);
  const { stdout, status } = run("python3", [`${corpus}/check`, "--cases", cases, BB, "boot", "--list", "--json"]);
  expect(stdout).toMatch(/^(\d+) of \1 entries right in (\d+) of \2 volumes\n$/);
  expect(status).toBe(0);
});

test.each([
  ["nothing special", (text) => text],
  ["CRLF and a BOM", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  [
    "tabs, trailing blanks and no final newline",
    (text) => text.replaceAll(" ", "\t").replaceAll("\n", " \n").trimEnd(),
  ],
])("lists the loaders in order and each entry once, from files with %s", (_, save) => {
  const files = Object.fromEntries(Object.entries(CONFIGS).map(([name, text]) => [name, save(text)]));
  expect(listed(files)).toEqual([1, 2, 3, 4, 5, 6].map((n) => [`é${n}`, `/${n}`, n === 2 ? "" : "ro"]));
});

test("explains what was read, kept and dropped, and shows no escape", () => {
  const cwd = scratch({
    "v/grub/grub.cfg": "menuentry '\x1b[2Ja' { linux /k; }\nmenuentry b { halt; }",
    "v/syslinux.cfg": "label c\nkernel k",
  });
  expect(bb(["boot", "--list", "--explain", "v"], { cwd })).toEqual({
    status: 0,
    stdout: "1. \\x1b[2Ja (default)\n   kernel   /k\n   cmdline  \n",
    stderr: `boot: read v/grub/grub.cfg
boot: v/grub/grub.cfg:2: dropped "b": it stops the machine
boot: read v/syslinux.cfg
boot: v/grub/grub.cfg:1: kept "\\x1b[2Ja": it is entry 1, from GRUB
boot: v/syslinux.cfg:1: dropped "c": it repeats v/grub/grub.cfg:1
`,
  });
});

test("names the files that it cannot use, stays inside the volume, and gives 1 for no entries", () => {
  const root = scratch({
    "outside.cfg": "label a\nkernel a",
    "v/grub/grub.cfg": "",
    "v/kexec-loader.conf": "grub-autodetect off",
    "v/syslinux.cfg": { link: "../outside.cfg" },
    "v/grub/menu.lst": "title a\n\0b",
  });
  truncateSync(`${root}/v/grub/grub.cfg`, 2 ** 32);
  expect(bb(["boot", "--list", `${root}/v`])).toEqual({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(
      /conf: has no entry.*\n.*grub.cfg: larger than the limit of 4 MiB\n.*menu.lst:2: holds a NUL.*\n.*no boot entries/,
    ),
  });
});

test("with no terminal, a dry run takes what the countdown would, or the entry asked for", () => {
  const root = scratch({ "syslinux.cfg": "timeout 0\nontimeout b\nlabel a\nkernel a\nlabel b\nkernel b" });
  const chosen = (...args) => bb(["boot", "-no-load", "-reuse=", ...args, root]).stdout.split("\n")[0];
  expect([chosen(), chosen("-entry=1"), chosen("-entry=a")]).toEqual(["b", "a", "a"]);
});

describe("on a terminal", () => {
  const labels = Array.from({ length: 30 }, (_, i) => `label entry${i + 1}\nkernel /k${i + 1}\nappend ro\n`).join("");

  function menu(timeout) {
    return onTerminal(["boot", "-no-load", "-reuse=", scratch({ "syslinux.cfg": `timeout ${timeout}\n${labels}` })])
      .type;
  }

  test("the countdown boots the default", async () => {
    await menu(3)("", /Booting entry 1 in 1 s[\s\S]*kernel +\/k1\r/);
  });

  test("arrows and numbers select, and the command line can be edited", async () => {
    const type = menu(6000);
    await type("", /page 1 of 3[\s\S]*in 600 s/);
    await type("\x1b[B\x1bOB\x1b[A", /> +2\. entry2[\s\S]*\/k2/);
    await type("29", /page 3 of 3[\s\S]*> 29\. entry29/);
    await type("e", /> [\s\S]*ro$/);
    await type("\x1b", /e edit/);
    await type("e", /> [\s\S]*ro$/);
    await type("\x7fw\x01a \r", /kernel +\/k29\r\n +cmdline +a rw\r/);
  });

  test("a target can be composed by hand", async () => {
    const type = menu(0);
    await type("", /e edit/);
    await type("C", /boot> /);
    await type("boot\r", /there is no kernel/);
    await type(
      "root sda1\rinitrd /i\rmodule /m x\rappend ro\rkernel /k\rboot\r",
      /kernel +\/k\r\n +initrd +\/i\r\n +cmdline +ro\r\n +module +\/m x/,
    );
  });
});

describe("line noise", () => {
  const config = { "syslinux.cfg": "timeout 30\nlabel a\nkernel /a\nlabel b\nkernel /b" };

  test("keys that the menu does not know, and bursts of garbage, leave the countdown running", async () => {
    const { type } = onTerminal(["boot", "-no-load", "-reuse=", scratch(config)]);
    await type("", "Booting entry 1 in");
    await type("x~ 9\x13\x1b[6;1R\x1b[99~", "in 2 s");
    await type(Buffer.from("\xff2\rs\x03", "latin1"), /in 1 s[\s\S]*kernel +\/a/);
  });

  test("what was typed before the menu was drawn is dropped", async () => {
    await onTerminal(["boot", "-no-load", "-reuse=", scratch(config)]).type("2\r", /in 1 s[\s\S]*kernel +\/a/);
  });
});
