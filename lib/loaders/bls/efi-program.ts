/** Reads the headers and the small sections of an EFI program on a source, and none of its large ones. */
import { fromCString } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import { type Pe, type PeSection, readPe } from "../../../base/pe.ts";
import { bufferReader } from "../../../base/random-access.ts";
import { commandLineOf, isOwnImage } from "../../../base/unified-image.ts";
import type { Scan } from "../entry.ts";
import type { BootFile } from "../file-source.ts";

const HEADER_BYTES = 1 << 16;
const MAX_SECTION_BYTES = 1 << 16;
const ARCHITECTURES: Readonly<Record<number, string>> = { 332: "ia32", 34404: "x64", 43620: "aa64" };

export interface EfiProgram extends Pe {
  readonly architecture: string;
  /** These two give an empty string for a section that is absent. */
  text(section: PeSection | undefined): Promise<string>;
  commandLine(section: PeSection | undefined): Promise<string>;
  /** Whether it is one of our own unified images. */
  isOwn(): Promise<boolean>;
}

/** UEFI's name for the machine's architecture. */
export function efiArchitecture({ arch }: Scan): string {
  return arch === "arm64" ? "aa64" : arch;
}

/** Whether a file is one of our own unified images. One that cannot be read is not. */
export async function isOwnImageFile(file: BootFile): Promise<boolean> {
  try {
    return (await (await openEfiProgram(file))?.isOwn()) ?? false;
  } catch {
    return false;
  }
}

/** Undefined if the file is not an EFI program. */
export async function openEfiProgram({ source, path }: BootFile): Promise<EfiProgram | undefined> {
  const read = async (offset: number, length: number): Promise<Buffer> =>
    (await source.readRange?.(path, offset, length)) ?? Buffer.alloc(0);
  const header = bufferReader(await read(0, HEADER_BYTES));
  const pe = readPe(header);
  if (!pe) return undefined;
  const contentOf = async (section: PeSection | undefined): Promise<Buffer> => {
    if (!section) return Buffer.alloc(0);
    const { name, offset, size } = section;
    if (size > MAX_SECTION_BYTES) throw new Failure("LIMIT", `${name} is larger than ${MAX_SECTION_BYTES >> 10} KiB`);
    const content = await read(offset, size);
    if (content.length < size) throw new Failure("TRUNCATED", `${name} is cut short`);
    return content;
  };
  return {
    ...pe,
    architecture: ARCHITECTURES[pe.machine] ?? `machine ${pe.machine}`,
    text: async (section) => fromCString(await contentOf(section)).trim(),
    commandLine: async (section) => commandLineOf(await contentOf(section)),
    async isOwn() {
      const section = pe.sections.find(({ name }) => name === ".osrel");
      const release = await contentOf(section);
      return isOwnImage((offset, length) => (offset === section?.offset ? release : header(offset, length)));
    },
  };
}
