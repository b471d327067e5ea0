/** Gathers the tree of devices that `lsblk` shows. */
import { neighboursOf } from "../../../lib/storage/devices.ts";
import type { DeviceNode } from "../../../lib/storage/graph.ts";
import type { Stack } from "../../../lib/storage/stack/stack.ts";
import type { StackDevice } from "../../../lib/storage/stack/stack-device.ts";
import { deviceDescriber } from "../../../lib/system/disks.ts";
import { COLUMNS, type Row } from "./columns.ts";
import { readSpace, readVersion } from "./details.ts";

/** The devices are read side by side, and only if a column needs that. */
export function rowsOf(
  tops: readonly DeviceNode[],
  all: readonly DeviceNode[],
  names: readonly string[],
  options: { readonly nodeps: boolean },
  stack: Stack | undefined,
): Promise<Row[]> {
  const needs = names.map((name) => COLUMNS.get(name)?.needs);
  const content = needs.includes("content") || needs.includes("version");
  const describe = deviceDescriber({ content, serial: needs.includes("serial") });
  const closedRowOf = async (device: StackDevice, partitions: readonly StackDevice[] = []): Promise<Row> => {
    const { node, name } = device;
    const own = await describe(node);
    const version = needs.includes("version") ? await readVersion(node, own) : undefined;
    const facts = { ...own, name: "", path: "" };
    const children = [
      ...(await Promise.all(partitions.map((each) => closedRowOf(each)))),
      ...(await closedRowsOn(device)),
    ];
    return { facts, closedName: name, parent: undefined, version, space: undefined, children };
  };
  const closedRowsOn = (device: StackDevice | undefined): Promise<Row[]> => {
    const open = ((device && stack?.layersOn(device)) ?? []).filter(({ state }) => state === "open");
    return Promise.all(
      open.flatMap(({ devices: [whole, ...partitions] }) => (whole ? closedRowOf(whole, partitions) : [])),
    );
  };
  const rowOf = async (node: DeviceNode, above?: Row["facts"]): Promise<Row> => {
    const { name } = node.device;
    const holders = neighboursOf(name, "holders");
    const below = all.filter(({ device }) => (device.partition ? device.disk === name : holders.includes(device.name)));
    const own = await describe(node);
    // util-linux gives a partition the table that it is in.
    const table = node.parent && (above ?? (await describe(node.parent)));
    const facts = table ? { ...own, ptType: table.ptType, ptUuid: table.ptUuid } : own;
    const children = options.nodeps ? [] : await Promise.all(below.map((child) => rowOf(child, own)));
    const closed = await closedRowsOn(stack?.deviceOf(node));
    children.push(...closed.map((row) => ({ ...row, parent: name })));
    const version = needs.includes("version") ? await readVersion(node, own) : undefined;
    const space = needs.includes("space") ? await readSpace(node, own) : undefined;
    return { facts, parent: above?.name ?? node.parent?.device.name, version, space, children };
  };
  return Promise.all(tops.map((node) => rowOf(node)));
}
