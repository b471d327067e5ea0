/** How much more memory this process can take before the kernel kills something. */
import { dirname, join } from "node:path/posix";
import { orElse } from "../../base/or-else.ts";
import { kernelText, memoryInfo } from "./kernel-files.ts";

/** The two versions of control groups: how /proc/self/cgroup names ours, the usual mount point, and the files. */
const CGROUPS = [
  {
    own: /^0::(.*)/m,
    root: "/sys/fs/cgroup",
    limit: "memory.max",
    used: "memory.current",
    cache: /^(?:in)?active_file (\d+)/gm,
  },
  {
    own: /^\d+:memory:(.*)/m,
    root: "/sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    used: "memory.usage_in_bytes",
    cache: /^total_(?:in)?active_file (\d+)/gm,
  },
];

/** `process.availableMemory` sees no limit on a parent group, and counts cached files as used, though they give way. */
function roomInCgroups(): number {
  const membership = kernelText("/proc/self/cgroup");
  let room = Infinity;
  for (const { own, root, limit, used, cache } of CGROUPS) {
    let group = own.exec(membership)?.[1];
    for (; group !== undefined; group = group === dirname(group) ? undefined : dirname(group)) {
      const directory = join(root, group);
      const read = (file: string): string => kernelText(join(directory, file));
      const most = Number.parseInt(read(limit), 10);
      if (!Number.isSafeInteger(most)) continue;
      const cached = [...read("memory.stat").matchAll(cache)].reduce((sum, [, bytes]) => sum + Number(bytes), 0);
      room = Math.min(room, most - Number(read(used)) + cached);
    }
  }
  return room;
}

/** In bytes. With `swap`, memory that could be had by swapping counts too. */
export function freeMemory({ swap = false } = {}): number {
  const swapFree = swap ? orElse(0, () => memoryInfo()("SwapFree")) : 0;
  return Math.min(process.getBuiltinModule("node:os").freemem() + swapFree, roomInCgroups());
}

let collect: (() => void) | undefined;

/** Frees unused buffers now. V8 lets about 100 MB of them pile up, however little memory is left. */
export function collectGarbage(): void {
  if (!collect) {
    const { setFlagsFromString } = process.getBuiltinModule("node:v8");
    setFlagsFromString("--expose-gc");
    collect = process.getBuiltinModule("node:vm").runInNewContext("gc") as () => void;
    // The code cache of commands that are loaded later holds only for the flags that it was made with.
    setFlagsFromString("--no-expose-gc");
  }
  collect();
}
