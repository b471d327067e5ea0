import { expect, test } from "vitest";
import { scanned } from "../../../../test/support/loaders.ts";

/** The entries lie where only GRUB finds them. */
const withEntry = (text, before = "", after = "") =>
  scanned({ "grub/grub.cfg": `blsdir=/e; ${before}\nblscfg\n${after}`, "e/a.conf": text });

test.each([
  ["a=\"b c\" d='e' f\\;g", "", '"a=b c" d=e f;g'],
  ["a #b c", "", "a"],
  ["a#b", "", "a#b"],
  ["$v $unset x", "v='a=\"b c\" m=1G\\$0x1'", '"a=b c" m=1G$0x1 x'],
  ["a=$v,b '$v'", "v=1", 'a=1 ,b "1 "'],
  ["m=2G\\$a ${v}x", "v=1", "m=2G$a 1x"],
  ["$kernelopts", "default_kernelopts='ro quiet'", "ro quiet"],
])("options %s", async (options, before, cmdline) => {
  const found = await withEntry(`linux "/k"\noptions ${options}\n`, before);
  expect(found).toMatchObject({ lines: [`a: /k | ${cmdline}`], reports: [] });
});

test.each([
  ["options a\noptions b", "a", ":3: this line is ignored: GRUB reads only the first options line"],
  ["options a\n\noptions b", "a", ":3: the rest of the file is ignored: GRUB stops reading at a blank line"],
  [
    "options a\nversion \ntitle b",
    "a",
    ":3: the rest of the file is ignored: GRUB stops reading at a key with no value",
  ],
  ["options a;s=b c", "a", ": all that follows ; is ignored: it ends GRUB's command, unless written \\;"],
  ["options pw=$y x", "pw= x", ": $y is left out: GRUB takes it for a variable"],
])("loses what GRUB loses of %j, and says so", async (text, cmdline, report) => {
  const found = await withEntry(`linux /k\n${text}`);
  expect(found).toMatchObject({ lines: [`a: /k | ${cmdline}`], reports: [`sda1:/e/a.conf${report}`] });
});

test.each([
  ["", "a blank line"],
  ["version ", "a key with no value"],
])("an entry does not boot without the initrd that follows %j", async (line, cause) => {
  expect(await withEntry(`linux /k\n${line}\ninitrd /i`)).toMatchObject({
    lines: [],
    reports: [`sda1:/e/a.conf:2: cannot use "a": its initrd line is never reached: GRUB stops reading at ${cause}`],
  });
});

test("CRLF, a byte-order mark, comments and final blank lines lose nothing", async () => {
  const found = await withEntry("\ufefflinux /k\r\n#\r\n\toptions\ta\r\n\r\n# end\r\n");
  expect(found).toMatchObject({ lines: ["a: /k | a"], reports: [] });
});

test("an entry with a syntax error is not offered", async () => {
  expect(await withEntry('linux /k\noptions a="b')).toMatchObject({
    lines: [],
    reports: ['sda1:/e/a.conf: cannot use "a": syntax error: " is not closed'],
  });
});

test("options are expanded at once, and initrds when the entry is chosen", async () => {
  const { lines } = await withEntry("linux /k\ninitrd /i $v\noptions $v", "v=/early", "v=/late");
  expect(lines).toEqual(["a: /k +/i +/late | /early"]);
});

test.each([
  ["initrd /d/i\ninitrd /j", "/d/u +/d/v +/d/i +/j"],
  ["", "/os/u +/os/v"],
])("early initrds lie beside the first initrd, or else the kernel: %j", async (text, initrds) => {
  expect((await withEntry(`linux /os/k\n${text}`, "early_initrd='u v'")).lines).toEqual([`a: /os/k +${initrds}`]);
});

const entries = (...names) => Object.fromEntries(names.map((name) => [`${name}.conf`, `linux /${name}`]));
const ids = ({ entries }) => entries.map(({ id }) => id).join(" ");

test.each([
  ["blscfg -p /e", "c b a"],
  ["blscfg --path=($root)/e --show-default", "b"],
  ["blscfg -p /e -n", "c a"],
  ["blscfg -p /e --entry a.conf -d", "b a"],
  ["blscfg -p /e/a.conf", "a"],
  ["blscfg ($root)/e", "c b a"],
  ["blsdir=/e; blscfg default; blscfg", "b c a"],
  ["blsdir=/e; blscfg non-default", "c a"],
  ["blsdir=/e; blscfg a", "a"],
])("%s", async (script, expected) => {
  const found = await scanned({ "grub/grub.cfg": `default=b; ${script}`, ...entries("e/a", "e/b", "e/c") });
  expect([ids(found), found.reports]).toEqual([expected, []]);
});

test.each([
  ["-p /none", "last"],
  ["-p /none -f", "usual"],
])("blscfg %s makes %s the first entry", async (args, chosen) => {
  const config = `blscfg ${args}; menuentry last { linux /k; }`;
  expect(await scanned({ "grub/grub.cfg": config, ...entries("loader/entries/usual") })).toMatchObject({ chosen });
});

test.each([
  ["--all", "there is no option --all"],
  ["--path", "--path needs a value"],
  ["-d x", "unexpected argument x"],
])("blscfg %s is refused", async (args, why) => {
  expect((await scanned({ "grub/grub.cfg": `blscfg ${args}` })).reports).toEqual([
    `sda1:/grub/grub.cfg:1: blscfg: ${why}`,
  ]);
});

test.each([
  ["Red Hat's", {}, "m-6.9-rc1-1 m-6.10-1 m-6.9.1-1 m-6.9-2 m-6.9~rc-3"],
  ["GNU's", { "grub/i386-pc/blsuki.mod": "" }, "m-6.10-1 m-6.9.1-1 m-6.9-rc1-1 m-6.9-2 m-6.9~rc-3"],
])("%s order", async (_, files, order) => {
  const names = order.split(" ").map((name) => `e/${name}`);
  expect(ids(await scanned({ "grub/grub.cfg": "blsdir=/e; blscfg", ...files, ...entries(...names) }))).toBe(order);
});

test("save_default runs the config's savedefault", async () => {
  const { lines } = await withEntry("linux /k\ninitrd $i", "save_default=true; function savedefault { i=/ran; }");
  expect(lines).toEqual(["a: /k +/ran"]);
});
