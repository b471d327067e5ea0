/** The `kexec_load` way: we lay out the next kernel's memory ourselves, from what the running one tells of the machine. */
import { readFileSync } from "node:fs";
import { failingAs } from "../../base/failure.ts";
import { withFileReader } from "../../base/random-access.ts";
import { kexecLoad } from "../linux/kexec.ts";
import { pageSize } from "../linux/mapping.ts";
import type { LoadPlan } from "./address-space.ts";
import { type DeviceTree, readDeviceTree } from "./arm64/fdt.ts";
import { planArm64 } from "./arm64/linux.ts";
import { forgetInitrd, inheritFirmwareFacts, SEED_BYTES } from "./arm64/tree-edits.ts";
import { requireMemory } from "./free-memory.ts";
import { arm64MemoryMap, x86MemoryMap } from "./memory-map.ts";
import { debugInfoLine } from "./multiboot/description.ts";
import { planMultiboot } from "./multiboot/plan.ts";
import type { PreparedKernel } from "./prepare.ts";
import { describeRange, hex } from "./range.ts";
import type { LoadOptions } from "./request.ts";
import { readFirmware } from "./x86/firmware.ts";
import { planBzImage, planVmlinux } from "./x86/linux.ts";
import { planNbi } from "./x86/nbi.ts";
import { readRsdp } from "./x86/rsdp.ts";

const RUNNING_TREE = "/sys/firmware/fdt";

function treeFrom(name: string, read: () => Uint8Array): DeviceTree {
  return failingAs(name, () => readDeviceTree(read()));
}

export function runningDeviceTree(): DeviceTree {
  return treeFrom(RUNNING_TREE, () => readFileSync(RUNNING_TREE));
}

function planForArm64({ kernel, initrd, cmdline, deviceTree }: PreparedKernel, { bounds }: LoadOptions): LoadPlan {
  const running = runningDeviceTree();
  forgetInitrd(running);
  const tree = deviceTree ? treeFrom(deviceTree.name, () => deviceTree.bytes) : running;
  if (deviceTree) inheritFirmwareFacts(tree, running);
  const seed = withFileReader("/dev/urandom", (read) => read(0, SEED_BYTES));
  const machine = { memoryMap: arm64MemoryMap(), pageSize: pageSize(), tree, seed, bounds };
  return planArm64({ ...machine, kernel: kernel.bytes, initrd: initrd?.bytes, cmdline });
}

function planForX86(prepared: PreparedKernel, options: LoadOptions): LoadPlan {
  const { bounds, earlyConsole, entry32, withoutEfi, debug } = options;
  const { format, kernel, initrd, cmdline, modules, grub2Strings } = prepared;
  const firmware = { ...readFirmware(), ...(withoutEfi && { efi: undefined }) };
  const input = { kernel: kernel.bytes, cmdline, memoryMap: x86MemoryMap(), bounds, earlyConsole, firmware };
  if (format === "bzImage") return planBzImage({ ...input, initrd: initrd?.bytes }, entry32);
  if (format === "ELF") return planVmlinux({ ...input, initrd: initrd?.bytes });
  if (format === "NBI") return planNbi(input);
  const protocol = format === "multiboot" || format === "multiboot2" ? format : "esxbootinfo";
  const rsdp = protocol === "multiboot2" ? readRsdp(firmware) : undefined;
  const plan = planMultiboot({ ...input, protocol, modules, grub2Strings, rsdp });
  debug?.(debugInfoLine(plan.describe()));
  return plan;
}

export async function loadSegments(prepared: PreparedKernel, options: LoadOptions): Promise<void> {
  const { entry, segments } = (prepared.format === "Image" ? planForArm64 : planForX86)(prepared, options);
  options.debug?.(`entry ${hex(entry)}`);
  for (const segment of segments)
    options.debug?.(`segment ${describeRange(segment)}, ${segment.bytes.length} bytes given`);
  requireMemory(segments.reduce((sum, { start, end }) => sum + end - start, 0));
  await kexecLoad(entry, segments, options.signal);
}
