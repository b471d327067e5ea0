import { Failure } from "../../base/failure.ts";
import { maskQuery, maskUrls } from "../../base/mask-urls.ts";
import { printable, printableJson } from "../../base/printable.ts";
import { optionName } from "../firmware/option-name.ts";
import type { BootEntry, BootMenu, MenuEntry } from "../loaders/entry.ts";
import { describeFile } from "../loaders/file-source.ts";
import { joinWords, parseCount } from "../loaders/words.ts";
import type { Program } from "./plan/source.ts";

type Named = Pick<MenuEntry, "title" | "id" | "submenus">;

export function fullTitle({ submenus = [], title }: Named): string {
  return [...submenus, title].join(" > ");
}

/** The entry that `--entry` means: by its number from 1, its id or its title. */
export function entryNamed(entries: readonly MenuEntry[], name: string): MenuEntry | undefined {
  return (
    entries[(parseCount(name) ?? 0) - 1] ??
    entries.find(({ id }) => id === name) ??
    // systemd-boot's ids end in the suffix of their file.
    entries.find(({ id }) => id === name.replace(/\.(conf|efi)$/, "")) ??
    entries.find((entry) => [entry.title, fullTitle(entry)].includes(name))
  );
}

/** The error for an `--entry` that matches nothing. It lists the numbers, titles and ids that would. */
export function noSuchEntry(name: string, entries: readonly Named[]): Failure {
  const lines = entries.map(
    (entry, index) =>
      `${index + 1}. ${fullTitle(entry)}${entry.id && entry.id !== entry.title ? ` (${entry.id})` : ""}`,
  );
  const heading = `there is no entry ${name}${lines.length > 0 ? "; there are these:" : ", nor any other"}`;
  return new Failure("NOT_FOUND", [heading, ...lines.map(printable)].join("\n  "));
}

function programAsJson({ title, id, submenus = [], file, options, option, unavailable, origin }: Program): object {
  const bootOption = option === undefined ? undefined : optionName(option);
  const device = file?.source.volume?.device;
  return { title, id, submenus, path: file?.path, device, options, bootOption, unavailable, origin };
}

export function listAsJson(menu: BootMenu, programs: readonly Program[] = []): string {
  const entries = menu.entries.map((entry) => ({
    title: entry.title,
    kernel: entry.kernel.path,
    initrds: entry.initrds.map(({ path }) => path),
    cmdline: entry.cmdline,
    modules: entry.modules.map(({ file, cmdline }) => ({ path: file.path, cmdline })),
    id: entry.id,
    submenus: entry.submenus ?? [],
    protocol: entry.protocol,
    devicetree: entry.deviceTree?.path,
    devicetreeDirectory: entry.deviceTreeDirectory?.path,
    device: entry.kernel.source.volume?.device,
    origin: entry.origin?.replace(/^(.*?)(:\d+)?$/s, (_, file, line = "") => maskUrls(file) + line),
  }));
  const timeout = menu.timeout === Infinity ? "off" : menu.timeout;
  const { onTimeout, fallbacks } = menu;
  const listing = { entries, default: entries.length > 0 ? menu.default : null, onTimeout, fallbacks, timeout };
  return printableJson({ ...listing, ...(programs.length > 0 && { programs: programs.map(programAsJson) }) }, 2);
}

function entryText(heading: string, entry: BootEntry): string {
  const tree = entry.deviceTree ?? entry.deviceTreeDirectory;
  const lines = [
    heading,
    `   kernel   ${maskQuery(entry.kernel.path)}`,
    ...entry.initrds.map(({ path }) => `   initrd   ${maskQuery(path)}`),
    `   cmdline  ${entry.cmdline}`,
    ...entry.modules.map(({ file, cmdline }) => `   module   ${joinWords(maskQuery(file.path), cmdline)}`),
    ...(tree ? [`   tree     ${maskQuery(tree.path)}`] : []),
  ];
  return lines.map((line) => `${printable(line)}\n`).join("");
}

/** For messages and dry runs. Unlike a listing, it masks the URLs in command lines too. */
export function describeEntry(heading: string, entry: BootEntry): string {
  return maskUrls(entryText(heading, entry));
}

export function describeProgram(heading: string, { file, options, option, unavailable }: Program): string {
  const lines = [
    heading,
    ...(file ? [`   program  ${joinWords(describeFile(file), options)}`] : []),
    option === undefined ? `   unavailable: ${unavailable}` : `   option   ${optionName(option)}`,
  ];
  return lines.map((line) => `${printable(line)}\n`).join("");
}

/** The programs have no numbers, because `--entry` cannot name them. */
export function listAsText(menu: BootMenu, programs: readonly Program[] = []): string {
  const entries = menu.entries.map((entry, index) =>
    entryText(`${index + 1}. ${fullTitle(entry)}${index === menu.default ? " (default)" : ""}`, entry),
  );
  return [...entries, ...programs.map((program) => describeProgram(`-  ${fullTitle(program)}`, program))].join("");
}
