/** `mkinitramfs/kexec`. All but `loadKernel`, `unloadKernel` and `jump` also work on the host's own Node. */
export { AddressSpace, type LoadPlan } from "./address-space.ts";
export { elfSegments } from "./elf-image.ts";
export { jump } from "./jump.ts";
export { loadKernel } from "./load.ts";
export { type MemoryRegion, readMemoryMap, usableRam } from "./memory-map.ts";
export { debugInfoLine, type MultibootDescription } from "./multiboot/description.ts";
export { type MultibootHeader, readMultibootHeader } from "./multiboot/header.ts";
export { type MultibootInput, type MultibootPlan, planMultiboot } from "./multiboot/plan.ts";
export { contains, mergeRanges, overlaps, type Range, subtractRanges } from "./range.ts";
export type { LoadOptions, LoadRequest, Payload } from "./request.ts";
export { alignSegments, type Segment, segmentAt } from "./segment.ts";
export { isLoaded, unloadKernel } from "./slots.ts";
