import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { built, inTree, mkinitramfs } from "../../test/support/builder.ts";
import { lastingDirectory, scratch, writeTree } from "../../test/support/files.ts";
import { builtWith, commandWith } from "../../test/support/users-commands.ts";

function installed(name, files, manifest = {}) {
  const all = { "package.json": JSON.stringify({ name, version: "1.0.0", ...manifest }), ...files };
  return Object.fromEntries(Object.entries(all).map(([path, text]) => [`node_modules/${name}/${path}`, text]));
}

const printing = (expression, imports) => commandWith(`console.log(${expression})`, { imports });
const READ = 'import { readFileSync as read } from "node:fs"; import { join } from "node:path"';
const PROJECT = {
  "package.json": '{ "name": "mine", "type": "commonjs", "optionalDependencies": { "perhaps": "1" } }',
  "tsconfig.json": '\ufeff{ // paths\r\n"compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
  "src/colour.ts": 'export enum Colour { Red = "red" }',
  "src/stub.ts": 'export default "stub"',
  "src/plugins/a.ts":
    'import { Colour } from "@/colour"; import { word } from "plain"; export default Colour.Red + word',
  "src/settings.json": '{ "a": 1 }',
  "src/n#x %41.ts": 'export default "odd"',
  "shared/package.json": '{ "name": "shared" }',
  "shared/.gitignore": "dist",
  "shared/dist/index.js": 'module.exports = require("fs").readFileSync([__dirname, "t"].join("/") + ".txt", "utf8")',
  "shared/dist/t.txt": "template",
  "src/notes.txt": "notes",
  "src/views/a.txt": "view",
  "src/worker.ts": `import { parentPort } from "node:worker_threads"; import { Colour } from "./colour";
    import { word } from "plain"; parentPort.postMessage(Colour.Red + word);`,
  ...installed("plain", { "index.js": 'Object.assign(exports, { word: "word" }); globalThis.first ??= "plain"' }),
  ...installed("sloppy", { "index.js": "undeclared = 1; module.exports = undeclared" }),
  ...installed("fonts", {
    "index.js": 'module.exports = require("fs").readFileSync(__dirname + "/a.flf", "utf8")',
    "a.flf": "font",
  }),
  ...installed(
    "logger",
    {
      "index.js": `module.exports = (target) => new Promise((got) =>
        new (require("worker_threads").Worker)(require.resolve("./thread"), { workerData: target }).on("message", got));
        require("parts/one");`,
      "thread.js": `const { parentPort, workerData } = require("worker_threads");
        parentPort.postMessage(require(workerData) + require("parts/two"))`,
    },
    { dependencies: { parts: "1" } },
  ),
  ...installed("parts", { "one.js": "", "two.js": 'module.exports = "!"' }),
  ...installed("pretty", { "index.js": 'module.exports = "pretty"' }),
  ...installed("locales", {
    "index.js": 'module.exports = (name) => require("./all/" + name)',
    "all/de.js": 'module.exports = "ja"',
  }),
  ...installed("cluttered", {
    "index.js": 'module.exports = (name) => name ? require(`./all/${name}`) : require("./build/" + name)',
    "all/de.js": 'module.exports = "nein"',
    "all/notes.md": "# Notes",
  }),
  ...installed(
    "orm",
    { "index.js": 'module.exports = (load = require) => load("driver")' },
    { peerDependenciesMeta: { driver: { optional: true } } },
  ),
  ...installed("driver", { "index.js": 'module.exports = "driven"' }),
  ...installed("lazy", { "index.js": 'module.exports = () => require("absent")' }),
  ...installed(
    "modern",
    { "index.js": 'export default () => import("./tools.js")', "tools.js": 'import "devtools"' },
    { type: "module", peerDependenciesMeta: { devtools: { optional: true } } },
  ),
  ...installed("nested", {
    "hooks/package.json": '{ "name": "nested-hooks" }',
    "hooks/index.js": "module.exports = 'hooks'",
  }),
  ...installed("asks", { "index.js": 'module.exports = [typeof __dirname, require("heavy").default, MODE].join()' }),
  ...installed(
    "starter",
    { "bin.mjs": 'import "./main.mjs"', "main.mjs": 'console.log("started")' },
    { bin: "bin.mjs", sideEffects: false },
  ),
};

/** Each is built as it is, which makes most a script, and with a top-level await, which makes it files. */
const CASES = {
  paths: ["Colour.Red", 'import { Colour } from "@/colour"', "red"],
  names: ["word, first", 'import { word } from "plain"; import "./second.ts"', "word plain"],
  old: ["one", 'import one from "sloppy"', "1"],
  data: ["font", 'import font from "fonts"', "font"],
  plugin: ['await log("pretty")', 'import log from "logger"', "pretty!"],
  computed: ['locale("de")', 'import locale from "locales"', "ja"],
  clutter: ['locale("de")', 'import locale from "cluttered"', "nein"],
  plugins: ['(await import(`../plugins/${"a".trim()}.ts`)).default', "", "redword"],
  made: [
    'require("pretty"), require("../settings.json").a',
    'import { createRequire } from "node:module"; const require = createRequire(import.meta.url)',
    "pretty 1",
  ],
  odd: ["odd", 'import odd from "../n#x %41.ts"', "odd"],
  built: ["template", 'import template from "../../shared/dist/index.js"', "template"],
  peer: ["orm()", 'import orm from "orm"', "driven"],
  absent: ["await Promise.try(lazy).catch(({ code }) => code)", 'import lazy from "lazy"', "MODULE_NOT_FOUND"],
  tools: ["await load().catch(({ code }) => code)", 'import load from "modern"', "ERR_MODULE_NOT_FOUND"],
  optional: ['await Promise.try(() => require("perhaps")).catch(({ code }) => code)', "", "MODULE_NOT_FOUND"],
  inner: ["hooks", 'import hooks from "nested/hooks"', "hooks"],
  aliased: ["heavy, light.word, MODE", 'import heavy from "heavy"; import light from "light"', "stub word live"],
  within: ["asks", 'import asks from "asks"', "string,stub,live"],
  outside: ['require("given")', "", "given"],
  beside: [
    'read(new URL("../notes.txt", import.meta.url), "utf8"), read(join(here, "..", "views", ["a", "txt"].join(".")), "utf8")',
    `${READ};\nconst here = import.meta.dirname;`,
    "notes view",
  ],
  self: [
    'await new Promise((got) => new Worker(import.meta.filename).on("message", got))',
    `import { Worker, parentPort } from "node:worker_threads"; import { run } from "mkinitramfs/system";
    if (parentPort) Promise.try(run).catch(({ message }) => parentPort.postMessage(message))`,
    "run works only on a command's main thread",
  ],
  thread: [
    'await new Promise((got) => new Worker(new URL("../worker.ts", import.meta.url)).on("message", got))',
    'import { Worker } from "node:worker_threads"',
    "redword",
  ],
};

describe("what commands import", () => {
  let image = { sh() {} };
  let NODE_PATH = "";
  beforeAll(() => {
    const commands = Object.entries(CASES).flatMap(([name, [expression, imports]]) => [
      [`src/c/${name}.ts`, printing(expression, imports)],
      [`src/c/${name}-awaited.ts`, printing(expression, `${imports}; await 0`)],
    ]);
    const cwd = lastingDirectory({
      ...PROJECT,
      ...Object.fromEntries(commands),
      "src/c/second.ts": 'export {}; globalThis.first ??= "second"',
      "mkinitramfs.config.json": '{ "alias": { "heavy": "./src/stub.ts" }, "external": ["given"] }',
    });
    NODE_PATH = lastingDirectory({ "given.js": 'module.exports = "given"' });
    image = builtWith(cwd, ["./src/c/*", "starter", "--alias", "light=plain", "--define", 'MODE="live"']);
  });

  test.each(Object.entries(CASES))("%s", (name, [, , output]) => {
    const stdout = `${output}\n${output}\n`;
    expect(image.sh(`${name}; ${name}-awaited`, { NODE_PATH })).toEqual({ status: 0, stdout, stderr: "" });
  });

  test("a program runs the module that its bin imports, whatever sideEffects says", () => {
    expect(image.sh("starter").stdout).toBe("started\n");
  });
});

test.each([
  ["binary", "bin"],
  ["source", "buildbin"],
])("in the mode %s, a command carries its packages' files too", (mode, directory) => {
  const imports = 'import font from "fonts"; import log from "logger"; await 0';
  const cwd = scratch({ ...PROJECT, "p.mts": printing('font, await log("pretty")', imports) });
  built(["--format", "dir", "-o", "root", "--build", mode, "init", "p.mts"], { cwd });
  expect(inTree(join(cwd, "root"), [`/${directory}/p`])).toEqual({ status: 0, stdout: "font pretty!\n", stderr: "" });
});

test.each([
  [
    'import "needy"',
    installed("needy", { "index.js": 'const peer = require("peer");' }),
    /needy needs peer, which was not found; install/,
  ],
  ['import "needy"', installed("needy", { "index.js": 'import "peer"' }, { type: "module" }), /needy needs peer/],
  [
    'import "broken"',
    installed("broken", { "index.js": 'exports.a = () => require("part")' }, { dependencies: { part: "1" } }),
    /broken\/index\.js:1: Could not resolve "part"/,
  ],
  [
    'import "heavy"',
    { "mkinitramfs.config.json": '{ "alias": { "heavy": "./gone" } }' },
    /gone", which is the alias for heavy/,
  ],
  [
    'import { a } from "./all.ts"; await a',
    { "all.ts": 'export { a, A } from "./a.ts"', "a.ts": "export const a = 1; export type A = 1" },
    /all\.ts: A is a type; export it with "export type"/,
  ],
])("%s fails the build", (imports, files, message) => {
  const cwd = scratch({ ...files, "p.ts": commandWith("", { imports }) });
  expect(mkinitramfs(["-o", "out", "init", "p.ts"], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(message),
  });
});

test("a lone file carries only the open files that it names, and the image is the same wherever it lies", () => {
  const reads = ["open", "closed", ".env", "ignored", ".."].map((name) => `new URL("${name}", import.meta.url)`).join();
  const files = {
    ...PROJECT,
    "src/p.ts": printing(
      `${reads}, font, settings /* new URL("unnamed", import.meta.url) */`,
      'import font from "fonts"; import settings from "../package.json"',
    ),
    "src/q.ts": printing("word", 'import { word } from "plain"'),
    "src/open": "is public",
    "src/closed": { content: "s3cr3t", mode: 0o600 },
    "src/.env": "s3cr3t",
    "src/unnamed": "s3cr3t",
    "src/ignored": "s3cr3t",
    ".gitignore": "ignored\r\n",
  };
  const [one, other] = [scratch(files), writeTree(join(scratch(), "further/down"), files)].map((cwd) => {
    const { warnings, sha256 } = JSON.parse(
      built(["-o", "out", "--json", "init", "src/p.ts", "src/q.ts"], { cwd }).stdout,
    );
    const image = readFileSync(join(cwd, "out"));
    expect(["is public", "s3cr3t", cwd].map((text) => image.includes(text))).toEqual([true, false, false]);
    expect(warnings).toEqual(
      ["closed", ".env", "ignored"].map((name) => expect.stringContaining(`${name} is private, hidden or ignored`)),
    );
    return sha256;
  });
  expect(one).toBe(other);
});

test("files with no package keep their places, however the code comes to their names", () => {
  const body = `const { dirname } = import.meta; const FILE = "data.txt"; const name = "a".trim();
    const texts = [join(dirname, FILE), new URL("../above.txt", import.meta.url), new URL(\`views/\${name}.txt\`, import.meta.url)];
    console.log(...texts.map((path) => read(path, "utf8")), (await import(\`./parts/\${name}.ts\`)).default);
    for (const file of readdirSync(join(dirname, "plug"))) console.log(file, (await import(join(dirname, "plug", file))).default)`;
  const cwd = scratch({
    "c/p.tsx": commandWith(body, { imports: `${READ}; import { readdirSync } from "node:fs"` }),
    "c/data.txt": "data",
    "above.txt": "above",
    "c/views/a.txt": "view",
    "c/parts/a.ts": 'export default "part"',
    "c/plug/a.ts": 'import word from "../word.js"; export default word',
    "c/word.ts": 'export default "word"',
  });
  expect(builtWith(cwd, ["./c/p.tsx"]).sh("p")).toEqual({
    status: 0,
    stdout: "data above view part\na.ts word\n",
    stderr: "",
  });
});
