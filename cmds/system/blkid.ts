import { existsSync, statSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { toBytes } from "../../base/bytes.ts";
import { usageError } from "../../lib/command/options.ts";
import { resolveName } from "../../lib/command/run.ts";
import { findDevice, nodeAt, probeImage, probeOrNames } from "../../lib/storage/find.ts";
import { type DeviceGraph, withDeviceGraph } from "../../lib/storage/graph.ts";
import { type DeviceNames, isNamed, parseDeviceSpec, tagsOf } from "../../lib/storage/spec.ts";
import { caretNotation } from "../../lib/utilities/files/quoting.ts";

const NOT_FOUND = 2;

/** Labels come from any disk, so their controls and 8-bit bytes are shown as `cat -v` does. */
function visible(value: string, special: RegExp): string {
  return [...toBytes(value)].map(caretNotation).join("").replace(special, "\\$&");
}

type Format = (device: string, tags: readonly (readonly [string, string])[]) => string;

const FORMATS = new Map<string, Format>([
  [
    "full",
    (device, tags) => `${device}: ${tags.map(([name, value]) => `${name}="${visible(value, /["\\]/g)}"`).join(" ")}\n`,
  ],
  ["value", (_, tags) => tags.map(([, value]) => `${visible(value, /$^/g)}\n`).join("")],
  ["device", (device) => `${device}\n`],
  [
    "export",
    (device, tags) =>
      [["DEVNAME", device], ...tags]
        .map(([name, value]) => `${name}=${visible(value, /[ \\"'$`<>;&|()]/g)}\n`)
        .join(""),
  ],
]);

async function namesAt(graph: DeviceGraph, path: string): Promise<DeviceNames> {
  const nothing = { device: path };
  const stats = existsSync(path) ? statSync(path) : undefined;
  const node = stats && nodeAt(graph, path);
  if (node) return probeOrNames(node);
  return stats?.isFile() || stats?.isBlockDevice() ? probeImage(path).catch(() => nothing) : nothing;
}

export default defineCommand({
  summary: "show the types, labels and UUIDs of block devices",
  operands: "[DEVICE]...",
  details: "The status is 2 if nothing was found.",
  errorStatus: 4,
  options: {
    output: { short: "o", value: "FORMAT", help: "full, value, device or export" },
    matchTag: { short: "s", value: "TAG", multiple: true, help: "show only this tag" },
    matchToken: { short: "t", value: "TAG=VALUE", help: "show only the devices with this tag" },
    listOne: { short: "l", help: "show only the first of them" },
    label: { short: "L", value: "LABEL", help: "print the device with this label" },
    uuid: { short: "U", value: "UUID", help: "print the device with this UUID" },
  },
  run: ({ options, operands, stdout, surroundings, warn }) =>
    withDeviceGraph(async (graph) => {
      const { output = "full", matchTag, matchToken, label, uuid } = options;
      if (label !== undefined || uuid !== undefined) {
        const node = await findDevice(graph, {
          tag: label === undefined ? "UUID" : "LABEL",
          value: label ?? uuid ?? "",
        });
        if (node) await stdout.write(`${node.device.path}\n`);
        return node ? 0 : NOT_FOUND;
      }
      const format = FORMATS.get(output);
      if (!format) throw usageError(`there is no output format ${output}`);
      const devices =
        operands.length > 0
          ? operands.map((name) => ({ name, reading: namesAt(graph, resolveName(surroundings, name)) }))
          : graph.list().map((node) => ({ name: node.device.path, reading: probeOrNames(node) }));
      let found = 0;
      for (const { name, reading } of devices) {
        const names = await reading;
        const present = tagsOf(names);
        const failure = names.partition ? undefined : graph.node(names.device)?.patience.failure;
        if (failure) await warn(`${name}: ${failure.message}`);
        if (present.length === 0 || (matchToken !== undefined && !isNamed(parseDeviceSpec(matchToken), names)))
          continue;
        const shown = present.filter(([tag]) => matchTag.length === 0 || matchTag.includes(tag));
        if (shown.length > 0) await stdout.write((found > 0 && output === "export" ? "\n" : "") + format(name, shown));
        found++;
        if (options.listOne) break;
      }
      return found > 0 ? 0 : NOT_FOUND;
    }),
});
