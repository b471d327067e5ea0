/** UEFI's boot variables in memory, and the bytes of their device paths. */
import { Failure } from "../../base/failure.ts";
import { optionName } from "../../lib/firmware/option-name.ts";
import { GLOBAL_GUID } from "../../lib/linux/efi-variables.ts";

const u16 = (...values) => Buffer.from(Uint16Array.from(values).buffer);
const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const text = (value) => Buffer.from(`${value}\0`, "utf16le");

function node(type, subtype, ...parts) {
  const data = Buffer.concat(parts);
  return Buffer.concat([Buffer.of(type, subtype), u16(4 + data.length), data]);
}

/** A partition's GUID that is the same in either byte order. */
export function guid(digit) {
  return [8, 4, 4, 4, 12].map((length) => `${digit}`.repeat(length)).join("-");
}

export const PATH = {
  pci: (device, uid = 0) => Buffer.concat([node(2, 1, u32(0x0a0341d0, uid)), node(1, 1, Buffer.of(0, device))]),
  bridged: (device) => node(1, 1, Buffer.of(0, device)),
  ide: (channel, drive) => node(3, 1, Buffer.of(channel, drive, 0, 0)),
  scsi: (target, lun = 0) => node(3, 2, u16(target, lun)),
  usb: (port) => node(3, 5, Buffer.of(port, 0)),
  mac: () => node(3, 11, Buffer.alloc(33)),
  sata: (port, multiplierPort = 0xffff) => node(3, 18, u16(port, multiplierPort, 0)),
  nvme: (namespace) => node(3, 23, u32(namespace, 0, 0)),
  /** The partition `guid(digit)`. */
  partition: (digit) => node(4, 1, u32(1, 0, 0, 0, 0), Buffer.alloc(16, 0x11 * digit), Buffer.of(2, 2)),
  file: (name) => node(4, 4, text(name.replaceAll("/", "\\"))),
  inFirmware: () => node(4, 6, Buffer.alloc(16, 1)),
};

export function loadOption(title, nodes, { flags = 1, data } = {}) {
  const path = Buffer.concat([...nodes, node(0x7f, 0xff)]);
  return Buffer.concat([u32(flags), u16(path.length), text(title), path, data ? text(data) : Buffer.alloc(0)]);
}

export class FakeVariables {
  isFull = false;
  #values = new Map();
  #count = 0;

  names() {
    return [...this.#values.keys()];
  }

  read(name) {
    return this.#values.get(name);
  }

  write(name, value) {
    if (this.isFull) throw new Failure("ENOSPC", "No space left on device");
    this.#values.set(name, value);
  }

  remove(name) {
    this.#values.delete(name);
  }

  get(name) {
    return this.read(`${name}-${GLOBAL_GUID}`);
  }

  set(name, value) {
    this.write(`${name}-${GLOBAL_GUID}`, value);
    return this;
  }

  /** Options are numbered from 0, and go to the end of `BootOrder`. */
  add(title, nodes, { isCurrent = false, isOrdered = true, ...settings } = {}) {
    const number = u16(this.#count);
    this.set(optionName(this.#count++), loadOption(title, nodes, settings));
    if (isCurrent) this.set("BootCurrent", number);
    return isOrdered ? this.set("BootOrder", Buffer.concat([this.get("BootOrder") ?? u16(), number])) : this;
  }
}

/** Enough of one of our own unified images to be recognised. */
export function ownImage() {
  const bytes = Buffer.alloc(1024);
  bytes.write("MZ");
  bytes.writeUInt32LE(0x40, 0x3c);
  bytes.write("PE", 0x40);
  u16(0x8664, 1).copy(bytes, 0x44);
  bytes.write(".osrel", 0x58);
  u32(15, 0x1000, 512, 512).copy(bytes, 0x60);
  bytes.write("ID=mkinitramfs\n", 512);
  return bytes;
}
