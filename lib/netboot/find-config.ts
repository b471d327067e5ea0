/** From what a lease says to the config, the script or the kernel that it means. */
import { join, resolve } from "node:path/posix";
import { describeError, errorCode } from "../../base/failure.ts";
import { type BootFile, describeFile } from "../loaders/file-source.ts";
import type { BootHints } from "../net/dhcp/lease.ts";
import { markServer } from "../net/fetch/failed-servers.ts";
import { hasScheme, parseUrl } from "../net/fetch/url.ts";
import { Finder, type Found, firstConfig, type Search, under } from "./finder.ts";
import { type ServerOptions, serverFile, tftpUrl } from "./server-source.ts";
import { chooseTftpServer } from "./tftp-server.ts";

export interface Hints extends BootHints {
  /** Says that the file is a boot program, and need not be looked at. */
  readonly isProgram?: boolean;
}

/** The boot file's name with its variables expanded. That of a program comes from a script, which has done so. */
async function bootFileName({ file = "", isProgram }: Hints, { client }: Search): Promise<string> {
  return isProgram || !file.includes("${") ? file : (await import("./ipxe-network.ts")).expandBootFile(file, client);
}

function prefixUrl(prefix: string, bootFile: URL): URL {
  if (hasScheme(prefix)) return parseUrl(prefix);
  return bootFile.protocol === "tftp:" ? tftpUrl(bootFile.host, prefix) : parseUrl(join("/", prefix), bootFile);
}

/** Where PXELINUX's relative names start: at option 210, or else beside the boot file. */
function workingDirectory(bootFile: URL, pathPrefix: string | undefined, fetching: ServerOptions): BootFile {
  const url = pathPrefix === undefined ? bootFile : prefixUrl(pathPrefix, bootFile);
  const { path } = serverFile(url, fetching);
  const prefix = resolve(pathPrefix === undefined ? path.replace(/[^/?]*(\?.*)?$/, "") : path);
  return { source: serverFile(url, { ...fetching, prefix }).source, path: prefix };
}

/** The first that is found is final, as another on the server may start an installer. Throws if that is out of reach. */
export async function findConfig(hints: Hints, search: Search): Promise<Found | undefined> {
  const { servers, configFile, pathPrefix } = hints;
  const file = await bootFileName(hints, search);
  const { scan, fetching } = search;
  const url = hasScheme(file) ? parseUrl(file) : tftpUrl(await chooseTftpServer(servers, file, fetching), file);
  const program = serverFile(url, fetching);
  // With no file named, the server is only a guess, and is not waited for long.
  if (file === "" && configFile === undefined) markServer(fetching.down, url, "dead");
  const directory = workingDirectory(url, pathPrefix, fetching);
  const finder = new Finder(search, url, directory);
  if (configFile !== undefined) {
    const named = directory.source.locate?.(configFile) ?? under(directory, configFile);
    const menu = await firstConfig([named], scan, finder.readPxelinux);
    if (menu) return { menu };
    scan.report(`the config ${configFile}, which DHCP option 209 names, is not there`);
  }
  if (file !== "" && !file.endsWith("/") && !hints.isProgram) {
    scan.report(`fetching ${describeFile(program)}`);
    const found = await finder.examine(url).catch((error: unknown) => {
      // We would not run a boot program, so it need not be there.
      if (errorCode(error) !== "ENOENT" && errorCode(error) !== "REFUSED") throw error;
      scan.report(describeError(error));
    });
    if (found) return found;
  }
  return finder.search();
}
