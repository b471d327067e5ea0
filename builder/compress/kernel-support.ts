import { Failure } from "../../base/failure.ts";
import type { Compression } from "../../initramfs/decompress.ts";
import type { Architecture } from "../architecture.ts";
import type { KernelConfig } from "../kernel/config.ts";

/** Refuses a compression that the kernel cannot unpack, if its config is known. */
export function checkKernelUnpacks(
  config: KernelConfig | undefined,
  compression: Compression,
  architecture: Architecture,
): void {
  if (config === undefined) return;
  const needs: Record<Compression, string[]> = {
    gzip: ["RD_GZIP"],
    zstd: ["RD_ZSTD"],
    lz4: ["RD_LZ4"],
    xz: architecture === "x64" ? ["RD_XZ", "XZ_DEC_X86"] : ["RD_XZ"],
  };
  const lacking = (name: Compression): string | undefined => needs[name].find((option) => !config.has(option));
  if (lacking(compression) === undefined) return;
  const usable = [...(Object.keys(needs) as Compression[]).filter((name) => !lacking(name)), "none"];
  const cause = `${config.name} lacks CONFIG_${lacking(compression)}`;
  throw new Failure(
    "UNSUPPORTED",
    `the kernel cannot unpack ${compression}: ${cause}; these would work: ${usable.join(", ")}`,
  );
}
