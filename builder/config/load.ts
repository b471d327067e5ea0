/** Reads a config file, and makes its paths independent of the working directory. */
import { dirname, extname } from "node:path";
import { pathToFileURL } from "node:url";
import { toBytes } from "../../base/bytes.ts";
import { Failure, failureOf } from "../../base/failure.ts";
import { parseJson } from "../../base/json-file.ts";
import { readTextFile } from "../../base/text-file.ts";
import { anchored } from "../options/paths.ts";
import type { InitramfsOptions } from "../options/table.ts";
import { checkConfig } from "./schema.ts";
import { unreadable } from "./u-root-config.ts";

/** Node 20 cannot run TypeScript, so the module is bundled first. `mkinitramfs` in it is this copy, installed or not. */
async function evaluateModule(source: string, path: string): Promise<unknown> {
  const [{ build }, { bundleFailure }] = await Promise.all([import("esbuild"), import("../bundle/esbuild.ts")]);
  const library = new URL(`../index${extname(import.meta.url)}`, import.meta.url).href;
  const place = {
    "import.meta.url": pathToFileURL(path).href,
    "import.meta.filename": path,
    "import.meta.dirname": dirname(path),
  };
  // A byte that is not UTF-8 gets through esbuild only as an escape.
  const contents = source.replace(/\p{Surrogate}/gu, (byte) => JSON.stringify(byte).slice(1, -1));
  const { outputFiles } = await build({
    stdin: { contents, sourcefile: path, resolveDir: dirname(path), loader: "ts" },
    absWorkingDir: "/",
    bundle: true,
    platform: "node",
    format: "esm",
    define: Object.fromEntries(Object.entries(place).map(([key, value]) => [key, JSON.stringify(value)])),
    banner: { js: `const require = (await import("node:module")).createRequire(${JSON.stringify(path)});` },
    plugins: [
      {
        name: "self",
        setup: ({ onResolve }) => onResolve({ filter: /^mkinitramfs$/ }, () => ({ path: library, external: true })),
      },
    ],
    write: false,
    logLevel: "silent",
  }).catch((error: unknown) => {
    throw bundleFailure("cannot read the config", error, "/");
  });
  try {
    return await (await import(`data:text/javascript,${encodeURIComponent(outputFiles[0]?.text ?? "")}`)).default;
  } catch (error) {
    // Whatever the config throws is the user's to mend. Its stack would show only the bundled text.
    throw new Failure("BAD_CONFIG", `${path}: ${error instanceof Error ? error.message : error}`, { cause: error });
  }
}

function readSource(path: string): string {
  try {
    return readTextFile(path);
  } catch (error) {
    throw error instanceof Failure ? error : failureOf(`cannot read ${path}`, error);
  }
}

export async function loadConfig(path: string, name: string | undefined): Promise<InitramfsOptions> {
  if (/\.ya?ml$/i.test(path)) throw unreadable(path, "it was named as the config file");
  const source = readSource(path);
  const value = /\.json$/i.test(path) ? parseJson(toBytes(source), path) : await evaluateModule(source, path);
  const { configs = {}, ...shared } = checkConfig(value, path, source);
  if (name !== undefined && !Object.hasOwn(configs, name)) {
    throw new Failure(
      "BAD_CONFIG",
      `${path} has no configuration ${name}; it has: ${Object.keys(configs).join(", ") || "none"}`,
    );
  }
  return anchored({ ...shared, ...configs[name ?? "default"] }, dirname(path));
}
