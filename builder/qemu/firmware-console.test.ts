import fc from "fast-check";
import { expect, test } from "vitest";
import { holds } from "../../test/support/property.ts";
import { FirmwareEscapes, firmwareFailure } from "./firmware-console.ts";

const RESET = "\x1b[2J\x1b[01;01H\x1b[=3h\x1b[2J\x1b[001;001H\x1b[8;031;100t";
const STARTING = 'BdsDxe: starting Boot0001 "UEFI Misc Device" from PciRoot(0x0)/Pci(0x2,0x0)\r\n';
const LATER = "\x1b[2J\x1b[01;01H\x1b[1m\x1b[31m\xff\x1b[0m\x1b";

test.each([
  [
    "a kernel's log",
    `${RESET}${STARTING}[    0.000000] Linux\r\n${LATER}`,
    `${STARTING}[    0.000000] Linux\r\n${LATER}`,
  ],
  [
    "an early log",
    `UEFI firmware\r\n${RESET}EFI stub: Booting\r\n${RESET}# ${LATER}`,
    `UEFI firmware\r\nEFI stub: Booting\r\n# ${LATER}`,
  ],
  ["our menu after a quiet boot", `${RESET}\x1b[?7l\x1b[H${LATER}`, `\x1b[?7l\x1b[H${LATER}`],
  [
    "the stub's complaint",
    `${RESET}\x1b[1m\x1b[31m\x1b[40mBad\r\n\x1b[0m\x1b[37m\x1b[40m${STARTING}${RESET}`,
    `Bad\r\n${STARTING}`,
  ],
])("only the firmware's escapes go, with %s, wherever the stream is cut", (_, text, expected) => {
  const property = fc.property(fc.array(fc.nat(text.length), { maxLength: 80 }), (cuts) => {
    const escapes = new FirmwareEscapes();
    const ends = [...cuts.sort((a, b) => a - b), text.length];
    const parts = ends.map((end, i) => escapes.remove(Buffer.from(text.slice(ends[i - 1] ?? 0, end), "latin1")));
    expect(Buffer.concat(parts).toString("latin1")).toBe(expected);
  });
  holds(property);
});

test.each([
  [STARTING, false, undefined],
  ["UEFI firmware (version 2022.11)", true, undefined],
  [STARTING, true, /could not start the kernel/],
  [
    'BdsDxe: failed to load Boot0001 "a: b" from PciRoot(0x0): Not Found',
    false,
    /could not load the image: Not Found; try more/,
  ],
  ['BdsDxe: failed to start Boot0001 "a" from PciRoot(0x0): Out of Resources', false, /more --memory/],
  ['BdsDxe: loading Boot0002 "EFI Internal Shell" from Fv(7CB8)/FvFile(7C04)', false, /nothing to boot/],
  ["\x1b[0mBdsDxe: No bootable option or device was found.", false, /nothing to boot/],
  ["!!!! X64 Exception Type - 06(#UD - Invalid Opcode)", false, /crashed/],
  ["Synchronous Exception at 0x00000000", true, /crashed/],
])("judges the line %j", (line, isDirect, cause) => {
  expect(firmwareFailure(line, isDirect)).toEqual(cause && expect.stringMatching(cause));
});
