/** `/dev/kvm` can be there and a guest still hang without a word, as it does inside some virtual machines. */
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Architecture, hostArchitecture } from "../architecture.ts";
import { cached, contentKey } from "../cache.ts";
import { mayWrite, qemuCommand } from "./arguments.ts";

const PROBE_MS = 6000;

/** Boots the kernel alone, with no disks. With no root to mount it panics, and so ends, within a second or two. */
function bootsUnderKvm(kernel: string, arch: Architecture): boolean {
  const [program, ...args] = qemuCommand({
    kernel,
    initrd: "/dev/null",
    arch,
    accel: "kvm",
    append: "panic=-1",
    memory: 256,
  });
  const withoutInitrd = args.toSpliced(args.indexOf("-initrd"), 2);
  const { stdout } = spawnSync(program, withoutInitrd, {
    timeout: PROBE_MS,
    killSignal: "SIGKILL",
    encoding: "latin1",
  });
  return stdout?.includes("Kernel panic") ?? false;
}

/** KVM, if a guest was seen to run under it since this machine started. */
export async function chooseAccelerator(kernel: string, architecture: Architecture): Promise<"kvm" | "tcg"> {
  if (architecture !== hostArchitecture() || !mayWrite("/dev/kvm")) return "tcg";
  const key = contentKey(
    "accelerator",
    readFileSync("/proc/sys/kernel/random/boot_id"),
    readFileSync(kernel),
    process.env.PATH ?? "",
  );
  const entry = await cached(key, async (draft) => {
    const works = bootsUnderKvm(kernel, architecture);
    if (!works) console.error("mkinitramfs: the guest stays silent under KVM, so it is emulated");
    writeFileSync(join(draft, "choice"), works ? "kvm" : "tcg");
  });
  return readFileSync(join(entry, "choice"), "utf8") === "kvm" ? "kvm" : "tcg";
}
