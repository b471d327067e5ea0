import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Failure, failureOf } from "../../base/failure.ts";
import { debianPackage, hasApt } from "../apt.ts";
import { type Architecture, debianName, parseArchitecture } from "../architecture.ts";
import { step } from "../progress.ts";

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

/** What `--kernel debian` stands for. It is the generic kernel, because the cloud kernel has no drivers for real disks and keyboards. */
export async function genericKernel(architecture: Architecture): Promise<string> {
  try {
    if (!hasApt()) throw new Failure("UNSUPPORTED", "that needs apt-get and dpkg-deb");
    return (await step("downloading Debian's kernel", () => debianKernel(debianName(architecture)))).kernel;
  } catch (error) {
    throw failureOf("cannot download Debian's kernel; give a file with --kernel", error);
  }
}
