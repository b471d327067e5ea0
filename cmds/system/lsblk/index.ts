import { type Context, defineCommand } from "mkinitramfs/command";
import { printable, printableJson } from "../../../base/printable.ts";
import { usageError } from "../../../lib/command/options.ts";
import { resolveName } from "../../../lib/command/run.ts";
import { isOurImage } from "../../../lib/net/machine-identity.ts";
import { blockDeviceNames, deviceAttribute, neighboursOf, pathOfDevice } from "../../../lib/storage/devices.ts";
import { nodeAt } from "../../../lib/storage/find.ts";
import { type DeviceGraph, DeviceNode, withDeviceGraph } from "../../../lib/storage/graph.ts";
import { Patience } from "../../../lib/storage/patience.ts";
import { isOwnDevice } from "../../../lib/storage/stack/own-devices.ts";
import { inFittedColumns } from "../../../lib/utilities/text/table.ts";
import { withClosedStack } from "./closed-stack.ts";
import { COLUMNS, type Row, type Value } from "./columns.ts";
import { rowsOf } from "./rows.ts";

const OPTIONS = {
  all: { short: "a", help: "also list empty devices and RAM disks" },
  bytes: { short: "b", help: "give sizes in bytes" },
  nodeps: { short: "d", help: "leave out partitions, and what is made of the devices" },
  exclude: {
    short: "e",
    value: "MAJOR,...",
    help: "leave out the devices with these major numbers (default 1, RAM disks)",
  },
  fs: { short: "f", help: "show file systems" },
  json: { short: "J", help: "print JSON, with util-linux's keys" },
  list: { short: "l", help: "draw no tree" },
  noheadings: { short: "n", help: "print no heading" },
  output: { short: "o", value: "[+]COLUMN,...", help: "show these columns, or with + these too" },
  paths: { short: "p", help: "give devices' paths" },
  pairs: { short: "P", help: 'print COLUMN="value" pairs' },
  raw: { short: "r", help: "separate columns by one space" },
} as const;

const RAM_DISK_MAJOR = 1;

type Lsblk = Context<typeof OPTIONS>;
type Options = Lsblk["options"];

function columnNames({ fs, output }: Options): string[] {
  const usual = fs
    ? "NAME,FSTYPE,FSVER,LABEL,UUID,FSAVAIL,FSUSE%,MOUNTPOINTS"
    : "NAME,MAJ:MIN,RM,SIZE,RO,TYPE,MOUNTPOINTS";
  const names = (output?.replace(/^\+/, `${usual},`) ?? usual).toUpperCase().split(",");
  const unknown = names.find((name) => !COLUMNS.has(name));
  if (unknown !== undefined) throw usageError(`unknown column ${unknown}`);
  return names;
}

function excludedMajors({ all, exclude }: Options): number[] {
  if (exclude === undefined) return all ? [] : [RAM_DISK_MAJOR];
  if (!/^\d+(,\d+)*$/.test(exclude)) throw usageError(`--exclude takes major numbers, not ${exclude}`);
  return exclude.split(",").map(Number);
}

/** The graph has no device of size 0, such as an unused loop device. A hidden one is a path to an NVMe disk. */
function withEmptyDevices(graph: DeviceGraph): DeviceNode[] {
  const empty = (name: string): DeviceNode =>
    new DeviceNode({ name, disk: name, path: pathOfDevice(name), size: 0 }, undefined, new Patience(name));
  const names = blockDeviceNames().filter((name) => deviceAttribute(name, "hidden") !== "1");
  return names.map((name) => graph.node(name) ?? empty(name));
}

/** An array or a logical volume is shown under the devices that it is made of. */
function isAtTop({ device: { name, partition } }: DeviceNode, excluded: readonly number[]): boolean {
  const major = Number.parseInt(deviceAttribute(name, "dev"), 10);
  return !partition && !excluded.includes(major) && neighboursOf(name, "slaves").length === 0;
}

function flattened(rows: readonly Row[]): Row[] {
  return rows.flatMap((row) => [{ ...row, children: [] }, ...flattened(row.children)]);
}

function jsonOf(row: Row, names: readonly string[], options: Options): object {
  const fields = names.map((name) => {
    const value = COLUMNS.get(name)?.value(row, options);
    return [name.toLowerCase(), Array.isArray(value) && value.length === 0 ? [null] : (value ?? null)];
  });
  const children = row.children.map((child) => jsonOf(child, names, options));
  return { ...Object.fromEntries(fields), ...(children.length > 0 && { children }) };
}

function textOf(value: Value): string {
  return String(typeof value === "boolean" ? Number(value) : (value ?? ""));
}

/** `stem` is what is drawn in front of the branches; undefined at the top. */
function cellsOf(rows: readonly Row[], names: readonly string[], options: Options, stem?: string): string[][] {
  return rows.flatMap((row, index) => {
    const isLast = index === rows.length - 1;
    const [branch, below] =
      stem === undefined ? ["", ""] : [stem + (isLast ? "`-" : "|-"), stem + (isLast ? "  " : "| ")];
    const cells = names.map((name) => (name === "NAME" ? branch : "") + textOf(COLUMNS.get(name)?.value(row, options)));
    return [cells, ...cellsOf(row.children, names, options, below)];
  });
}

function hexEscaped(text: string, special: RegExp): string {
  return printable(text.replace(special, (character) => `\\x${character.charCodeAt(0).toString(16)}`));
}

function linesOf(rows: readonly string[][], names: string[], options: Options): string[] {
  if (options.pairs)
    return rows.map((cells) => cells.map((cell, at) => `${names[at]}="${hexEscaped(cell, /["\\$`]/g)}"`).join(" "));
  const table = options.noheadings || rows.length === 0 ? rows : [names, ...rows];
  if (options.raw) return table.map((cells) => cells.map((cell) => hexEscaped(cell, /[ \\]/g)).join(" "));
  const widths = names.map((name) => (COLUMNS.get(name)?.isRightAligned ? 1 : 0));
  const shown = table.map((cells) => cells.map(printable));
  return inFittedColumns(widths, shown).map((line) => line.trimEnd());
}

async function list({ options, operands, stdout, surroundings, warn }: Lsblk, graph: DeviceGraph): Promise<number> {
  if (options.json && (options.raw || options.pairs)) throw usageError("--json does not go with --raw or --pairs");
  const names = columnNames(options);
  const all = (options.all ? withEmptyDevices(graph) : graph.list()).filter(({ device }) => !isOwnDevice(device.name));
  const excluded = excludedMajors(options);
  const tops = operands.length > 0 ? [] : all.filter((node) => isAtTop(node, excluded));
  for (const operand of operands) {
    const node = nodeAt(graph, resolveName(surroundings, operand));
    if (node) tops.push(node);
    else await warn(`${operand}: not a block device`);
  }
  const shown = all.filter((node) => tops.includes(node) || (node.parent && tops.includes(node.parent)));
  const mayOpen = !options.nodeps && names.includes("NAME") && isOurImage();
  const problems: string[] = [];
  const tree = await withClosedStack(
    graph,
    mayOpen ? shown : [],
    (message) => problems.push(message),
    (stack) => rowsOf(tops, all, names, options, stack),
  );
  for (const message of problems) await warn(message);
  for (const { device, patience } of tops)
    if (patience.failure) await warn(`${device.path}: ${patience.failure.message}`);
  const rows = options.list || options.raw || options.pairs || !names.includes("NAME") ? flattened(tree) : tree;
  if (options.json)
    await stdout.write(printableJson({ blockdevices: rows.map((row) => jsonOf(row, names, options)) }, 3));
  else
    await stdout.write(
      linesOf(cellsOf(rows, names, options), names, options)
        .map((line) => `${line}\n`)
        .join(""),
    );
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
