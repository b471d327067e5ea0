/** The one place that knows the URL schemes. Each is evaluated when it is first used. */
import { Failure } from "../../../base/failure.ts";
import type { FetchOptions, Scheme } from "./scheme.ts";

const COMMAND_PREFIX = "fetch-";

const BUILT_IN: ReadonlyMap<string, () => Promise<Scheme>> = new Map([
  ["file", async () => (await import("./file.ts")).openFile],
  ["ftp", async () => (await import("./ftp.ts")).openFtp],
  ["http", async () => (await import("./http.ts")).openHttp],
  ["https", async () => (await import("./http.ts")).openHttp],
  ["tftp", async () => (await import("../tftp/download.ts")).openTftp],
]);

export function isBuiltIn({ protocol }: URL): boolean {
  return BUILT_IN.has(protocol.slice(0, -1));
}

export function schemeCommandOf({ protocol }: URL): string {
  return COMMAND_PREFIX + protocol.slice(0, -1);
}

/** A command named `fetch-SCHEME` adds that scheme, or replaces ours. */
export async function findScheme(url: URL, { commands, allowLocal }: FetchOptions): Promise<Scheme> {
  const name = url.protocol.slice(0, -1);
  if (name === "file" && !allowLocal) throw new Failure("EPERM", "a config from the network cannot name local files");
  const entry = commands?.get(schemeCommandOf(url));
  if (entry) {
    if (!("openScheme" in entry))
      throw new Failure("UNSUPPORTED", `the command ${COMMAND_PREFIX}${name} was not made with defineScheme`);
    return (url, { signal, env = {} }) => entry.openScheme(url, { signal, env });
  }
  const load = BUILT_IN.get(name);
  if (load) return load();
  const added = [...(commands?.keys() ?? [])].filter((command) => command.startsWith(COMMAND_PREFIX));
  const known = [...BUILT_IN.keys(), ...added.map((command) => command.slice(COMMAND_PREFIX.length))];
  throw new Failure("UNSUPPORTED", `no such scheme; there are ${known.join(", ")}`);
}
