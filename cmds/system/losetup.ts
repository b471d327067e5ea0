import { defineCommand } from "mkinitramfs/command";
import { Failure, failureOf } from "../../base/failure.ts";
import { printable } from "../../base/printable.ts";
import { forEachOperand } from "../../lib/command/operands.ts";
import { usageError } from "../../lib/command/options.ts";
import { resolveName } from "../../lib/command/run.ts";
import { realName } from "../../lib/files/real-name.ts";
import { attachedLoops, detachLoop, resizeLoop } from "../../lib/linux/loop.ts";
import { attachLoop, freeLoopDevice } from "../../lib/storage/attach-loop.ts";
import { parseSize } from "../../lib/text/size.ts";

export default defineCommand({
  summary: "show files as block devices",
  operands: "[DEVICE] [FILE]",
  options: {
    find: { short: "f", help: "use the first free device; with no FILE, print it" },
    show: { help: "print the device that was set up" },
    all: { short: "a", help: "list the devices in use (the default)" },
    detach: { short: "d", help: "free the devices" },
    detachAll: { short: "D", help: "free every device" },
    setCapacity: { short: "c", help: "read the file's size again" },
    offset: { short: "o", value: "SIZE", help: "start this far into the file" },
    sizelimit: { value: "SIZE", help: "show no more than this" },
    partscan: { short: "P", help: "make devices for its partitions" },
    readOnly: { short: "r", help: "refuse writes" },
  },
  async run(context) {
    const { options, operands, stdout, surroundings } = context;
    if (options.detach || options.setCapacity || options.detachAll) {
      if (operands.length === 0 && !options.detachAll) throw usageError("missing device");
      const devices = options.detachAll ? attachedLoops().map(({ device }) => device) : operands;
      const change = options.setCapacity ? resizeLoop : detachLoop;
      return forEachOperand(context, devices, (device) => change(resolveName(surroundings, device)));
    }
    const [named, file, extra] = options.find ? [undefined, ...operands] : operands;
    if (extra !== undefined) throw usageError(`unexpected operand ${extra}`);
    const device = named && resolveName(surroundings, named);
    if (file !== undefined) {
      const [offset, sizeLimit] = [parseSize(options.offset ?? "0", "offset"), parseSize(options.sizelimit ?? "0")];
      const request = { device, offset, sizeLimit, readOnly: options.readOnly, scanPartitions: options.partscan };
      const path = realName(context.path(file));
      const used = await attachLoop({ ...request, file: path }, String).catch((error: unknown) => {
        throw failureOf(`cannot set up ${named ?? "a device"} for ${file}`, error);
      });
      if (options.show) await stdout.write(`${used}\n`);
    } else if (options.find) {
      await stdout.write(`${await freeLoopDevice()}\n`);
    } else {
      const loops = attachedLoops().filter((loop) => loop.device === (device ?? loop.device));
      if (device && loops.length === 0) throw new Failure("ENXIO", `${named}: not in use`);
      await stdout.write(loops.map((loop) => `${loop.device}: ${loop.offset} ${printable(loop.file)}\n`).join(""));
    }
    return 0;
  },
});
