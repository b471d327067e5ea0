import fc from "fast-check";
import { expect, test } from "vitest";
import { holds, reworded } from "../../../test/support/property.ts";
import { splitKernelArguments } from "../../linux/kernel-arguments.ts";
import { keyFilesFor } from "./key-files.ts";

const UUID = "0b5ee1de-0000-4000-8000-00000000c0de";
const OTHER = "11111111-0000-4000-8000-00000000c0de";
const NAMES = { device: "sda2", uuid: UUID, label: "secrets", partUuid: "abcd-02" };

function read(...values) {
  const reports = [];
  const cmdline = splitKernelArguments(`quiet ${values.map((value) => `rd.luks.key=${value}`).join(" ")}`);
  const files = keyFilesFor(cmdline, NAMES, (message) => reports.push(message));
  return { files: files.map(({ path, device }) => (device ? `${path} ${device.tag} ${device.value}` : path)), reports };
}

test.for([
  ["/key", "/key"],
  ["keys/a=b", "/keys/a=b"],
  ['"/my key:LABEL=my stick"', "/my key LABEL my stick"],
  ["/key:/dev/sdb1", "/key NAME /dev/sdb1"],
  ["/key:/dev/disk/by-label/keys", "/key LABEL keys"],
  ["/key:SERIAL=stick:1:/dev/sda2", "/key SERIAL stick:1"],
  [`/key:UUID=AB12-CD34:UUID=${UUID.toUpperCase()}`, "/key UUID AB12-CD34"],
  ["/key::UUID=0b5e", "/key"],
  [`/key::UUID=luks-${UUID}`, "/key"],
  ["/key::LABEL=secrets", "/key"],
  ["/key::PARTUUID=ABCD-02", "/key"],
  [`${UUID}=/key`, "/key"],
  [`luks-${UUID}=/key:LABEL=keys`, "/key LABEL keys"],
  [`${UUID.replaceAll("-", "")}=key:UUID=AB12-CD34`, "/key UUID AB12-CD34"],
  [`${OTHER}=/key`],
  [`/key.gpg:LABEL=keys:UUID=${OTHER}`],
  ["/key::/dev/sda3"],
])("rd.luks.key=%s", ([value, ...files]) => {
  expect(read(value)).toEqual({ files, reports: [] });
});

test("every argument counts, and those for this device come first", () => {
  expect(read("/any", `${OTHER}=/other`, `${UUID}=/own`, "/more").files).toEqual(["/own", "/any", "/more"]);
});

test.for([
  ["", "it names no file"],
  [`${UUID}=`, "it names no file"],
  ["0b5e=/key", "is not a UUID"],
  ["/key.gpg", "GPG"],
  ["/key:/dev/disk/by-id/usb-stick-0:0", "/dev/disk/by-id"],
  ["/key:ID=stick", "ID=stick names no device"],
  ["/key::UUID=", "UUID= names no device"],
  ["/key::SERIAL=disk", "SERIAL= cannot name"],
  ["/key:a:b:c", "more fields"],
])("rd.luks.key=%s is reported, and costs only itself", ([value, cause]) => {
  const { files, reports } = read(value, "/good");
  expect([files, reports]).toEqual([["/good"], [expect.stringContaining(`cannot use rd.luks.key=${value}: `)]]);
  expect(reports[0]).toContain(cause);
});

test("any value gives absolute paths or a report", () => {
  holds(
    fc.property(reworded(`/key:LABEL=keys:UUID=${UUID} rd.luks.key=${UUID}=/key:/dev/sdb`), (value) => {
      const { files, reports } = read(value);
      for (const file of files) expect(file).toMatch(/^\//);
      for (const report of reports) expect(report).toMatch(/^cannot use .*$/);
    }),
  );
});
