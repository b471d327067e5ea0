/**
 * In our image no udev starts the arrays and logical volumes, and `boot` closes them before anyone has a shell. So
 * they are opened, for reading only, for as long as it takes to list them.
 */
import { abortable, firstOf } from "../../../base/abortable.ts";
import { pause } from "../../../base/pause.ts";
import { guardAgainstSignals } from "../../../lib/linux/fatal-signals.ts";
import { isPseudoDisk } from "../../../lib/storage/devices.ts";
import type { DeviceGraph, DeviceNode } from "../../../lib/storage/graph.ts";
import { isOwnDevice } from "../../../lib/storage/stack/own-devices.ts";
import type { Stack } from "../../../lib/storage/stack/stack.ts";
import { KINDS } from "../../../lib/storage/stack/stack-device.ts";

const LOOK_MS = 100;

/** The type of a device's content. A disk that is slow to answer is not waited for, and gives null. */
function promptType(node: DeviceNode): Promise<string | undefined | null> {
  const untilLate = async (stop: AbortSignal): Promise<null> => {
    while (!node.patience.isLate) await pause(LOOK_MS, stop);
    return null;
  };
  const probed = node.probe().then(
    ({ type }) => type,
    () => null,
  );
  return firstOf([(stop) => abortable(probed, stop), untilLate]);
}

/** `use` gets no stack if none of `wanted` is a member of anything. */
export async function withClosedStack<T>(
  graph: DeviceGraph,
  wanted: readonly DeviceNode[],
  report: (message: string) => void,
  use: (stack: Stack | undefined) => Promise<T>,
): Promise<T> {
  const all = graph.list().filter((node) => wanted.includes(node) || !isPseudoDisk(node.device.name));
  const ownTypes = await Promise.all(wanted.map(promptType));
  const members = wanted.filter((_, index) => KINDS.has(ownTypes[index] ?? ""));
  if (members.length === 0) return use(undefined);
  const types = await Promise.all(all.map(promptType));
  const nodes = all.filter((node, index) => types[index] !== null && !isOwnDevice(node.device.name));
  const { Stack } = await import("../../../lib/storage/stack/stack.ts");
  return guardAgainstSignals("finish", async () => {
    const stack = new Stack({ graph, keys: new Map(), report, nodes: () => nodes, waitEnd: () => 0 });
    try {
      for (const node of members) await stack.settle(node);
      return await use(stack);
    } finally {
      await stack.close();
    }
  });
}
