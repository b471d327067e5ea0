/** The links through which the kernel and init find what to run: `/init`, `/bin/uinit` and the shell's; init's manifest and lock. */
import { dirname, join, relative } from "node:path";
import { Failure } from "../../base/failure.ts";
import { splitWords } from "../../base/words.ts";
import { type ArchiveRecord, bytesContent, file, symlink } from "../../initramfs/record.ts";
import { MANIFEST_FILE, type Manifest } from "../../lib/init/manifest.ts";
import { encodeFlags, UINIT_FLAGS } from "../../lib/init/uinit-flags.ts";
import { isOwnCommand } from "../commands.ts";
import { signerName } from "../firmware/certificate.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { ourName } from "../selection/u-root-names.ts";
import { lockRecords } from "./console-lock.ts";

export function relativeLink(name: string, target: string): ArchiveRecord {
  return symlink(name, relative(dirname(`/${name}`), join("/", target)));
}

function pathOf(name: string, { commands }: BuildOptions): string | undefined {
  return commands.find((command) => command.name === name)?.path;
}

/** `given` is a path, the name of a command in the image, or empty for no link. `usual` need not be in the image. */
function links(
  names: string[],
  flag: string,
  given: string | undefined,
  usual: string,
  options: BuildOptions,
): ArchiveRecord[] {
  const word = given ?? usual;
  const target = word.includes("/") ? word : (pathOf(word, options) ?? pathOf(ourName(word), options));
  if (target === undefined) {
    // u-root's pipelines name its defaults together with --nocmd.
    if (!given || (options.commands.length === 0 && ourName(word) === usual)) return [];
    throw new Failure("NOT_FOUND", `${flag} ${word}: no such command in the image; choose it too, or give a path`);
  }
  const origin = `the link that ${flag} makes (${flag}="" makes none)`;
  return names
    .filter((name) => `/${name}` !== join("/", target))
    .map((name) => ({ ...relativeLink(name, target), origin }));
}

/** A locked image always has one, so that a base's cannot name a program to run in place of `boot`. */
function manifest({ onFailure, commands, lockConsole, signCert }: BuildOptions): ArchiveRecord[] {
  const theirs = commands.filter((command) => /^(pxe)?boot$/.test(command.name) && !isOwnCommand(command));
  if (!onFailure && !lockConsole && !signCert && theirs.length === 0) return [];
  const content: Manifest = {
    onFailure,
    signedBy: signerName(signCert),
    replaced: Object.fromEntries(theirs.map(({ name, path }) => [name, `/${path}`])),
  };
  return [file(MANIFEST_FILE.slice(1), bytesContent(`${JSON.stringify(content)}\n`), 0o444)];
}

export function entryLinks(options: BuildOptions): ArchiveRecord[] {
  const { useinit, initcmd, uinitcmd = "", defaultsh } = options;
  const [uinit = "", ...args] = splitWords(uinitcmd);
  const flags = { ...file(UINIT_FLAGS.slice(1), bytesContent(encodeFlags(args)), 0o444), origin: "--uinitcmd" };
  return [
    ...lockRecords(options),
    ...links([useinit ? "inito" : "init"], "--initcmd", initcmd, "init", options),
    ...links(["bin/uinit"], "--uinitcmd", uinit, "", options),
    ...links(["bin/sh", "bin/defaultsh"], "--defaultsh", defaultsh, "sh", options),
    ...(args.length > 0 ? [flags] : []),
    ...manifest(options),
  ];
}

/** Scripts begin with `#!/usr/bin/env`. */
export function envLink(options: BuildOptions): ArchiveRecord[] {
  const path = pathOf("env", options);
  return path === undefined ? [] : [relativeLink("usr/bin/env", path)];
}
