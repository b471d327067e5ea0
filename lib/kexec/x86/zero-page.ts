/** The layouts of Linux's x86 boot protocol (Documentation/arch/x86/boot.rst and zero-page.rst). */
import { struct } from "../../../base/struct.ts";

export const SETUP_HEADER_OFFSET = 0x1f1;
export const E820_SLOTS = 128;

/** At the same offset in a bzImage and in the zero page. An old kernel's header ends sooner. */
export const setupHeader = struct("the bzImage header", {
  setupSectors: "u8",
  rootFlags: "u16",
  /** Of the protected-mode part, in units of 16 bytes. */
  systemSize: "u32",
  ramSize: "u16",
  videoMode: "u16",
  rootDevice: "u16",
  bootFlag: "u16",
  jumpOpcode: "u8",
  /** The jump is over the rest of the header, and so gives its length. */
  jumpDistance: "u8",
  magic: 4,
  version: "u16",
  realModeFields: 6,
  /** Where the version string lies, counted from the second sector. */
  kernelVersion: "u16",
  loaderType: "u8",
  loadFlags: "u8",
  setupMoveSize: "u16",
  code32Start: "u32",
  initrdAddress: "u32",
  initrdSize: "u32",
  moreRealModeFields: 8,
  cmdlineAddress: "u32",
  initrdLastAddress: "u32",
  kernelAlignment: "u32",
  relocatable: "u8",
  minimumAlignment: "u8",
  extendedFlags: "u16",
  cmdlineLimit: "u32",
  subarchitecture: "u32",
  subarchitectureData: "u64",
  /** Of the compressed kernel, counted from the protected-mode part. */
  payloadOffset: "u32",
  payloadSize: "u32",
  setupData: "u64",
  preferredAddress: "u64",
  initSize: "u32",
});

export const screenInfo = struct("screen_info", {
  cursor: 2,
  extendedKibibytes: "u16",
  page: "u16",
  mode: "u8",
  columns: "u8",
  unused: 6,
  rows: "u8",
  type: "u8",
  fontHeight: "u16",
  width: "u16",
  height: "u16",
  depth: "u16",
  base: "u32",
  size: "u32",
  obsolete: 4,
  pitch: "u16",
  redSize: "u8",
  redPosition: "u8",
  greenSize: "u8",
  greenPosition: "u8",
  blueSize: "u8",
  bluePosition: "u8",
  vesaFields: 10,
  capabilities: "u32",
  baseHigh: "u32",
  reserved: 2,
});

export const zeroPage = struct("the boot parameters", {
  screen: screenInfo.size,
  apmAndTboot: 0x30,
  rsdpAddress: "u64",
  obsolete: 0x48,
  initrdAddressHigh: "u32",
  initrdSizeHigh: "u32",
  cmdlineAddressHigh: "u32",
  unused: 0x74,
  edid: 0x80,
  efiSignature: 4,
  efiSystemTable: "u32",
  efiDescriptorSize: "u32",
  efiDescriptorVersion: "u32",
  efiMap: "u32",
  efiMapSize: "u32",
  efiSystemTableHigh: "u32",
  efiMapHigh: "u32",
  upperKibibytes: "u32",
  scratch: "u32",
  e820Count: "u8",
  eddCount: "u8",
  mbrSignatureCount: "u8",
  keyboardStatus: "u8",
  secureBoot: "u8",
  sentinel: 4,
  header: 0x290 - SETUP_HEADER_OFFSET,
  mbrSignatures: 0x40,
  e820: E820_SLOTS * 20,
  padding: 0x30,
  edd: 0x300,
});

export const e820Entry = struct("E820 entry", { start: "u64", size: "u64", type: "u32" });
export const setupDataHeader = struct("setup_data", { next: "u64", type: "u32", length: "u32" });
export const efiSetupData = struct("efi_setup_data", {
  vendor: "u64",
  runtime: "u64",
  tables: "u64",
  smbios: "u64",
  reserved: 64,
});
export const efiDescriptor = struct("EFI memory descriptor", {
  type: "u64",
  phys_addr: "big64",
  virt_addr: "big64",
  num_pages: "big64",
  attribute: "big64",
});
