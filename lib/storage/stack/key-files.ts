/** `rd.luks.key=`, as dracut.cmdline(7) and systemd-cryptsetup-generator(8) describe it. */
import { expectedCause, Failure } from "../../../base/failure.ts";
import { printable } from "../../../base/printable.ts";
import type { KernelArgument } from "../../linux/kernel-arguments.ts";
import { type DeviceNames, type DeviceSpec, isNamed, parseDeviceSpec } from "../spec.ts";

export interface KeyFile {
  /** From the root of its file system. */
  readonly path: string;
  /** Undefined if the argument does not say where the file is. */
  readonly device: DeviceSpec | undefined;
}

/** `volume` names the one LUKS device that the key is for. The devices are empty if they are not given. */
interface Fields {
  readonly path: string;
  readonly device: string;
  readonly volume: string;
}

const ARGUMENT = "rd.luks.key";
const SYSTEMD_FORM = /^(?:UUID=)?(?:luks-)?([\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12})=([^:]*):?(.*)$/is;
/** The colon before a partition's number, as in `SERIAL=abc:1`, is part of the device's name. */
const SEPARATOR = /:(?!\d+(?::|$))/;
const UDEV_ONLY = /\/dev\/disk\/by-(?!(part)?(uuid|label)\/)[\w-]+/;

function unusable(cause: string): Failure {
  return new Failure("BAD_CONFIG", cause);
}

function split(value: string): Fields {
  const [link] = UDEV_ONLY.exec(value) ?? [];
  if (link) throw unusable(`only udev knows the names in ${link}; use UUID= or LABEL=`);
  const [, uuid, file = "", holder = ""] = SYSTEMD_FORM.exec(value) ?? [];
  if (uuid) return { path: file, device: holder, volume: `UUID=${uuid}` };
  if (/^[\w-]*=/.test(value)) throw unusable("what stands before the = is not a UUID");
  const [path = "", device = "", volume = "", ...rest] = value.split(SEPARATOR);
  if (rest.length > 0) throw unusable("it has more fields than PATH:KEYDEV:LUKSDEV");
  return { path, device, volume };
}

function deviceSpec(text: string): DeviceSpec {
  const spec = parseDeviceSpec(text);
  if (spec.value === "" || (spec.tag === "NAME" && text.includes("="))) throw unusable(`${text} names no device`);
  return spec;
}

/** As in dracut, the start of a UUID is enough. */
function isVolume(text: string, names: DeviceNames): boolean {
  const spec = deviceSpec(text.replace(/^(UUID=|\/dev\/mapper\/)?luks-/, "UUID="));
  if (spec.tag === "SERIAL") throw unusable("SERIAL= cannot name the LUKS device; use UUID=");
  const digits = (uuid = ""): string => uuid.toLowerCase().replaceAll("-", "");
  return spec.tag === "UUID" ? digits(names.uuid).startsWith(digits(spec.value)) : isNamed(spec, names);
}

function keyFile({ path, device }: Fields): KeyFile {
  if (path === "") throw unusable("it names no file");
  if (path.endsWith(".gpg")) throw unusable("a key that is encrypted with GPG is not supported");
  return { path: path.startsWith("/") ? path : `/${path}`, device: device ? deviceSpec(device) : undefined };
}

/** The key files to try on one LUKS device: first those that are meant for it, and then those for any. */
export function keyFilesFor(
  kernelArguments: readonly KernelArgument[],
  names: DeviceNames,
  report: (message: string) => void,
): KeyFile[] {
  const own: KeyFile[] = [];
  const general: KeyFile[] = [];
  for (const { value = "" } of kernelArguments.filter(({ name }) => name === ARGUMENT)) {
    try {
      const fields = split(value);
      if (fields.volume === "") general.push(keyFile(fields));
      else if (isVolume(fields.volume, names)) own.push(keyFile(fields));
    } catch (error) {
      report(printable(`cannot use ${ARGUMENT}=${value}: ${expectedCause(error)}`));
    }
  }
  return [...own, ...general];
}
