/** A command for a guest: opens the logical volumes on some devices, and prints the hash of each or why it has none. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { describeError } from "../../base/failure.ts";
import { blockDevice, nameOfNumbers, pathOfDevice } from "../../lib/storage/devices.ts";
import { parseDevice } from "../../lib/storage/read-device.ts";
import { KernelDevices } from "../../lib/storage/stack/kernel-devices.ts";
import { lvm } from "../../lib/storage/stack/lvm.ts";

async function memberOf(name) {
  const device = blockDevice(name);
  const metadata = await parseDevice(device.path, (read) => lvm.recognise(read, device.size));
  return { name, size: device.size, disks: [device.disk], metadata, device };
}

export default defineCommand({
  summary: "hash the logical volumes on these devices",
  operands: "NAME...",
  async run({ operands }) {
    const kernel = new KernelDevices();
    const opener = {
      view: ({ device }) => kernel.view(device, device.name),
      map: (request) => kernel.map(request),
      assemble: (request) => kernel.assemble(request),
      warn: (message) => console.log(`warning ${message}`),
    };
    for (const layer of lvm.layers(await Promise.all(operands.map(memberOf)))) {
      try {
        const { numbers } = await layer.open(opener);
        const content = readFileSync(pathOfDevice(nameOfNumbers(numbers)));
        console.log(`${layer.name} ${createHash("md5").update(content).digest("hex")}`);
      } catch (error) {
        console.log(`${layer.name} ${describeError(error)}`);
      }
    }
    await kernel.close((step) => step());
  },
});
