/** The usual set: the drivers that a machine may need to find a kernel, and to take orders from a keyboard. */
import { existsSync } from "node:fs";
import type { Module } from "../../lib/modules/module-index.ts";
import { readModules } from "./facts.ts";
import type { KernelIndex } from "./open-index.ts";

const words = (text: string): string[] => text.trim().split(/\s+/);
const anyOf = (patterns: string): string => `(${words(patterns).join("|")})`;

const USUAL_FOLDERS = RegExp(
  `(^|/)drivers/${anyOf(`ata cdrom char/tpm hid hv i2c/busses input/keyboard message/fusion mmc net/(ethernet|mdio|phy)
    pci/controller phy pinctrl scsi ufs usb/(dwc[23]|host|storage) virtio watchdog`)}/`,
);
/** Switches, offload engines, sensor hubs and cards that need huge firmware: nothing boots from them. */
const UNUSUAL_FOLDERS = RegExp(
  `/${anyOf(`amd-sfh-hid bfa bnx2fc bnx2i csiostor cxgbi fcoe intel-ish-hid liquidio mlxsw netronome pcmcia prestera
    rocker sparx5`)}/`,
);
/**
 * hid-generic leaves a device alone if the kernel was built with a special driver for it, packed or not. So every HID
 * driver is packed, except those for game controllers, pointers, sensors, lights, music and bridges to other buses.
 */
const NOT_KEYBOARDS = `.*ff accutouch alps cmedia cp2112 dr elan elo ft260 gt683r led magicmouse mcp22.* mf nintendo ntrig
  nvidia_shield penmount picolcd pl playstation prodikeys roccat_(kone.*|kovaplus|lua|pyra|savu) sensor_.* sjoy sony steam
  thrustmaster u2fzero uclogic udraw_ps3 waltop wiimote`;
const UNUSUAL_NAMES = RegExp(
  `^${anyOf(`ch iscsi_tcp scsi_debug st virtio_(balloon|mem) hid_${anyOf(NOT_KEYBOARDS)} uhid wacom mei_wdt
    i2c_(cht_wc|diolan_u2c|dln2|parport|robotfuzz_osif|taos_evm|tiny_usb|viperboard)`)}$`,
);
const USUAL_NAMES = new Set(
  [
    "nvme loop mtip32xx virtio_blk xen_blkfront",
    "md_mod linear md_linear raid0 raid1 raid10 raid456",
    "dm_mod dm_crypt dm_mirror dm_raid dm_snapshot dm_thin_pool dm_zero",
    // RAID 5 and thin volumes ask for this checksum as they load, and older kernels do not declare that.
    "crc32c crc32c_cryptoapi crc32c_generic",
    "btrfs efivarfs erofs exfat ext4 f2fs hfsplus isofs jfs ntfs3 reiserfs squashfs udf vfat xfs",
    "atkbd hid_generic hid_hyperv hyperv_keyboard i8042 usbhid",
    // What lies between the processor and a laptop's keyboard.
    "cros_ec_i2c cros_ec_spi intel_lpss_acpi intel_lpss_pci spi_pxa2xx_pci spi_pxa2xx_platform 8250_dw",
    "surface_aggregator_hub surface_aggregator_registry",
    "8021q af_packet asix ax88179_178a bonding cdc_ether cdc_ncm hv_netvsc r8152 virtio_net vmxnet3 xen_netfront",
    "acpi_ipmi ipmi_devintf ipmi_poweroff ipmi_si ipmi_ssif ipmi_watchdog",
    // The chipset drivers that find Intel's watchdogs.
    "intel_pmc_bxt lpc_ich lpc_sch",
    "virtio_console virtio_rng",
  ].flatMap(words),
);

/** The ciphers, modes and hashes of LUKS volumes. Newer kernels have dropped `_generic` from some of the names. */
const LUKS_ALGORITHMS = RegExp(
  `^${anyOf(`aes aria blowfish camellia cast[56] chacha serpent sm4 twofish
    adiantum cbc ctr ecb essiv hctr2 lrw xctr xts
    nhpoly1305 poly1305 polyval sha256 sha3 sha512 sm3 wp512`)}(_generic)?$`,
);
const FAST_AES = /^(aesni_intel|aes_(arm64|ce_blk|ce_cipher|neon_blk|neon_bs|x86_64))$/;

/** These watchdog drivers never start the timer by themselves, and stop a running one before kexec. */
const SAFE_WATCHDOGS = words("bcm2835_wdt i6300esb iTCO_wdt mtk_wdt sbsa_gwdt sp5100_tco sp805_wdt sunxi_wdt wdat_wdt");

/** What a driver calls to offer a disk controller, a network card, a USB controller or a keyboard. */
const DRIVER_CALLS = RegExp(
  `^_*(devm_)?${anyOf(`scsi_add_host.* scsi_host_alloc ata_host_.* ata_pci_.* ata_scsi_.* ahci_.* nvme_init_ctrl mmc_add_host
    sdhci_add_host ufshcd_.*init usb_stor_.* register_virtio_device alloc_etherdev_mqs eth_type_trans usbnet_(open|probe)
    phy_drivers_register usb_add_hcd usb_hcd_pci_probe hid_register_driver`)}$`,
);
/** Volume managers and tunnels call these too, so they count only in a driver of some device. */
const DEVICE_DRIVER_CALLS = /^_*((device_)?add_disk|blk_mq_.*|blk_cleanup_queue|register_netdev(ice)?)$/;
const DRIVER_LIBRARIES = /^(libahci.*|libata|libphy|libsas|mmc_core|nvme_core|scsi_mod|scsi_transport_.*|usbnet)$/;
const GRAPHICS_OR_WIRELESS_CALLS = /^_*(devm_)?(drm|cfg80211|ieee80211|wiphy)_/;
const DEVICE_ALIAS = /^(acpi|auxiliary|mdio|of|pci|platform|usb|virtio|vmbus|xen)\*?:/;
const STORAGE_OR_ETHERNET_CLASS = /^pci:.*bc(01|02sc00)/;
const DISPLAY_CLASS = /^pci:.*bc03/;

/** Whether the usual set has this module only for encrypted volumes. */
export function isLuksAlgorithm(name: string): boolean {
  return LUKS_ALGORITHMS.test(name) || FAST_AES.test(name);
}

/** By the name of a module, and its place in the kernel's own tree. */
export function isUsualKind(name: string, path: string): boolean {
  if (USUAL_NAMES.has(name) || isLuksAlgorithm(name)) return true;
  return USUAL_FOLDERS.test(path) && !UNUSUAL_FOLDERS.test(path) && !UNUSUAL_NAMES.test(name);
}

/** Whether loading this module might start a watchdog, or leave one running after kexec with a shorter timeout. */
export function isRiskyWatchdog(index: KernelIndex, { name, path }: Module): boolean {
  return (index.ownPaths.get(name) ?? path).includes("drivers/watchdog/") && !SAFE_WATCHDOGS.includes(name);
}

/** Of the modules that the kernel's own tree has no namesake for, those that say that they drive a usual device. */
async function vendorDrivers(index: KernelIndex): Promise<Module[]> {
  const vendors = [...index.modules.values()].filter(({ name }) => !index.ownPaths.has(name));
  const aliases = new Map(vendors.map(({ name }) => [name, [] as string[]]));
  for (const { pattern, module } of index.directives.aliases) aliases.get(module)?.push(pattern);
  const claims = ({ name }: Module, kind: RegExp): boolean => (aliases.get(name) ?? []).some((each) => kind.test(each));
  const sourceOf = ({ path }: Module): string => index.folder.sourceOf(path);
  // Graphics drivers are ruled out unread, as they are huge.
  const candidates = vendors.filter((module) => !claims(module, DISPLAY_CLASS) && existsSync(sourceOf(module)));
  const symbols = await readModules("imports", candidates.map(sourceOf));
  const imports = new Map(candidates.map((module, i) => [module, symbols[i] ?? []]));
  return candidates.filter((module) => {
    const needs = index.dependencies(module);
    // The driver for one bus may leave all the work to its vendor's library.
    const calls = (kind: RegExp, callers = [module, ...needs]): boolean =>
      callers.some((caller) => imports.get(caller)?.some((symbol) => kind.test(symbol)));
    if (calls(GRAPHICS_OR_WIRELESS_CALLS) || needs.some((needed) => claims(needed, DISPLAY_CLASS))) return false;
    if (calls(DRIVER_CALLS, [module]) || claims(module, STORAGE_OR_ETHERNET_CLASS)) return true;
    const isDriver =
      calls(DRIVER_CALLS) || calls(DEVICE_DRIVER_CALLS) || needs.some(({ name }) => DRIVER_LIBRARIES.test(name));
    return isDriver && claims(module, DEVICE_ALIAS);
  });
}

/** A vendor's copy of one of the kernel's modules is judged as that module is, wherever it lies. */
export async function usualModules(index: KernelIndex): Promise<Module[]> {
  const known = [...index.modules.values()].filter(({ name, path }) =>
    isUsualKind(name, index.ownPaths.get(name) ?? path),
  );
  return [...known, ...(await vendorDrivers(index))].filter(({ name }) => !index.builtIn.has(name));
}
