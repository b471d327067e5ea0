/** What boots when nobody is at the console. */
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { unattendedOrder } from "../../lib/boot/plan/unattended.ts";
import { bb } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";
import { grubenv, ONE_SHOT } from "../../test/support/grub.ts";
import { scanned, volume } from "../../test/support/loaders.ts";

const entry = (title, args, more = "") => `menuentry '${title}' ${more} {\n  linux /${title} ${args}\n}\n`;
const grub = (...lines) => ({ "grub/grub.cfg": lines.join("\n") });
const REINSTALL = entry("reinstall", "root=/dev/sda2 ro inst.ks=/ks");
const INSTALLER = entry("installer", "quiet");

/** The titles in the order that they are tried. One that cannot boot is in brackets, and a one-shot ends in `!`. */
async function order(volumes, wanted) {
  const menu = await scanned([volumes].flat().map((files, i) => volume(`sd${"abc"[i]}1`, files)));
  const candidates = unattendedOrder(menu, wanted && menu.entries.find(({ title }) => title === wanted));
  const titles = candidates.map(
    ({ entry, role }) => (entry.why ? `[${entry.title}]` : entry.title) + (role === "one-shot" ? "!" : ""),
  );
  return [...new Set(titles)].join(" ");
}

test.each([
  [
    "the fallback, the same system's other kernels, and nothing else",
    grub(
      "default=new; fallback=spare",
      REINSTALL,
      entry("new", "root=/dev/sda2 ro quiet"),
      entry("old", "ro root=/dev/sda2"),
      entry("recovery", "root=/dev/sda2 ro single"),
      entry("other", "root=/dev/sda3 ro"),
      entry("spare", "root=/dev/sda4"),
    ),
    "new spare old",
  ],
  ["no other kernel where no root= shows the system", grub(entry("new", "quiet"), INSTALLER), "new"],
  [
    "no kernel that is told to reach another target",
    grub(entry("a", "root=x systemd.unit=multi-user.target"), entry("b", "root=x systemd.unit=factory-reset.target")),
    "a",
  ],
  [
    "Xen's entries by the arguments of their Linux",
    grub(
      ...["root=x ro", "root=x wipe", "root=x"].map(
        (args, i) => `menuentry x${i} { multiboot /xen; module /k${i} ${args}; }`,
      ),
    ),
    "x0 x2",
  ],
  [
    "the first config of each other volume",
    [
      grub(entry("a", "root=a"), INSTALLER),
      { ...grub("default=1", INSTALLER, entry("b", "root=b")), "extlinux.conf": "label stale\nkernel k" },
    ],
    "a b",
  ],
  [
    "nothing in place of Windows",
    grub("default=1", entry("linux", "root=UUID=1"), "menuentry w { chainloader /w.efi; }"),
    "[w]",
  ],
  [
    "no installer in place of the disk",
    grub("menuentry disk { exit; }", INSTALLER, entry("live", "root=live:CDLABEL=x")),
    "[disk]",
  ],
  [
    "nothing in place of an entry that finds no kernel",
    grub("default=1", entry("other", "root=UUID=1"), "menuentry os { if [ -f /k ]; then linux /k; fi; }"),
    "[os]",
  ],
  [
    "no other config in place of one whose only entry is broken",
    { ...grub("menuentry os {\nlinux /k\ninitrd\u00a0/i\n}"), "isolinux/isolinux.cfg": "label install\nkernel i" },
    "[os]",
  ],
  ...[
    ["an empty entry file", "default os.conf", "", "[os]"],
    ["a damaged entry file", "default os.conf", "l\0i\0n", "[os]"],
    ["a damaged loader.conf", "d\0e\0f", "linux /k", "[]"],
    ["a damaged entry file that nothing names", "", "l\0i\0n", "b"],
  ].map(([what, settings, text, expected]) => [
    `what systemd-boot's user meant after ${what}`,
    {
      "loader/loader.conf": settings,
      "loader/entries/os.conf": text,
      "loader/entries/b.conf": "linux /k\noptions root=/dev/sda2",
    },
    expected,
  ]),
  ["nothing in place of a syntax error", grub("default=os", REINSTALL, "menuentry os {\n  linux /k; fi\n}"), "[]"],
  [
    "the older kernel in place of an unusable line",
    grub(
      "default=1",
      REINSTALL,
      "menuentry new {\nlinux /new root=/dev/sda2 ro\n\u00a0initrd /i\n}",
      entry("old", "root=/dev/sda2 ro"),
    ),
    "[new] old",
  ],
  [
    "ONTIMEOUT and not DEFAULT",
    { "syslinux.cfg": "default install\nontimeout os\nlabel install\nkernel i\nlabel os\nkernel k" },
    "os",
  ],
  [
    "nothing for an ONTIMEOUT that leaves",
    { "syslinux.cfg": "ontimeout hd\nlabel install\nkernel i\nlabel hd\nlocalboot 0" },
    "[hd]",
  ],
  [
    "MENU DEFAULT behind a label that shows the menu",
    {
      "syslinux.cfg": "default m\nlabel m\nkernel menu.c32\nlabel install\nkernel i\nlabel os\nmenu default\nkernel k",
    },
    "os",
  ],
  [
    "nothing for GRUB Legacy's broken default",
    { "grub/menu.lst": "default 1\ntitle install\nkernel /i\ntitle os\nkernel\u200b /k" },
    "[os]",
  ],
  [
    "nothing for kexec-loader's broken default",
    { "kexec-loader.conf": "title install\nroot sda1\nkernel /i\ntitle os\ndefault\nkernel /k" },
    "[os]",
  ],
  [
    "nothing for a broken entry file that is the default",
    {
      "loader/loader.conf": "default a.conf",
      "loader/entries/a.conf": "linux /k\ninitrd=/i\noptions root=/dev/sda2",
      "loader/entries/reset.conf": "linux /k\noptions root=/dev/sda2 wipe",
    },
    "[a]",
  ],
])("tries %s", async (_, volumes, expected) => {
  expect(await order(volumes)).toBe(expected);
});

test("an entry that is asked for replaces the default, on whichever volume leads to that", async () => {
  const config = grub(REINSTALL, entry("new", "root=/dev/sda2 ro"), entry("old", "root=/dev/sda2"));
  const stub = grub("search -s root -f /mark; configfile /grub/grub.cfg");
  expect(await order([stub, { ...config, mark: "" }, grub(entry("third", ""))], "new")).toBe("new old third");
});

describe("a one-shot entry", () => {
  const entries = [entry("usual", "root=x"), entry("trial", "root=x new")];
  const trial = { ...grub(ONE_SHOT, ...entries), "grub/grubenv": grubenv("next_entry=trial") };

  test.each([
    ["next_entry", trial, "trial! usual"],
    [
      "next_entry in a config that an entry leads to",
      { ...trial, ...grub("menuentry os { configfile /inner; }"), inner: trial["grub/grub.cfg"] },
      "trial! usual",
    ],
    [
      "a request that the entry itself clears",
      {
        ...trial,
        ...grub(
          "load_env; default=$next_entry",
          entries[0],
          "menuentry trial { next_entry=; save_env next_entry; linux /k; }",
        ),
      },
      "trial! usual",
    ],
    [
      "prev_saved_entry",
      {
        ...grub(
          `load_env; default=$saved_entry; if [ "$prev_saved_entry" ]; then
            saved_entry=$prev_saved_entry; save_env saved_entry; prev_saved_entry=; save_env prev_saved_entry; fi`,
          ...entries,
        ),
        "grub/grubenv": grubenv("saved_entry=trial", "prev_saved_entry=usual"),
      },
      "trial! usual",
    ],
    [
      "next_entry that names Windows",
      { ...trial, ...grub(ONE_SHOT, entries[0], "menuentry trial { chainloader /w; }") },
      "[trial]! usual",
    ],
    [
      "a count of tries, which is none",
      {
        ...grub("load_env; if [ $A_TRY = 0 ]; then default=1; A_TRY=1; save_env A_TRY; fi", ...entries),
        "grub/grubenv": grubenv("A_TRY=0"),
      },
      "trial usual",
    ],
    [
      "entry files with no grub.cfg",
      {
        "loader/entries/usual.conf": "linux /a\noptions $kernelopts",
        "loader/entries/trial.conf": "linux /b\noptions $kernelopts new",
        "grub2/grubenv": grubenv("saved_entry=usual", "next_entry=trial", "kernelopts=root=x"),
      },
      "trial! usual",
    ],
    [
      "GRUB Legacy's savedefault",
      {
        "grub/menu.lst": "default saved\ntitle usual\nkernel /a\nsavedefault\ntitle trial\nkernel /b\nsavedefault 0",
        "grub/default": "1\0\n\n\n\n\n\n\n\n# note\n",
      },
      "trial! usual",
    ],
  ])("by %s", async (_, files, expected) => {
    expect(await order(files)).toBe(expected);
  });

  test("is listed as the default, and is passed over where writes are forbidden", () => {
    const root = scratch(trial);
    expect(bb(["boot", "--list", "--no-allow-writes", root]).stdout).toContain("2. trial (default)");
    expect(bb(["boot", "--no-load", root]).stdout).toMatch(/^trial\n/);
    expect(bb(["boot", "--no-load", "--no-allow-writes", root])).toMatchObject({
      stdout: expect.stringMatching(/^usual\n/),
      stderr: "boot: trial: it is for one boot only, and writes are forbidden, so that cannot be cleared\n",
    });
    expect(readFileSync(`${root}/grub/grubenv`, "utf8")).toBe(trial["grub/grubenv"]);
  });
});

test("a name that matches nothing fails, and lists the names", () => {
  const root = scratch(grub(entry("First", "", "--id one"), `submenu More {\n${entry("\x1bSecond", "")}}`));
  expect(bb(["boot", "--no-load", "--entry", "first", root])).toEqual({
    status: 1,
    stdout: "",
    stderr: "boot: there is no entry first; there are these:\n  1. First (one)\n  2. More > \\x1bSecond\n",
  });
});

test("a failed boot says why the default was not used, and that there are other entries", () => {
  const root = scratch(grub("default=1", INSTALLER, "menuentry os {\n  linux /k\n  initrd\u00a0/i\n}"));
  expect(bb(["boot", "--no-load", root])).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(
      /nothing that boots\n.*other entries \(1\)[\s\S]*\n {2}os: \S+grub.cfg:8: the initrd line has a no-break space\n$/,
    ),
  });
});
