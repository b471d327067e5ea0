import type { Surroundings } from "../command/define.ts";
import { findProgram, launch } from "../command/launch.ts";
import { kernelArgument } from "../linux/kernel-arguments.ts";
import { DISKS_FAILED_TOO, WANTS_SIGNATURES } from "../netboot/status.ts";
import { say } from "./console.ts";

const ORDER_ARGUMENT = "mkinitramfs.order";
const USUAL_ORDER = ["disk", "net"];
const COMMANDS: Readonly<Record<string, string>> = { disk: "boot", net: "pxeboot" };
/** While the disks were waited for, the interfaces have had their time to appear. */
const SHORT_WAIT = ["--wait", "1"];

/** A mistake here must not keep the machine from booting. */
function bootOrder(): readonly string[] {
  const text = kernelArgument(ORDER_ARGUMENT);
  if (text === undefined) return USUAL_ORDER;
  if (text.toLowerCase() === "none") return [];
  const order = text.toLowerCase().replaceAll("network", "net").split(",");
  if (order.every((way) => USUAL_ORDER.includes(way))) return order;
  say(`${ORDER_ARGUMENT} takes a list of disk and net, or none, not "${text}"; using ${USUAL_ORDER}`);
  return USUAL_ORDER;
}

/** What init does when the image has no uinit. The commands run in init's process, which saves a start of Node. */
export async function defaultBoot(surroundings: Surroundings): Promise<void> {
  let hasTriedDisks = false;
  for (const way of bootOrder()) {
    const name = COMMANDS[way] as string;
    if (way === "disk" && hasTriedDisks) continue;
    if (!findProgram(name, surroundings)) {
      if (kernelArgument(ORDER_ARGUMENT)?.includes(way)) say(`this image has no ${name} command`);
      continue;
    }
    const isHurried: boolean = way === "net" && hasTriedDisks && kernelArgument("mkinitramfs.wait") === undefined;
    const status = await launch([name, ...(isHurried ? SHORT_WAIT : [])], surroundings);
    // 0 means that someone has left the menu for the shell.
    if (status === 0 || status === WANTS_SIGNATURES) return;
    hasTriedDisks ||= way === "disk" || status === DISKS_FAILED_TOO;
  }
}
