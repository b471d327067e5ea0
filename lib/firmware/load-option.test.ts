import fc from "fast-check";
import { expect, test } from "vitest";
import { FakeVariables, loadOption, PATH } from "../../test/support/fake-firmware.ts";
import { damaged, holds, resultOrFailure } from "../../test/support/property.ts";
import { BootVariables, setBootNext } from "./boot-variables.ts";
import { fileOf, partitionOf } from "./device-path.ts";
import { parseLoadOption } from "./load-option.ts";

const { pci, sata, nvme, scsi, usb, ide, partition, file } = PATH;
const SAMPLE = loadOption("é😀", [pci(3), sata(1), nvme(1), scsi(1), usb(1), ide(1, 0), partition(1), file("/a.efi")]);

test("reads the flags, the title, a file in several nodes, and the data", () => {
  const option = parseLoadOption(loadOption("é😀", [file("/EFI/"), file("os//a.efi")], { flags: 0x108, data: "x" }));
  expect(option).toMatchObject({ title: "é😀", isActive: false, isHidden: true, isApplication: true });
  expect([fileOf(option.path), option.data]).toEqual(["/EFI/os/a.efi", Buffer.from("x\0\0\0")]);
});

test.for([
  ["33221100554477668899aabbccddeeff0202", "00112233-4455-6677-8899-aabbccddeeff"],
  [`efcdab00${"00".repeat(12)}0101`, "00abcdef-0b"],
  [`${"00".repeat(16)}0100`, undefined],
])("gives the signature %s as blkid does", ([signature, uuid]) => {
  const node = Buffer.from(`04012a000b000000${"00".repeat(16)}${signature}`, "hex");
  expect(partitionOf(parseLoadOption(loadOption("", [node])).path)).toBe(uuid);
});

test.for([
  ["a node with no length", loadOption("", [Buffer.of(1, 1, 0, 0)]), "impossible length 0"],
  ["a short node", loadOption("", [Buffer.of(4, 1, 4, 0)]), "a partition's node is cut short"],
  ["a title with no end", SAMPLE.subarray(0, 9), "the boot option is cut short"],
])("refuses %s", ([, bytes, message]) => {
  expect(() => parseLoadOption(bytes)).toThrow(message);
});

test("any damage gives an option or a failure", () => {
  holds(
    fc.property(damaged(SAMPLE), (bytes) => {
      const { path = [] } = resultOrFailure(() => parseLoadOption(bytes)) ?? {};
      expect(path.length).toBeLessThanOrEqual(bytes.length / 4);
      expect(fileOf(path) ?? "/").toMatch(/^\/[^\\\0]*$/);
    }),
    2000,
  );
});

test("any title comes back as it was written", () => {
  const titles = fc.string({ unit: "binary" }).filter((title) => !title.includes("\0"));
  holds(fc.property(titles, (title) => parseLoadOption(loadOption(title, [pci(1)])).title === title));
});

test("a damaged option is named, and the others stay", () => {
  const variables = new FakeVariables().add("a", [], { isOrdered: false }).add("b", []).add("c", []);
  const said = [];
  const boot = new BootVariables(variables.set("Boot0001", Buffer.of(1)), (message) => said.push(message));
  expect(boot.all().map(({ title }) => title)).toEqual(["c", "a"]);
  expect(said).toEqual(["the firmware's Boot0001 is ignored: the boot option is cut short"]);
});

test.for([[undefined], [Buffer.of(7, 0)]])("BootNext can be put back to %s", ([before]) => {
  const variables = before ? new FakeVariables().set("BootNext", before) : new FakeVariables();
  const undo = setBootNext(variables, 0x102);
  expect(variables.get("BootNext")).toEqual(Buffer.of(2, 1));
  undo();
  expect(variables.get("BootNext")).toEqual(before);
});
