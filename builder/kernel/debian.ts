import { readdirSync } from "node:fs";
import { join } from "node:path";
import { debianPackage } from "../apt.ts";
import { parseArchitecture } from "../architecture.ts";

export interface DebianKernel {
  /** The root of the package's files. */
  readonly root: string;
  readonly version: string;
  readonly kernel: string;
}

/** One of Debian's kernels, such as `cloud-amd64`, downloaded into the cache on first use. */
export async function debianKernel(flavour: string): Promise<DebianKernel> {
  const architecture = parseArchitecture(flavour.slice(flavour.lastIndexOf("-") + 1));
  const root = await debianPackage(`linux-image-${flavour}`, { meta: true, architecture });
  const name = readdirSync(join(root, "boot")).find((file) => file.startsWith("vmlinuz-")) ?? "";
  return { root, version: name.slice("vmlinuz-".length), kernel: join(root, "boot", name) };
}
