/** Finds the options that a kernel was built with. */
import { realpathSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { decodeText, readTextFile } from "../../base/text-file.ts";
import { decompressBytes } from "../../initramfs/decompress.ts";
import { type KernelFile, kernelProper } from "./file.ts";

/** With CONFIG_IKCONFIG, a kernel holds its config in gzip after this mark. */
const EMBEDDED = Buffer.from("IKCFG_ST\x1f\x8b", "latin1");
const MARK_LENGTH = 8;
const MAX_CONFIG_BYTES = 1 << 22;

export interface KernelConfig {
  /** Where it was found, for messages. */
  readonly name: string;
  /** Whether an option, given without `CONFIG_`, is built in. */
  has(option: string): boolean;
  /** Whether it says outright that an option is off. It does not mention one that this kernel does not know. */
  isOff(option: string): boolean;
}

function parse(name: string, text: string): KernelConfig {
  const lines = new Set(text.split("\n"));
  return {
    name,
    has: (option) => lines.has(`CONFIG_${option}=y`),
    isOff: (option) => lines.has(`# CONFIG_${option} is not set`),
  };
}

function firstOf(directory: string, names: readonly string[]): KernelConfig | undefined {
  const path = names
    .map((name) => resolve(directory, name))
    .find((each) => statSync(each, { throwIfNoEntry: false })?.isFile());
  return path === undefined ? undefined : parse(path, readTextFile(path));
}

/** The config that was installed with a `lib/modules/VERSION` folder. */
export function configOfModules(modules: string): KernelConfig | undefined {
  const boot = `boot/config-${basename(resolve(modules))}`;
  return firstOf(modules, ["config", `../../../${boot}`, `../../../../${boot}`, "build/.config"]);
}

/** Where distributions install it, and where it lies in a tree in which the kernel was built. */
function configBeside(kernel: string, release: string | undefined): KernelConfig | undefined {
  const path = realpathSync(kernel);
  const suffix = /^(?:vmlinuz|bzImage|Image)-(.+)/.exec(basename(path))?.[1];
  return firstOf(dirname(path), [
    ...[release, suffix].flatMap((version) => (version ? `config-${version}` : [])),
    ...(/\/arch\/\w+\/boot$/.test(dirname(path)) ? ["../../../.config"] : []),
  ]);
}

async function embeddedConfig(kernel: KernelFile): Promise<KernelConfig | undefined> {
  const proper = await kernelProper(kernel);
  const at = proper?.indexOf(EMBEDDED) ?? -1;
  if (!proper || at < 0) return undefined;
  const name = `the config in ${kernel.path}`;
  return parse(name, decodeText(await decompressBytes(proper.subarray(at + MARK_LENGTH), MAX_CONFIG_BYTES), name));
}

/** The files come first, because unpacking a kernel takes seconds. */
export async function configOfKernel(
  kernel: KernelFile,
  release: string | undefined,
  modules: string | undefined,
): Promise<KernelConfig | undefined> {
  return (
    configBeside(kernel.path, release) ?? (modules ? configOfModules(modules) : undefined) ?? embeddedConfig(kernel)
  );
}
