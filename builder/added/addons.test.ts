import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { built, inTree, mkinitramfs } from "../../test/support/builder.ts";
import { lastingDirectory, scratch } from "../../test/support/files.ts";
import { commandWith } from "../../test/support/users-commands.ts";

const ADDON = `int napi_create_string_latin1(void *, const char *, unsigned long, void **);
  const char *word(void), *lzma_version_string(void);
  void *napi_register_module_v1(void *env, void *exports) {
    napi_create_string_latin1(env, lzma_version_string() ? word() : "", -1, &exports);
    return exports;
  }`;
const manifest = (name, more = {}) => JSON.stringify({ name, version: "1.0.0", ...more });
const compiled = {};

beforeAll(() => {
  const cwd = lastingDirectory();
  const compile = (name, input, ...flags) => {
    execFileSync("gcc", ["-shared", "-fPIC", "-o", name, "-x", "c", "-", "-x", "none", ...flags], { cwd, input });
    return readFileSync(join(cwd, name));
  };
  compiled.library = compile("libword.so", 'const char *word(void) { return "native"; }');
  compiled.addon = compile("addon", ADDON, "-L.", "-lword", "-l:liblzma.so.5", "-Wl,-rpath,$ORIGIN/../words/lib");
  compiled.forV8 = compile(
    "old",
    "void _ZN2v87Isolate10GetCurrentEv(void); void f(void) { _ZN2v87Isolate10GetCurrentEv(); }",
  );
  compiled.foreign = Buffer.from(compiled.addon);
  compiled.foreign.writeUInt16LE(243, 18);
});

const project = (files) =>
  scratch({
    "p.ts": commandWith("console.log(value)", { imports: 'import value from "fast"' }),
    "node_modules/fast/package.json": manifest("fast"),
    ...Object.fromEntries(Object.entries(files).map(([path, content]) => [`node_modules/${path}`, content])),
  });

test.each([
  ["bb", "bbin"],
  ["source", "buildbin"],
])(
  "in the mode %s, a prebuilt addon is packed with its libraries, and without those for other systems",
  (mode, directory) => {
    const cwd = project({
      "fast/package.json": manifest("fast", {
        optionalDependencies: { "@fast/here": "1", "@fast/other": "1", "@fast/absent": "1" },
      }),
      "fast/index.js": 'module.exports = require("@fast/" + "HERE".toLowerCase())',
      "@fast/here/package.json": manifest("@fast/here", {
        main: "a.node",
        cpu: [process.arch],
        dependencies: { "@fast/words": "1" },
      }),
      "@fast/here/a.node": compiled.addon,
      "@fast/here/foreign.node": compiled.foreign,
      "@fast/here/addon.c": "",
      "@fast/other/package.json": manifest("@fast/other", { cpu: ["riscv64"] }),
      "@fast/words/package.json": manifest("@fast/words"),
      "@fast/words/lib/libword.so": compiled.library,
    });
    built(["--format", "dir", "-o", "root", "--build", mode, "init", "p.ts"], { cwd });
    const root = join(cwd, "root");
    expect(inTree(root, [`/${directory}/p`])).toEqual({ status: 0, stdout: "native\n", stderr: "" });
    expect(execFileSync("find", [join(root, mode === "bb" ? "tmp" : "src")], { encoding: "utf8" })).not.toMatch(
      /foreign\.node|addon\.c|fast\+other/,
    );
  },
);

const LOADS = 'module.exports = require("./a.node")';

test.each([
  [
    () => ({ "fast/index.js": LOADS, "fast/a.node": compiled.foreign }),
    /fast cannot work .* is built for another processor/,
  ],
  [() => ({ "fast/index.js": LOADS, "fast/a.node": compiled.forV8 }), /fast cannot work .* uses V8's own API/],
  [() => ({ "fast/index.js": LOADS, "fast/a.node": "MZ" }), /fast cannot work .* is not built for Linux/],
  [() => ({ "fast/index.js": LOADS, "fast/a.node": compiled.addon }), /which uses fast: .* needs libword\.so/],
  [
    () => ({ "fast/index.js": "require(process.title)", "fast/binding.gyp": "" }),
    /fast cannot work .* is not built; run/,
  ],
  [
    () => ({
      "fast/package.json": manifest("fast", { optionalDependencies: { "fast-other": "1" } }),
      "fast/index.js": "require(process.title)",
      "fast-other/package.json": manifest("fast-other", { cpu: ["riscv64"] }),
    }),
    /fast cannot work .* installed for another system; use npm install --os=linux/,
  ],
])("an addon that cannot load fails the build: %#", (files, message) => {
  const result = mkinitramfs(["-o", "out", "init", "p.ts"], { cwd: project(files()) });
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
});

test("an addon that a package can do without is left out, with a warning", () => {
  const cwd = project({
    "fast/index.js":
      'try { module.exports = require("./a.node") } catch { module.exports = "slow" }\ntry { require("helper") } catch {}',
    "fast/a.node": compiled.forV8,
    "helper/package.json": manifest("helper"),
    "helper/index.js": LOADS,
    "helper/a.node": compiled.foreign,
  });
  const { stdout, stderr } = built(["exec", "./p.ts"], { cwd });
  expect([stdout, stderr.match(/without an optional part of \w+/g).length]).toEqual(["slow\n", 2]);
});
