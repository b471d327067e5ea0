import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { discover, FakeDisks } from "../../../test/support/fake-disks.ts";
import { scanned } from "../../../test/support/loaders.ts";
import { holds } from "../../../test/support/property.ts";
import { characterOf } from "../../keymaps/keymap.ts";
import { setKeymap } from "../../linux/keyboard.ts";
import { parseAction } from "./key-actions.ts";
import { parseKeymap } from "./keymap.ts";

vi.mock("../../linux/keyboard.ts");

const CONFIG = { "kexec-loader.conf": "title a\nroot sda1\nkernel /k\n", k: "k" };
const SAMPLE = "0\t21\tz\n0 40 +adiaeresis\n2 18 euro\n4 21 nul\n0 12 minus\n0 12 ssharp\n";
const BINDINGS = [
  [0, 21, 0x0b7a],
  [0, 40, 0x0be4],
  [2, 18, 0xd0ac],
  [4, 21, 0],
  [0, 12, 0xdf],
  [1, 21, 0x0b5a],
];

/** The keymaps that a scan of disks with these files loads. */
async function loaded(texts, settings = {}, isLive = true) {
  const disks = Object.assign(new FakeDisks(), { isLive });
  for (const [i, text] of texts.entries()) disks.add(`sd${"ab"[i]}`, [{ files: { ...CONFIG, "keymap.txt": text } }]);
  setKeymap.mockClear();
  await discover(disks, { loadsModules: true, waitSeconds: 0, ...settings }).everything();
  return setKeymap.mock.calls.map(([{ bindings }]) => bindings);
}

test.for([
  ["as the converter writes it", SAMPLE],
  ["with CRLF and a BOM", `\ufeff${SAMPLE.replaceAll("\n", "\r\n")}`],
  ["with comments, blanks and no final newline", `# de\n\n ${SAMPLE.replaceAll("\n", " # key\n\n ").trimEnd()}`],
])("loads the file %s", async ([, text]) => {
  expect(await loaded([text])).toEqual([BINDINGS]);
});

test("only the first disk's is loaded", async () => {
  expect(await loaded([SAMPLE, "0 2 one"])).toEqual([BINDINGS]);
});

test("a dry run and a directory load none", async () => {
  expect(await loaded([SAMPLE], { loadsModules: false })).toEqual([]);
  expect(await loaded([SAMPLE], {}, false)).toEqual([]);
});

test("mkinitramfs.keymap= outranks it, if the image has that keymap", async () => {
  expect(await loaded([SAMPLE], { kernelArguments: "mkinitramfs.keymap=us" })).toEqual([]);
  expect(await loaded([SAMPLE], { kernelArguments: "mkinitramfs.keymap=xx" })).toEqual([BINDINGS]);
});

test.for([
  ["0 2 one\n0 3 deux", "keymap.txt:2: unknown action deux"],
  ["keycode 2 = one\n0 2\n0 2 a b", "keymap.txt:1: expected a table's number, a keycode and an action (the first of 3"],
  ["256 2 one", "keymap.txt:1: a table or keycode above the limit of 255"],
  ["0 2\0 one", "keymap.txt:1: holds a NUL byte"],
])("a mistake is named, and costs no entry: %j", async ([text, message]) => {
  const { lines, reports } = await scanned({ ...CONFIG, "keymap.txt": text });
  expect(lines).toEqual(["a: /k"]);
  expect(reports).toEqual([expect.stringContaining(message)]);
});

test("every name that we share with kbd means what it does there", () => {
  const listing = execFileSync("sh", ["-c", 'strings -n 1 "$(command -v loadkeys)"'], { encoding: "latin1" });
  const known = [...new Set(listing.split("\n"))].filter((name) => /^\w+$/.test(name) && parseAction(name) >= 0);
  const names = [...known, "Meta_a", "Meta_Control_m", "U+0142"];
  expect(names.length).toBeGreaterThan(400);
  const lines = names.map(
    (name, i) => `${["plain", "shift", "altgr", "control"][i >> 8]} keycode ${i & 255} = ${name}`,
  );
  const input = `keymaps 0-2,4\n${lines.join("\n")}\n`;
  const source = execFileSync("loadkeys", ["--console=/dev/null", "--unicode", "--mktable"], {
    input,
    encoding: "utf8",
  });
  const theirs = source.match(/0x[\da-f]{4}/g).map((value) => value ^ 0xf000);
  const meaning = (action) => (characterOf(action) === undefined ? action : String.fromCharCode(characterOf(action)));
  expect(names.map((name) => [name, meaning(parseAction(name))])).toEqual(
    names.map((name, i) => [name, meaning(theirs[i])]),
  );
});

test("any text gives bindings that fit the kernel's fields, and one report at most", () => {
  const number = fc.oneof(fc.nat(300), fc.constantFrom("", "-1", "1e1", "9".repeat(20)));
  const name = fc.constantFrom("a", "Z", "euro", "F246", "U+00e4", "U+efff", "U+f27f", "constructor", "#", "");
  const action = fc.tuple(fc.constantFrom("", "", "+", "Meta_"), fc.oneof(name, fc.string()));
  const line = fc.tuple(number, number, action).map(([table, key, parts]) => `${table} ${key}\t${parts.join("")}`);
  const fits = (value, size) => Number.isInteger(value) && value >= 0 && value < size;
  return holds(
    fc.property(fc.array(fc.oneof(line, fc.string()), { size: "medium" }), (lines) => {
      const reports = [];
      const { bindings } = parseKeymap(lines.join("\n"), "f", (message) => reports.push(message));
      expect(bindings.filter(([a, b, c]) => !(fits(a, 256) && fits(b, 256) && fits(c, 65536)))).toEqual([]);
      expect(new Set(bindings.map(([table, key]) => `${table} ${key}`)).size).toBe(bindings.length);
      expect(reports).toEqual(reports.length ? [expect.stringMatching(/^f:\d+: /)] : []);
    }),
  );
});
