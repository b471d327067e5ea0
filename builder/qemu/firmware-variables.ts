/** The file in which a machine's firmware keeps its variables, and the firmware that goes with that file. */
import { chmodSync, constants, copyFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { Failure, failingAs } from "../../base/failure.ts";
import { withFileReader } from "../../base/random-access.ts";
import { struct } from "../../base/struct.ts";
import type { Architecture } from "../architecture.ts";
import type { FlashFormat, Uefi } from "./arguments.ts";
import { type Firmware, findFirmware } from "./firmware.ts";

/** The variables lie within this many bytes from the file's start. */
const STORE_BYTES = 2 << 20;
const VOLUME_MARK = { text: "_FVH", offset: 40 };
/** In EDK II's store a variable's name follows its vendor's GUID. These are the bytes of EFI_GLOBAL_VARIABLE and `PK`. */
const PLATFORM_KEY = Buffer.concat([
  Buffer.from("61dfe48bca93d211aa0d00e098032b8c", "hex"),
  Buffer.from("PK\0", "utf16le"),
]);
const QCOW2_MAGIC = "QFI\xfb";
const qcow2Header = struct("qcow2 header", { magic: 4, unused: 20, size: "u64" }, "big");

interface Flash {
  readonly format: FlashFormat;
  /** As the machine sees it. */
  readonly size: number;
  readonly start: Buffer;
}

function readFlash(path: string): Flash {
  const start = withFileReader(path, (read) => read(0, STORE_BYTES));
  return start.toString("latin1", 0, QCOW2_MAGIC.length) === QCOW2_MAGIC
    ? { format: "qcow2", size: qcow2Header.read(start).size, start }
    : { format: "raw", size: statSync(path).size, start };
}

/** Some templates are blank, and the firmware formats them at its first start. */
function isVariableStore({ format, start }: Flash): boolean {
  const hasMark =
    format === "qcow2" ? start.includes(VOLUME_MARK.text) : start.indexOf(VOLUME_MARK.text) === VOLUME_MARK.offset;
  return hasMark || start.every((byte) => byte === start[0]);
}

/** Firmware formats what it does not recognise, so any other file would be destroyed. */
function firmwareFor(path: string, candidates: readonly Firmware[]): Firmware {
  const flash = readFlash(path);
  const templates = candidates.map(({ template }) => readFlash(template));
  if (!isVariableStore(flash) && !templates.some(({ start }) => start.equals(flash.start))) {
    throw new Failure("BAD_INPUT", "it holds something else; name a new file to have it made");
  }
  const found = candidates[templates.findIndex(({ size }) => size === flash.size)];
  if (found) return found;
  const sizes = [...new Set(templates.map(({ size }) => size))].join(" or ");
  throw new Failure("BAD_INPUT", `it has ${flash.size} bytes, but those of this firmware have ${sizes}`);
}

function startFromTemplate(path: string, firmware: Firmware): Firmware {
  copyFileSync(firmware.template, path, constants.COPYFILE_FICLONE);
  chmodSync(path, 0o600);
  return firmware;
}

export interface UefiRequest {
  /** The user's file. Without one, the variables last only as long as the machine. */
  readonly uefiVariables?: string;
  readonly secureBoot?: boolean;
}

export async function prepareUefi(arch: Architecture, request: UefiRequest, scratch: () => string): Promise<Uefi> {
  const { secureBoot = false, uefiVariables: variables = join(scratch(), "variables") } = request;
  const candidates = await findFirmware(arch, secureBoot);
  const { code, codeFormat, board } = failingAs(`cannot keep the firmware's variables in ${variables}`, () => {
    const stats = statSync(variables, { throwIfNoEntry: false });
    if (stats && !stats.isFile()) throw new Failure("BAD_INPUT", "it is not a regular file");
    return stats?.size ? firmwareFor(variables, candidates) : startFromTemplate(variables, candidates[0] as Firmware);
  });
  const { format, start } = readFlash(variables);
  if (secureBoot && !start.includes(PLATFORM_KEY)) {
    const cause = "the firmware's variables hold no platform key, so it would start anything";
    throw new Failure("BAD_INPUT", `--secure-boot: ${cause}; give --uefi-variables a file with your keys enrolled`);
  }
  return { code, codeFormat, board, variables, variablesFormat: format };
}
