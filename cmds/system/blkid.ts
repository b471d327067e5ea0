import { existsSync, statSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { toBytes } from "../../base/bytes.ts";
import { findDevice, hasTag, type Tags, tagsOf } from "../../lib/boot/find-device.ts";
import { usageError } from "../../lib/command/options.ts";
import { resolveName } from "../../lib/command/run.ts";
import { blockDeviceOf, listBlockDevices } from "../../lib/storage/devices.ts";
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

function tagsAt(path: string): Tags {
  const stats = existsSync(path) ? statSync(path) : undefined;
  if (stats?.isBlockDevice()) return tagsOf(path, blockDeviceOf(stats));
  return stats?.isFile() ? tagsOf(path) : {};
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
  async run({ options, operands, stdout, surroundings }) {
    const { output = "full", matchTag, matchToken, label, uuid } = options;
    if (label !== undefined || uuid !== undefined) {
      const device = findDevice(label === undefined ? `UUID=${uuid}` : `LABEL=${label}`);
      if (device) await stdout.write(`${device}\n`);
      return device ? 0 : NOT_FOUND;
    }
    const format = FORMATS.get(output);
    if (!format) throw usageError(`there is no output format ${output}`);
    const devices =
      operands.length > 0
        ? operands.map((name) => ({ name, read: () => tagsAt(resolveName(surroundings, name)) }))
        : listBlockDevices().map((device) => ({ name: device.path, read: () => tagsOf(device.path, device) }));
    let found = 0;
    for (const { name, read } of devices) {
      const tags = read();
      const present = Object.entries(tags).filter(([, value]) => value);
      if (present.length === 0 || (matchToken !== undefined && !hasTag(tags, matchToken))) continue;
      const shown = present.filter(([tag]) => matchTag.length === 0 || matchTag.includes(tag));
      if (shown.length > 0) await stdout.write((found > 0 && output === "export" ? "\n" : "") + format(name, shown));
      found++;
      if (options.listOne) break;
    }
    return found > 0 ? 0 : NOT_FOUND;
  },
});
