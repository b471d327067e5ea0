import fc from "fast-check";
import { expect, test } from "vitest";
import { scanned, volume } from "../../../../test/support/loaders.ts";
import { damaged, holds } from "../../../../test/support/property.ts";

const structure = (hex, ...strings) =>
  Buffer.concat([Buffer.from(hex, "hex"), Buffer.from(`${strings.join("\0")}\0\0`)]);
const TABLE = Buffer.concat([
  structure("0118000101020003" + "00112233445566778899aabbccddeeff", "Maker", "Model 7"),
  structure("110600020004"),
  structure("110601020008"),
  structure("7f04ffff"),
  structure("0205000301", "past the end"),
]);

const config = (script) => ({ "grub/grub.cfg": `v=old; ${script}\nmenuentry a { linux /k $v; }` });
const run = (script, table) => scanned(config(script), { smbiosTable: () => table });

test.each([
  ["--type 1 --get-string 5", "Model 7"],
  ["-t 1 -s 0x4", "Maker"],
  ["-t 1 -u 8", "33221100-5544-7766-8899-aabbccddeeff"],
  ["-t 1 -b 011", "17"],
  ["-t 1 -d 8", "857870592"],
  ["-t 1 -q 16", "18441921395520346504"],
  ["-t 17 -m 2 -w 4", "2048"],
  ["--handle=0x200 -w 4", "1024"],
  ...["-t 1 -s 6", "-t 1 -s 7", "-t 17 -d 4", "-t 17 -m 3 -b 0", "-t 2 -s 4"].map((args) => [args, "old failed"]),
])("smbios %s", async (args, value) => {
  const found = await run(`if ! smbios ${args} --set v; then v="$v failed"; fi`, TABLE);
  expect(found).toMatchObject({ lines: [`a: /k | ${value}`], reports: [] });
});

test.each([
  ["-t 1", "it needs exactly one of the --get options"],
  ["-t x -b 4", "--type needs a number"],
  ["-b 4 --linux", "there is no option --linux"],
])("smbios %s is refused", async (args, why) => {
  expect((await run(`smbios ${args}`, TABLE)).reports).toEqual([`sda1:/grub/grub.cfg:1: smbios: ${why}`]);
});

test.each([
  ["[ $m = Maker ]", true, false],
  ['[ "$m" == "Maker" ]', true, false],
  ["[ Other = $m ]", false, false],
  ["! test $m != Maker", true, false],
  ["[ $m ]", true, false],
  ["[ -z $m ]", false, true],
  ["regexp ^Mak $m", true, false],
])("%s, with and without tables", async (condition, ...expected) => {
  const script = `smbios -t 1 -s 4 --set m; if ${condition}; then v=true; else v=false; fi`;
  const results = [await run(script, TABLE), await run(script, undefined)];
  expect(results.map(({ entries }) => entries[0].cmdline)).toEqual(expected.map(String));
});

test("a damaged table gives a value or none", () => {
  const source = volume("sda1", config("smbios -t 1 -s 5 --set v; smbios -t 1 -u 8; smbios -t 17 -m 2 -w 4"));
  return holds(
    fc.asyncProperty(damaged(TABLE), async (table) => {
      expect(await scanned([source], { smbiosTable: () => table })).toMatchObject({ chosen: "a", reports: [] });
    }),
  );
});
