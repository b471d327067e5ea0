import { type Context, defineCommand } from "mkinitramfs/command";
import { printable } from "../../base/printable.ts";
import { usageError } from "../../lib/command/options.ts";
import { resolveName } from "../../lib/command/run.ts";
import { type MountEntry, readMounts } from "../../lib/linux/mount-table.ts";
import { type BlockDevice, deviceAttribute } from "../../lib/storage/devices.ts";
import { nodeAt, probeOrNames } from "../../lib/storage/find.ts";
import { type DeviceGraph, type DeviceNode, withDeviceGraph } from "../../lib/storage/graph.ts";
import { TAGS, type Tag } from "../../lib/storage/spec.ts";
import { inFittedColumns } from "../../lib/utilities/text/table.ts";

interface Row {
  readonly device: BlockDevice;
  readonly inBytes: boolean;
  readonly fullPaths: boolean;
  readonly mounts: readonly MountEntry[];
  readonly node: DeviceNode;
}

/** Rounded to the nearest tenth, where `df -h` rounds up. */
function shortSize(bytes: number): string {
  const power = Math.min(6, Math.floor(Math.log2(bytes) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))}${"BKMGTPE"[power]}`;
}

function kindOf({ name, partition }: BlockDevice): string {
  if (partition) return "part";
  if (name.startsWith("md")) return deviceAttribute(name, "md/level");
  return { loop: "loop", sr: "rom", "dm-": "dm" }[/^(loop|sr|dm-)\d/.exec(name)?.[1] ?? ""] ?? "disk";
}

function mountPoints({ device, mounts }: Row): string[] {
  return mounts.filter(({ source }) => source === device.path).map(({ target }) => target);
}

const tag =
  (name: Tag) =>
  async ({ node }: Row): Promise<string | undefined> =>
    (await probeOrNames(node))[TAGS[name]];
const ofDisk =
  (file: string) =>
  ({ device }: Row) =>
    device.partition ? "" : deviceAttribute(device.name, file);

const COLUMNS = new Map<string, (row: Row) => Promise<string | undefined> | string | undefined>([
  ["NAME", ({ device, fullPaths }) => (fullPaths ? device.path : device.name)],
  ["KNAME", ({ device }) => device.name],
  ["PATH", ({ device }) => device.path],
  ["PKNAME", ({ device }) => (device.partition ? device.disk : "")],
  ["MAJ:MIN", ({ device }) => deviceAttribute(device.name, "dev")],
  ["RM", ({ device }) => deviceAttribute(device.disk, "removable")],
  ["SIZE", ({ device, inBytes }) => (inBytes ? String(device.size) : shortSize(device.size))],
  ["RO", ({ device }) => deviceAttribute(device.name, "ro")],
  ["ROTA", ({ device }) => deviceAttribute(device.disk, "queue/rotational")],
  ["TYPE", ({ device }) => kindOf(device)],
  ["MOUNTPOINT", (row) => mountPoints(row).at(-1)],
  ["MOUNTPOINTS", (row) => mountPoints(row).join(",")],
  ["MODEL", ofDisk("device/model")],
  ["SERIAL", async ({ node }) => (node.parent ? "" : (await node.serials())[0])],
  ["FSTYPE", tag("TYPE")],
  ...(["LABEL", "UUID", "PARTLABEL", "PARTUUID", "PTTYPE", "PTUUID"] as const).map(
    (name) => [name, tag(name)] as const,
  ),
]);
const RIGHT_ALIGNED = new Set(["RM", "SIZE", "RO", "ROTA"]);

function hexEscaped(text: string, special: RegExp): string {
  return printable(text.replace(special, (character) => `\\x${character.charCodeAt(0).toString(16)}`));
}

const OPTIONS = {
  bytes: { short: "b", help: "give sizes in bytes" },
  nodeps: { short: "d", help: "leave out partitions" },
  fs: { short: "f", help: "show file systems" },
  list: { short: "l", help: "draw no tree" },
  noheadings: { short: "n", help: "print no heading" },
  output: { short: "o", value: "[+]COLUMN,...", help: "show these columns, or with + these too" },
  paths: { short: "p", help: "give devices' paths" },
  pairs: { short: "P", help: 'print COLUMN="value" pairs' },
  raw: { short: "r", help: "separate columns by one space" },
} as const;

async function list(
  { options, operands, stdout, surroundings, warn }: Context<typeof OPTIONS>,
  graph: DeviceGraph,
): Promise<number> {
  const usual = options.fs ? "NAME,FSTYPE,LABEL,UUID,MOUNTPOINTS" : "NAME,MAJ:MIN,RM,SIZE,RO,TYPE,MOUNTPOINTS";
  const names = (options.output?.replace(/^\+/, `${usual},`) ?? usual).toUpperCase().split(",");
  const unknown = names.find((name) => !COLUMNS.has(name));
  if (unknown !== undefined) throw usageError(`unknown column ${unknown}`);
  const all = graph.list();
  const tops = operands.length > 0 ? [] : all.filter(({ device }) => !device.partition && !/^ram\d/.test(device.name));
  for (const operand of operands) {
    const node = nodeAt(graph, resolveName(surroundings, operand));
    if (node) tops.push(node);
    else await warn(`${operand}: not a block device`);
  }
  const mounts = readMounts();
  const drawsTree = !options.list && !options.raw && !options.pairs;
  const cellsOf = (node: DeviceNode, branch: string): Promise<string[]> => {
    const row = { device: node.device, node, mounts, inBytes: options.bytes, fullPaths: options.paths };
    const cellOf = async (name: string): Promise<string> =>
      (name === "NAME" && drawsTree ? branch : "") + ((await COLUMNS.get(name)?.(row)) ?? "");
    return Promise.all(names.map(cellOf));
  };
  const rows = await Promise.all(
    tops.flatMap((top) => {
      const parts = options.nodeps
        ? []
        : all.filter(({ device }) => device.partition && device.disk === top.device.name);
      return [cellsOf(top, ""), ...parts.map((part) => cellsOf(part, part === parts.at(-1) ? "`-" : "|-"))];
    }),
  );
  for (const { device, patience } of tops)
    if (patience.failure) await warn(`${device.path}: ${patience.failure.message}`);
  const table = options.noheadings || rows.length === 0 ? rows : [names, ...rows];
  const widths = names.map((name) => (RIGHT_ALIGNED.has(name) ? 1 : 0));
  const shown = table.map((cells) => cells.map(printable));
  let lines = inFittedColumns(widths, shown).map((line) => line.trimEnd());
  if (options.raw) lines = table.map((cells) => cells.map((cell) => hexEscaped(cell, /[ \\]/g)).join(" "));
  if (options.pairs)
    lines = rows.map((cells) => cells.map((cell, at) => `${names[at]}="${hexEscaped(cell, /["\\$`]/g)}"`).join(" "));
  await stdout.write(lines.map((line) => `${line}\n`).join(""));
  // util-linux's statuses for none found, and for some.
  return tops.length >= operands.length ? 0 : tops.length === 0 ? 32 : 64;
}

export default defineCommand({
  summary: "list block devices",
  operands: "[DEVICE]...",
  details: `The columns are ${[...COLUMNS.keys()].join(", ")}.`,
  options: OPTIONS,
  run: (context) => withDeviceGraph((graph) => list(context, graph)),
});
