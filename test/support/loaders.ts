/** Running the loaders in the test's own process. */
import fc from "fast-check";
import { expect } from "vitest";
import { directorySource } from "../../lib/loaders/directory-source.ts";
import { plainScan } from "../../lib/loaders/entry.ts";
import { mergeMenus } from "../../lib/loaders/merge.ts";
import { scanSource } from "../../lib/loaders/scan.ts";
import { scratch } from "./files.ts";
import { holds, STACK_TRACE } from "./property.ts";

/** A source named `DEVICE:` with these files. `info` has more of its `VolumeInfo`. */
export function volume(device, files, info = {}) {
  const [, disk, partition] = /^(\D+)(\d*)$/.exec(device);
  const place = {
    device,
    disk,
    partition: Number(partition) || undefined,
    table: "gpt",
    readRaw: async () => Buffer.alloc(0),
  };
  return { ...directorySource(scratch(files), `${device}:`), volume: { ...place, ...info } };
}

/** One line for an entry: `submenu>title: kernel +initrd | cmdline --- module cmdline`. */
function summary({ submenus = [], title, kernel, initrds, cmdline, modules }) {
  const name = ({ source, path }) => (source.name === "sda1:" ? "" : source.name) + path;
  const files = [kernel, ...initrds].map(name).join(" +");
  const more = modules.map(({ file, cmdline }) => ` --- ${name(file)} ${cmdline}`.trimEnd()).join("");
  return `${[...submenus, title].join(">")}: ${files}${cmdline && ` | ${cmdline}`}${more}`;
}

/** Scans volumes, or one volume `sda1` with these files. `lines` sums the entries up, and `chosen` is the default's title. */
export async function scanned(given, settings = {}) {
  const sources = Array.isArray(given) ? given : [volume("sda1", given)];
  const reports = [];
  const stacked = async (isMeant = () => true) =>
    sources.filter(({ volume }) => volume?.layer?.disks.some((disk) => isMeant({ ...volume, disk })));
  const volumes = {
    all: async () => sources.filter(({ volume }) => !volume?.layer),
    stacked,
    waitFor: async () => undefined,
  };
  const scan = plainScan((message) => reports.push(message), { arch: "x64", isEfi: false, volumes, ...settings });
  const found = [];
  for (const source of sources) found.push(...(await scanSource(source, scan)));
  expect(reports.join("\n")).not.toMatch(STACK_TRACE);
  const menu = mergeMenus(found);
  return { ...menu, reports, lines: menu.entries.map(summary), chosen: menu.entries[menu.default]?.title };
}

/** Any text made of these words, at this path, gives entries that stay on the volume, and never an exception. */
export function survivesAnyText(load, path, words) {
  const texts = fc.array(fc.constantFrom(...words, " ", " ", "\n", "\n", "/", "..", "x"), {
    maxLength: 60,
    size: "max",
  });
  return holds(
    fc.asyncProperty(texts, async (pieces) => {
      const stat = async (wanted) => (wanted === path ? { size: 1 } : undefined);
      const read = (wanted) => [Buffer.from(wanted === path ? pieces.join("") : "")];
      const list = async (wanted) => (path.startsWith(`${wanted}/`) ? [path.slice(wanted.length + 1)] : undefined);
      const reports = [];
      const scan = plainScan((message) => reports.push(message));
      for (const menu of await load({ name: "fuzz:", stat, read, list }, scan)) {
        for (const { kernel, initrds } of menu.entries) {
          for (const file of [kernel, ...initrds]) expect(file.path).toMatch(/^\/(?!\.\.(\/|$))/);
        }
        expect(menu.default).toBeLessThan(Math.max(1, menu.entries.length));
      }
      for (const message of reports) expect(message).toMatch(/^fuzz:\//);
      expect(reports.join("\n")).not.toMatch(STACK_TRACE);
    }),
  );
}
