/** Who may boot a restricted entry, edit one, or have a shell. */
import { expect, test } from "vitest";
import { bb } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";
import { scanned } from "../../test/support/loaders.ts";
import { onTerminal } from "../../test/support/terminal.ts";

const USERS = "set superusers=root\npassword root R\npassword ann A\npassword bob B\n";

/** The passwords that open the console's lock and each entry's. Locks in a row are joined by `+`. */
async function locksIn(files) {
  const found = [];
  const { entries } = await scanned(files, { lockConsole: (lock) => found.push(lock) });
  const describe = (locks = []) =>
    locks.map(({ accounts }) => accounts.map(({ secret }) => secret).join("|") || "nobody").join("+");
  return {
    console: describe(found.slice(0, 1)),
    ...Object.fromEntries(entries.map(({ title, locks }) => [title, describe(locks)])),
  };
}

test.each([
  [
    "GRUB",
    {
      "grub/grub.cfg": `${USERS}export superusers
        menuentry open --unrestricted { linux /1; }
        menuentry shut { linux /2; }
        menuentry hers --users ann,nobody { linux /3; }
        submenu more --users bob { menuentry inner --unrestricted { linux /4; }; menuentry twice { linux /5; }; }`,
    },
    { console: "R", open: "", shut: "R", hers: "R|A", inner: "R|B", twice: "R|B+R" },
  ],
  [
    "GRUB without superusers",
    { "grub/grub.cfg": "password a A\nmenuentry a --users a { linux /1; }" },
    { console: "", a: "" },
  ],
  [
    "GRUB with no password for its superuser",
    { "grub/grub.cfg": "superusers=root\npassword_pbkdf2 root wrong\nmenuentry a { linux /1; }" },
    { console: "nobody", a: "nobody" },
  ],
  ["a config with no entries", { "grub/grub.cfg": USERS }, { console: "R" }],
  [
    "blscfg behind a stub",
    {
      "EFI/os/grub.cfg": "configfile /real.cfg",
      "real.cfg": `${USERS}blscfg`,
      "loader/entries/a.conf": "linux /1\ngrub_users $grub_users\ngrub_arg --unrestricted",
      "loader/entries/b.conf": "linux /2\ngrub_users ann",
    },
    { console: "R", a: "", b: "R|A" },
  ],
  [
    "syslinux",
    {
      "syslinux.cfg": `MENU MASTER PASSWD M\nlabel open\nkernel 1\nlabel own\nmenu passwd O\nkernel 2\nlabel master\nmenu passwd\nkernel 3
        label tools\nmenu passwd T\nmenu goto tools\nlabel other\nmenu passwd C\nconfig other.cfg
        menu begin tools\nlabel tool\nkernel 4\nmenu end\nmenu begin\nmenu passwd S\nlabel sub\nkernel 5\nmenu end`,
      "other.cfg": "label nested\nkernel 6",
    },
    { console: "M", open: "", own: "O|M", master: "M", tool: "T|M", sub: "S|M", nested: "C|M" },
  ],
  [
    "syslinux's hidden labels",
    {
      "syslinux.cfg": `MENU MASTER PASSWD M\nlabel typed\nmenu hide\nkernel 1\nlabel led\nmenu hide\nkernel 2
        label cpu\nmenu passwd C\ncom32 ifcpu64.c32\nappend led`,
    },
    { console: "M", typed: "M|M", led: "C|M" },
  ],
  [
    "ALLOWOPTIONS 1 in a submenu",
    { "syslinux.cfg": "allowoptions 0\nmenu begin\nallowoptions 1\nlabel a\nkernel 1" },
    { console: "nobody", a: "" },
  ],
  ["ALLOWOPTIONS 0", { "syslinux.cfg": "label a\nkernel 1\nAllowOptions 0" }, { console: "nobody", a: "" }],
  [
    "editor no",
    { "loader/loader.conf": "editor No\r\n", "loader/entries/a.conf": "linux /1" },
    { console: "nobody", a: "" },
  ],
  ["editor yes", { "loader/loader.conf": "editor 1", "loader/entries/a.conf": "linux /1" }, { console: "", a: "" }],
  [
    "GRUB Legacy",
    {
      "grub/menu.lst":
        "password --md5 G\ntitle open\nkernel /1\ntitle shut\nlock\nkernel /2\ntitle own\npassword O\nkernel /3",
    },
    { console: "G", open: "", shut: "G", own: "O" },
  ],
])("reads the locks of %s", async (_, files, expected) => {
  expect(await locksIn(files)).toEqual(expected);
});

test("with no terminal, GRUB's restricted default gives way to its fallback, and syslinux's boots", () => {
  const grub = scratch({
    "grub/grub.cfg": `${USERS}fallback="1 2"\nmenuentry a { linux /1; }\nmenuentry b { linux /2; }\nmenuentry c --unrestricted { linux /3; }`,
  });
  expect(bb(["boot", "--no-load", grub])).toMatchObject({
    stdout: expect.stringMatching(/^c\n/),
    stderr: expect.stringMatching(/^boot: a: \S+grub.cfg:6 asks for a password\nboot: b: /),
  });
  expect(bb(["boot", "--no-load", scratch({ "syslinux.cfg": "label a\nmenu passwd P\nkernel 1" })]).stdout).toMatch(
    /^a\n/,
  );
  expect(bb(["boot", "--list", "--json", "--explain", grub])).not.toMatchObject({
    stdout: expect.stringContaining('"R"'),
  });
});

test("at GRUB's menu, each user opens only what is theirs, and no password is shown", async () => {
  const config = `${USERS.replace(" R", " 'open sesame'")}timeout=0\nmenuentry hers --users ann { linux /1 token=x; }`;
  const terminal = onTerminal(["boot", "-no-load", "-reuse=", scratch({ "grub/grub.cfg": config })]);
  const { type } = terminal;
  await type("", "Enter username: ");
  await type("\x1b", /access denied[\s\S]*e edit/);
  await type("s", "Enter username: ");
  await type("ann\rA\r", /access denied[\s\S]*e edit/);
  await type("c", "Enter username: ");
  await type("\x03", /access denied[\s\S]*e edit/);
  expect(terminal.output()).not.toContain("token");
  await type("e", "Enter username: ");
  await type("rooté\x7f\rwrong\x15open sesame\r", /> [\s\S]*token=x$/);
  await type("y\r", /cmdline +token=xy/);
  expect(terminal.output()).not.toMatch(/sesame|wrong/);
});

test("a second volume's editor no shuts editing and the shell, and syslinux asks for an entry's password", async () => {
  const first = scratch({ "syslinux.cfg": "timeout 0\nlabel a\nmenu passwd P\nkernel 1" });
  const second = scratch({ "loader/loader.conf": "editor no", "loader/entries/b.conf": "linux /2" });
  const { type } = onTerminal(["boot", "-no-load", "-reuse=", first, second]);
  await type("", "e edit");
  await type("s", "loader.conf forbids that");
  await type("\r", "Enter password: ");
  await type("P\r", /kernel +\/1/);
});
