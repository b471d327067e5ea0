/** The capture kernel's arguments, from those of the running kernel and /etc/sysconfig/kdump. */
import { splitKernelArguments } from "../../lib/linux/kernel-arguments.ts";
import type { Architecture } from "../architecture.ts";
import type { Sysconfig } from "./sysconfig.ts";

/** These lead to the first system's root or init, or belong to its loader. */
const ALWAYS_REMOVED = `BOOT_IMAGE crashkernel disable_cpu_apicid elfcorehdr fcoe init initrd netroot panic_on_warn rdinit
  rd.dm.uuid rd.luks.uuid rd.lvm.lv rd.md.uuid resume root rootflags rootfstype`;
const USUALLY_REMOVED =
  "cma default_hugepagesz hugepages hugepagesz hugetlb_cma ignition.firstboot log_buf_len quiet slub_debug swiotlb";
const COMMON = `irqpoll nr_cpus=1 reset_devices cgroup_disable=memory panic=10 novmcoredd cma=0 hugetlb_cma=0
  kfence.sample_interval=0`;
/** Those of kdump-utils, but for the ones that are meant for dracut and udev. */
const USUALLY_ADDED: Readonly<Record<Architecture, string>> = {
  x64: `${COMMON} numa=off transparent_hugepage=never mce=off acpi_no_memhotplug nokaslr hest_disable pcie_ports=compat`,
  arm64: `${COMMON} swiotlb=noforce`,
};
/** What stands in for these, when `extra` has the network of the running system. */
const NETWORK = ["ip", "bond", "vlan", "ifname", "BOOTIF"];

/** On AWS's arm64 machines `irqpoll` hangs the capture, so there it stays only if it is in `extra`. */
export function captureCommandLine(
  running: string,
  sysconfig: Sysconfig,
  architecture: Architecture,
  extra: readonly string[],
  { isOnAws = false } = {},
): string {
  const { KDUMP_COMMANDLINE_REMOVE = USUALLY_REMOVED, KDUMP_COMMANDLINE_APPEND = USUALLY_ADDED[architecture] } =
    sysconfig;
  const removed = `${ALWAYS_REMOVED} ${KDUMP_COMMANDLINE_REMOVE}`.split(/\s+/);
  if (extra.some((word) => word.startsWith("ip="))) removed.push(...NETWORK);
  const all = splitKernelArguments(sysconfig.KDUMP_COMMANDLINE || running);
  const forInit = all.findIndex(({ text }) => text === "--");
  const kept = all
    .slice(0, forInit < 0 ? undefined : forInit)
    .filter(({ name, text }) => !removed.includes(name) && !removed.includes(text));
  return [...kept, ...splitKernelArguments(KDUMP_COMMANDLINE_APPEND)]
    .filter(({ name }) => !(name === "irqpoll" && architecture === "arm64" && isOnAws))
    .map(({ text }) => text.replace(/^rd\.driver\.blacklist=/, "modprobe.blacklist="))
    .concat(extra, "rootfstype=ramfs")
    .join(" ");
}
