import { EM } from "../base/elf.ts";
import { Failure } from "../base/failure.ts";

export type Architecture = "x64" | "arm64";

/** The name of each architecture's library directories on Debian. */
export const TRIPLETS: Readonly<Record<Architecture, string>> = { x64: "x86_64-linux-gnu", arm64: "aarch64-linux-gnu" };

export function hostArchitecture(): Architecture {
  if (process.platform === "linux" && (process.arch === "x64" || process.arch === "arm64")) return process.arch;
  throw new Failure("UNSUPPORTED", `needs Linux on x64 or arm64, not ${process.platform} on ${process.arch}`);
}

/** The ELF machines that each architecture's kernel runs, its own first. */
export const MACHINES: Readonly<Record<Architecture, readonly number[]>> = {
  x64: [EM.X86_64, EM.I386],
  arm64: [EM.AARCH64],
};

const SPELLINGS: Readonly<Record<Architecture, readonly string[]>> = {
  x64: ["x64", "amd64", "x86_64"],
  arm64: ["arm64", "aarch64"],
};
export const ARCHITECTURES = Object.keys(SPELLINGS) as Architecture[];

/** The name that Debian and Go use. */
export function debianName(architecture: Architecture): string {
  return architecture === "x64" ? "amd64" : architecture;
}

function architectureNamed(name: string): Architecture | undefined {
  return ARCHITECTURES.find((architecture) => SPELLINGS[architecture].includes(name));
}

export function parseArchitecture(name: string): Architecture {
  const found = architectureNamed(name);
  if (!found) throw new Failure("USAGE", `unknown architecture ${name}: use ${ARCHITECTURES.join(" or ")}`);
  return found;
}

/** The architecture that the option `arch` stands for. */
export function chosenArchitecture(name: string | undefined): Architecture {
  return name === undefined ? hostArchitecture() : parseArchitecture(name);
}

/** The target that Go's variables choose, as they do for u-root. Undefined if they choose none. */
export function goArchitecture(): Architecture | undefined {
  const { GOARCH, GOOS } = process.env;
  if (GOOS && GOOS !== "linux") {
    throw new Failure("UNSUPPORTED", `GOOS=${GOOS}: images are for linux only; unset it, or give --arch`);
  }
  if (!GOARCH) return undefined;
  const found = architectureNamed(GOARCH);
  if (!found) throw new Failure("UNSUPPORTED", `GOARCH=${GOARCH}: images are for amd64 and arm64 only`);
  return found;
}

export function architectureOfMachine(machine: number): Architecture | undefined {
  return ARCHITECTURES.find((architecture) => MACHINES[architecture].includes(machine));
}
