import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Content, fileContent, joinContent } from "../../initramfs/record.ts";
import { type Architecture, hostArchitecture } from "../architecture.ts";
import type { Code, Data, Piece } from "../bundle/generated.ts";
import { cached, contentKey } from "../cache.ts";
import { runTool } from "../tool.ts";
import { RUNTIME_VERSION } from "./download.ts";
import { hostRuntime } from "./host.ts";

const CONFIG = {
  // A relative path, because it is stored in the blob.
  main: "bb.js",
  output: "blob",
  disableExperimentalSEAWarning: true,
  // Without the last, a login shell's name (-sh) is taken for an option. Without the second, SIGUSR1 opens a debugger.
  execArgv: ["--no-warnings", "--disable-sigusr1", "--"],
  // NODE_OPTIONS is meant for other programs.
  execArgvExtension: "none",
};

/** In the blob, an asset follows its name and its length. */
const ASSET_LENGTH_SIZE = 8;
const CUTS = "cuts.json";

type Asset = readonly [name: string, path: string];
/** Gives the directory that a step fills. */
type Store = typeof cached;

function storeIn(parent: string): Store {
  return async (_, produce) => {
    const directory = await mkdtemp(join(parent, "code-"));
    await produce(directory);
    return directory;
  };
}

/** Runs the pinned runtime in `cwd`, with `input` as the file that its last argument names. */
async function runPinned(cwd: string, args: readonly string[], input: string): Promise<void> {
  const { executable, env } = await hostRuntime();
  await writeFile(join(cwd, "input.json"), input);
  // With a random seed, the code cache would differ from build to build.
  await runTool(executable, ["--random-seed=1", ...args, "input.json"], { cwd, env });
  await rm(join(cwd, "input.json"));
}

/** `format` changes with the code that reads them. */
async function packPieces(pieces: readonly Piece[], useCodeCache: boolean, format: string): Promise<Asset[]> {
  if (pieces.length === 0) return [];
  const packer = fileURLToPath(new URL(`pack-pieces${extname(import.meta.url)}`, import.meta.url));
  const input = JSON.stringify({ pieces, useCodeCache });
  const key = contentKey("pieces", RUNTIME_VERSION, hostArchitecture(), format, input);
  const entry = await cached(key, (draft) => runPinned(draft, [packer], input));
  return pieces.map(({ name }, i) => [name, join(entry, `${i}`)]);
}

/** The offsets at which these assets start and end in the blob, and its size, in order. */
function cutsAround(data: Data, blob: Buffer): number[] {
  const cuts = [blob.length];
  for (const [name, bytes] of data) {
    const length = Buffer.alloc(ASSET_LENGTH_SIZE);
    length.writeUInt32LE(bytes.length);
    const start = blob.indexOf(Buffer.concat([Buffer.from(name), length])) + Buffer.byteLength(name);
    cuts.push(start, start + ASSET_LENGTH_SIZE + bytes.length);
  }
  return cuts.sort((a, b) => a - b);
}

/**
 * The code in the form that Node runs from inside its own executable, made by Node and cached by content. Users' code is
 * in parts of its own, so that editing it leaves the other parts as they were compressed. Private code must
 * not stay behind in the cache, so for that the caller gives a temporary directory to work in.
 */
export async function executableBlob(
  code: Code,
  architecture: Architecture,
  privateDirectory?: string,
): Promise<Content> {
  const store = privateDirectory === undefined ? cached : storeIn(privateDirectory);
  const { script, pieces, data = new Map() } = code;
  // V8's code cache saves compiling at each start, but only the runtime that made it takes it.
  const config = { ...CONFIG, useCodeCache: architecture === hostArchitecture() };
  const key = contentKey(
    "cut-blob",
    RUNTIME_VERSION,
    architecture,
    JSON.stringify([config, script, pieces, [...data.keys()]]),
    ...data.values(),
  );
  const entry = await store(key, async (draft) => {
    // Cached apart, because they are slow to pack and stay the same while users edit their commands.
    const ours = await packPieces(pieces, config.useCodeCache, script);
    const theirs = [...data.keys()].map((name, i): Asset => [name, `data-${i}`]);
    const inputs = [[CONFIG.main, script], ...theirs.map(([name, file]) => [file, data.get(name)])] as [
      string,
      string | Buffer,
    ][];
    for (const [file, content] of inputs) await writeFile(join(draft, file), content);
    const input = JSON.stringify({ ...config, assets: Object.fromEntries([...ours, ...theirs]) });
    await runPinned(draft, ["--experimental-sea-config"], input);
    for (const [file] of inputs) await rm(join(draft, file));
    await writeFile(join(draft, CUTS), JSON.stringify(cutsAround(data, await readFile(join(draft, CONFIG.output)))));
  });
  const blob = join(entry, CONFIG.output);
  const cuts: number[] = [0, ...JSON.parse(await readFile(join(entry, CUTS), "utf8"))];
  // Every second part is some of the users' data.
  return joinContent(
    cuts.slice(0, -1).map((start, i) => ({
      ...fileContent(blob, (cuts[i + 1] as number) - start, start),
      isPrivate: privateDirectory !== undefined && i % 2 === 1,
    })),
  );
}
