import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterEach, expect, test, vi } from "vitest";
import { characterOf } from "../../lib/keymaps/keymap.ts";
import { built, HOST_NODE, mkinitramfs, PROJECT } from "../../test/support/builder.ts";
import { scratch } from "../../test/support/files.ts";
import { withCkbcomp, withKeymapFiles } from "../../test/support/keymaps.ts";
import { keymapContents } from "./index.ts";

afterEach(() => vi.unstubAllEnvs());

async function packed(keymap, env = {}) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const { records } = await keymapContents({ keymap, commands: [] }, scratch);
  return JSON.parse(Buffer.concat(await Array.fromAsync(records[0].content.read())));
}

/** What the keys type, each given as `TABLE:KEYCODE`. */
function typed({ bindings }, keys) {
  const actions = new Map(bindings.map(([table, keycode, action]) => [`${table}:${keycode}`, action]));
  return String.fromCharCode(...keys.split(" ").map((key) => characterOf(actions.get(key))));
}

const accentsOf = ({ accents }) => accents.map((accent) => String.fromCharCode(...accent));

test.for([
  ["keymap files", withKeymapFiles],
  ["ckbcomp", withCkbcomp],
])("a host with %s gives the usual names", async ([, host]) => {
  const keymaps = await packed(["de", "de-latin1", "de-latin1-nodeadkeys", "fr", "uk", "us", "de"], await host());
  const [de, latin1, noDeadKeys, fr, uk, us] = keymaps;
  expect(keymaps.map(({ name }) => name).join()).toBe("de,de-latin1,de-latin1-nodeadkeys,fr,uk,us");
  for (const keymap of [de, latin1, noDeadKeys]) {
    expect(typed(keymap, "0:21 0:40 1:39 0:12 2:16 2:18 2:8")).toBe("zäÖß@€{");
  }
  expect(accentsOf(de)).toContain("^aâ");
  expect(typed(noDeadKeys, "0:41")).toBe("^");
  expect(typed(fr, "0:16 0:3 0:10 1:2 2:18")).toBe("aéç1€");
  expect(typed(uk, "1:4")).toBe("£");
  expect(us.bindings).toEqual([]);
});

test("dead keys reach beyond Latin-1", async () => {
  const [greek] = await packed("gr", await withKeymapFiles());
  expect(accentsOf(greek)).toContain("'αά");
  const [czech] = await packed("cz", await withCkbcomp());
  expect(accentsOf(czech)).toContain("ccč");
});

test("a layout with no Latin letters comes second to the American one", async () => {
  const [russian] = await packed("ru", await withCkbcomp());
  expect(typed(russian, "0:16 16:16")).toBe("qй");
});

test("a map from XKB outranks an older one, and other machines' maps are passed over", async () => {
  const root = scratch({
    "legacy/i386/qwertz/de.map.gz": gzipSync("plain keycode 2 = a\n"),
    "xkb/de.map.gz": gzipSync("plain keycode 2 = b\n"),
    "atari/it.map": "plain keycode 2 = c\n",
    "i386/it.map": "plain keycode 2 = d\n",
  });
  const keymaps = await packed(["de", "it"], { LOADKEYS_KEYMAP_PATH: `${root}/**` });
  expect(keymaps.map((keymap) => typed(keymap, "0:2"))).toEqual(["b", "d"]);
});

test("a file may be saved on Windows, lie in any folder, include others and change only a few keys", async () => {
  const text = 'include "part"\ninclude "more"\naltgr keycode 18 = currency\nstring F30 = "a\'\\\\"\n';
  const root = scratch({
    "a b;c/part.inc": "plain keycode 21 = z\n",
    "include/more.inc.gz": gzipSync("plain keycode 44 = y\n"),
    "a b;c/dos.map": `\ufeff${text.replaceAll("\n", "\r\n").trimEnd()}`,
    "a b;c/small.kmap.gz": gzipSync(text),
  });
  const [dos, small] = await packed([`${root}/a b;c/dos.map`, `${root}/a b;c/small.kmap.gz`]);
  expect([dos.name, dos.bindings.length, typed(dos, "0:21 0:44 2:18")]).toEqual(["dos", 3, "zy¤"]);
  expect(dos.strings).toEqual([[39, [...Buffer.from("a'\\")]]]);
  expect(small).toEqual({ ...dos, name: "small" });
});

test("says what is wrong, and what to install", async () => {
  const root = scratch({ "bad.map": "keycode 2 = nothing\n", "empty.map": "\n", "de.map": "keycode 2 = a\n" });
  const files = await withKeymapFiles();
  await expect(packed("de-x", files)).rejects.toThrow(/keymap de-x: it is not in .* there are de, de-latin1, /);
  await expect(packed(["de", `${root}/de.map`])).rejects.toThrow("another keymap is called de too");
  await expect(packed(`${root}/bad.map`)).rejects.toThrow(/bad.map: .*unknown keysym 'nothing'/);
  await expect(packed(`${root}/empty.map`)).rejects.toThrow(/empty.map: /);
  await expect(packed(`${root}/gone.map`)).rejects.toThrow(/gone.map: No such file/);
  await expect(packed(`${scratch({ "big.map": Buffer.alloc(5 << 20) })}/big.map`)).rejects.toThrow("limit of 4 MiB");
  await expect(packed("a;b.map.gz")).rejects.toThrow("may hold only letters");
  const ckbcomp = await withCkbcomp();
  for (const name of ["xx", "de-xx"]) await expect(packed(name, ckbcomp)).rejects.toThrow("install console-setup");
  await expect(packed("de", { PATH: root })).rejects.toThrow(
    "loadkeys is not installed: on Debian it is in the package kbd",
  );
});

test("the config's paths are its own, builds are alike, and no console is opened", async () => {
  const env = { ...process.env, ...(await withCkbcomp()) };
  const cwd = scratch({ "c/a.json": '{ "keymap": ["de", "own.map"] }', "c/own.map": "keycode 2 = a\n" });
  const args = ["--config-file", "c/a.json", "--nocmd", "-o"];
  built([...args, "first"], { cwd, env });
  const builder = [HOST_NODE, join(PROJECT, "bin/mkinitramfs.js"), ...args, "second"];
  spawnSync("strace", ["-f", "-o", "trace", "-e", "trace=%file", ...builder], { cwd, env });
  const read = (name) => readFileSync(join(cwd, name), "latin1");
  expect(read("first")).toMatch(/"name":"de".*"name":"own"/);
  expect(read("second") === read("first")).toBe(true);
  expect(read("trace")).toContain("loadkeys");
  expect(read("trace")).not.toMatch(/"\/dev\/(tty|console|vc)/);
});

test("a signed image refuses it, and one without init warns", () => {
  const signed = mkinitramfs(["--keymap", "us", "--stboot", "a", "--stboot-root", "b", "-o", "-"]);
  expect(signed.stderr).toContain("--keymap does not go with --stboot");
  expect(built(["--keymap", "us", "--nocmd", "-o", "-"]).stderr).toContain("only the command init loads keymaps");
});
