import { Failure } from "../../base/failure.ts";
import { PE_MACHINE, type Pe } from "../../base/pe.ts";
import type { Architecture } from "../architecture.ts";

/** Each architecture's number in a PE header, and its name in the names of UEFI programs. */
export const EFI_MACHINES: Readonly<Record<Architecture, { readonly machine: number; readonly name: string }>> = {
  x64: { machine: PE_MACHINE.X86_64, name: "x64" },
  arm64: { machine: PE_MACHINE.ARM64, name: "aa64" },
};

/** The program that firmware starts from a removable disk. */
export function bootProgramOf(arch: Architecture): string {
  return `EFI/BOOT/BOOT${EFI_MACHINES[arch].name.toUpperCase()}.EFI`;
}

export function requireMachine({ machine }: Pe, architecture: Architecture): void {
  if (machine === EFI_MACHINES[architecture].machine) return;
  const [its] = Object.entries(EFI_MACHINES).find(([, each]) => each.machine === machine) ?? ["another architecture"];
  throw new Failure("WRONG_ARCHITECTURE", `it is for ${its}, but the image is for ${architecture}; see --arch`);
}
