import { asBuffer } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import { cutShort } from "../elf-image.ts";
import { MIB } from "../range.ts";
import { SETUP_HEADER_OFFSET, setupHeader, zeroPage } from "./zero-page.ts";

/** What a kernel's setup header asks of its loader, with the defaults of older protocols filled in. */
export interface LinuxHeader {
  /** To be copied into the zero page. */
  readonly raw: Buffer;
  readonly bits: 32 | 64;
  readonly canLieHigh: boolean;
  readonly takesEfi: boolean;
  readonly cmdlineLimit: number;
  readonly initrdCeiling: number;
}

export interface BzImage extends LinuxHeader {
  /** Whether its 64-bit entry copes with 5-level paging, even if only by turning it off. */
  readonly takesFiveLevels: boolean;
  /** The protected-mode part. */
  readonly code: Uint8Array;
  /** Undefined if it cannot be moved. */
  readonly alignment: number | undefined;
  /** Where it unpacks itself, unless it is moved higher. */
  readonly preferredAddress: number;
  /** The room that it needs there. */
  readonly memorySize: number;
}

const SECTOR = 512;
const BOOT_FLAG = 0xaa55;
const MAGIC = "HdrS";
const LOADED_HIGH = 1;
const XLF = { KERNEL_64: 1, ABOVE_4G: 2, EFI_KEXEC: 0x10, FIVE_LEVEL: 0x20 } as const;
/** Before protocol 2.10 a kernel does not say how large it gets. */
const GUESSED_EXPANSION = 8;

export function isBzImage(image: Uint8Array): boolean {
  if (image.length < SETUP_HEADER_OFFSET + setupHeader.size) return false;
  const { bootFlag, magic } = setupHeader.read(image, SETUP_HEADER_OFFSET);
  return bootFlag === BOOT_FLAG && magic.toString("latin1") === MAGIC;
}

export function readBzImage(image: Uint8Array): BzImage {
  const header = setupHeader.read(image, SETUP_HEADER_OFFSET);
  const { version } = header;
  if (version < 0x202 || !(header.loadFlags & LOADED_HIGH)) {
    throw new Failure("UNSUPPORTED", "it is a zImage or older than boot protocol 2.02, and starts only in real mode");
  }
  // iPXE and wimboot state no 32-bit entry. MEMDISK states one, and does its work through the BIOS before that.
  const versionText = asBuffer(image).subarray(SECTOR + header.kernelVersion);
  if (header.code32Start === 0 || versionText.toString("latin1", 0, 8) === "MEMDISK ") {
    throw new Failure("UNSUPPORTED", "it is a BIOS program with Linux's header, and starts only in real mode");
  }
  const codeOffset = ((header.setupSectors || 4) + 1) * SECTOR;
  // The size is rounded up to its unit.
  const described = codeOffset + (version >= 0x204 ? header.systemSize * 16 : 0);
  if (image.length <= Math.max(codeOffset, described - 16)) throw cutShort(image.length, described);
  const code = image.subarray(codeOffset);
  const flags = version >= 0x20c ? header.extendedFlags : 0;
  const headerEnd = SETUP_HEADER_OFFSET + setupHeader.offsetOf("magic") + header.jumpDistance;
  return {
    raw: asBuffer(image).subarray(SETUP_HEADER_OFFSET, Math.min(headerEnd, zeroPage.offsetOf("mbrSignatures"))),
    bits: flags & XLF.KERNEL_64 ? 64 : 32,
    canLieHigh: (flags & XLF.KERNEL_64) !== 0 && (flags & XLF.ABOVE_4G) !== 0,
    takesEfi: (flags & XLF.EFI_KEXEC) !== 0,
    takesFiveLevels: (flags & XLF.FIVE_LEVEL) !== 0,
    cmdlineLimit: version >= 0x206 ? header.cmdlineLimit : 255,
    initrdCeiling: version >= 0x203 ? header.initrdLastAddress + 1 : 0x38000000,
    code,
    alignment: version >= 0x205 && header.relocatable ? header.kernelAlignment : undefined,
    preferredAddress: version >= 0x20a ? header.preferredAddress : MIB,
    memorySize: version >= 0x20a ? Math.max(header.initSize, code.length) : code.length * GUESSED_EXPANSION,
  };
}

/** An ELF vmlinux has no setup header. This is the one that its bzImage would have. */
export function vmlinuxHeader(bits: 32 | 64): LinuxHeader {
  const cmdlineLimit = 2047;
  const initrdCeiling = 2 ** 31;
  const raw = setupHeader.pack({
    bootFlag: BOOT_FLAG,
    magic: Buffer.from(MAGIC),
    version: 0x20c,
    loadFlags: LOADED_HIGH,
    rootFlags: 1,
    kernelAlignment: 16 * MIB,
    cmdlineLimit,
  });
  return { raw, bits, canLieHigh: bits === 64, takesEfi: bits === 64, cmdlineLimit, initrdCeiling };
}
