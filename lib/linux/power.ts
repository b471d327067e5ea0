import { syscall } from "./syscall.ts";

const MAGIC = [0xfee1dead, 672274793] as const;
const ACTIONS = { reboot: 0x01234567, halt: 0xcdef0123, poweroff: 0x4321fedc, kexec: 0x45584543 } as const;

export type StopAction = keyof typeof ACTIONS;

export function sync(): void {
  syscall("sync");
}

/** Stops this kernel at once, without syncing. Returns only by throwing. */
export function stopKernel(action: StopAction): void {
  syscall("reboot", ...MAGIC, ACTIONS[action], null);
}
