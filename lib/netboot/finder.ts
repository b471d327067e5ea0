/** Looks on one server for the configs that PXELINUX and GRUB would read, and tells what a boot file is. */

import { basename, dirname, join } from "node:path/posix";
import { describeError, errorCode } from "../../base/failure.ts";
import { maskQuery } from "../../base/mask-urls.ts";
import { decodeFile, HOLDS_NUL } from "../../base/text-file.ts";
import type { BootMenu, MenuEntry, Scan } from "../loaders/entry.ts";
import { type BootFile, describeFile } from "../loaders/file-source.ts";
import { inspect, isLinux } from "../loaders/ipxe/inspect.ts";
import { isScript } from "../loaders/ipxe/script.ts";
import { readSyslinux, type SyslinuxMenu } from "../loaders/syslinux/loader.ts";
import { machineUuid } from "../net/machine-identity.ts";
import { type Client, configNames, sysappend } from "./client.ts";
import { type ServerOptions, serverFile } from "./server-source.ts";

const GRUB_PROGRAM = /grub|shim|^boot(x64|aa64)\.efi$|^core\.(0|efi)$/i;
const GRUB_DIRECTORIES = ["/grub", "/boot/grub", "/grub2", "/boot/grub2"];
const GRUB_WORDS = /^\s*(menuentry|submenu|insmod|configfile|source|set \w+=)/m;
const SYSLINUX_WORDS = /^\s*(label|default|include)\s/im;

export type Found =
  { readonly menu: BootMenu<MenuEntry> | SyslinuxMenu } | { readonly script: Buffer; readonly url: URL };

export interface Search {
  readonly client: Client | undefined;
  readonly scan: Scan;
  readonly fetching: ServerOptions;
}

interface Refusal {
  readonly file: BootFile;
  readonly cause: string;
}

/** One line for them all, because some servers refuse each name that they do not have. */
function describeRefusals({ file, cause }: Refusal, others: readonly Refusal[]): string {
  if (others.length === 0) return `${describeFile(file)}: ${cause}`;
  let path = dirname(file.path);
  while (path !== "/" && others.some((other) => !other.file.path.startsWith(`${path}/`))) path = dirname(path);
  const which = others.every((other) => other.cause === cause) ? "" : "; for the first";
  return `${describeFile({ ...file, path })}: ${others.length + 1} names refused${which}: ${cause}`;
}

/** The first of these that the server gives is final. Any refusal leads to the next, but a dead server ends it all. */
export async function firstConfig<T>(
  files: readonly BootFile[],
  scan: Scan,
  read: (file: BootFile) => Promise<T | undefined>,
): Promise<T | undefined> {
  const refusals: Refusal[] = [];
  try {
    for (const file of files) {
      scan.explain(`trying ${describeFile(file)}`);
      try {
        const found = await read(file);
        if (found) return found;
      } catch (error) {
        if (errorCode(error) !== "REFUSED") throw error;
        const message = describeError(error);
        scan.explain(message);
        refusals.push({ file, cause: message.replace(`${describeFile(file)}: `, "") });
      }
    }
    return undefined;
  } finally {
    const [first, ...others] = refusals;
    if (first) scan.report(describeRefusals(first, others));
  }
}

export function under({ source, path }: BootFile, ...names: string[]): BootFile {
  return { source, path: join(path, ...names) };
}

export function pxelinuxFiles(directory: BootFile, names: readonly string[]): BootFile[] {
  return [...names, "default"].map((name) => under(directory, "pxelinux.cfg", name));
}

export class Finder {
  readonly #search: Search;
  readonly #url: URL;
  /** The boot file's directory, or option 210. */
  readonly #directory: BootFile;

  constructor(search: Search, url: URL, directory: BootFile) {
    this.#search = search;
    this.#url = url;
    this.#directory = directory;
  }

  readonly readPxelinux = (file: BootFile): Promise<SyslinuxMenu | undefined> => {
    const { client, scan } = this.#search;
    const server = /^[\d.]+$/.test(this.#url.hostname) ? this.#url.hostname : (client?.lease?.server ?? "");
    const directory = file.source.name === this.#directory.source.name ? this.#directory.path : undefined;
    return readSyslinux(file, scan, { directory, sysappend: (mask) => sysappend(mask, client, server) });
  };

  readonly readGrub = async (file: BootFile): Promise<BootMenu<MenuEntry> | undefined> => {
    const { client, scan } = this.#search;
    const { protocol, host, hostname } = this.#url;
    const [mac, ip] = [client?.link.mac ?? "", client?.settings?.address.address ?? ""];
    const variables = {
      root: /^(tftp|https?):$/.test(protocol) ? `${protocol.slice(0, -1)},${host}` : "",
      ...{ net_default_mac: mac, net_pxe_mac: mac, net_default_ip: ip, net_pxe_ip: ip },
      ...{ net_default_server: hostname, pxe_default_server: hostname, net_default_interface: "pxe" },
      net_pxe_hostname: client?.settings?.hostname ?? "",
    };
    return (await import("../loaders/grub/loader.ts")).readGrub(file, scan, { variables, isNetwork: true });
  };

  /** A file that is a script, a kernel or a config. A boot program, such as `pxelinux.0`, gives nothing. */
  async examine(url: URL): Promise<Found | undefined> {
    const { fetching, scan } = this.#search;
    let final = url;
    const onOpen = (to: URL): void => {
      final = to;
    };
    const file = serverFile(url, fetching);
    const { head, content } = await inspect(serverFile(url, { ...fetching, onOpen }), fetching.signal);
    if (content && isScript(head)) return { script: content, url: final };
    if (isLinux(head)) {
      return {
        menu: {
          entries: [{ title: basename(maskQuery(file.path)), kernel: file, initrds: [], cmdline: "", modules: [] }],
          default: 0,
        },
      };
    }
    const text = head.includes(Buffer.alloc(4)) ? "" : decodeFile(head);
    const menu = GRUB_WORDS.test(text)
      ? await this.readGrub(file)
      : SYSLINUX_WORDS.test(text)
        ? await this.readPxelinux(file)
        : undefined;
    const cause = text.includes("\0") ? HOLDS_NUL : "is no config or kernel, and does not start with #!ipxe";
    const note = `${describeFile(file)} ${cause}`;
    // That is as it should be for a boot program.
    if (!menu) (text === "" && head.length > 0 ? scan.explain : scan.report)(note);
    return menu && { menu };
  }

  /** GRUB's prefix is built into the program, which we do not run, so the usual ones are tried. */
  #grubFiles(isGrub: boolean): BootFile[] {
    const { source, path } = this.#directory;
    const own = path.replace(/\/(i386-pc|\w+-efi)\/?$/, "") || "/";
    const particular = [
      ...configNames(this.#search.client, machineUuid()).map((name) => `grub.cfg-${name}`),
      "grub.cfg",
    ];
    const directories = [...new Set([own, join(own, "grub"), ...GRUB_DIRECTORIES])];
    return directories.flatMap((path, i) =>
      (isGrub || i === 0 ? particular : ["grub.cfg"]).map((name) => under({ source, path }, name)),
    );
  }

  async search(): Promise<Found | undefined> {
    const { client, scan } = this.#search;
    const isGrub = GRUB_PROGRAM.test(basename(this.#url.pathname));
    const pxelinux = pxelinuxFiles(this.#directory, configNames(client, machineUuid()));
    const grub = this.#grubFiles(isGrub);
    const read = (file: BootFile): Promise<BootMenu<MenuEntry> | SyslinuxMenu | undefined> =>
      grub.includes(file) ? this.readGrub(file) : this.readPxelinux(file);
    const wanted = `PXELINUX or GRUB config under ${describeFile(this.#directory)}`;
    scan.explain(`looking for a ${wanted}`);
    const menu = await firstConfig(isGrub ? [...grub, ...pxelinux] : [...pxelinux, ...grub], scan, read);
    if (!menu) scan.report(`no ${wanted}; pxeboot -v shows the names tried`);
    return menu && { menu };
  }
}
