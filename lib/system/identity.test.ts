import { expect, test, vi } from "vitest";
import { machineIdentity } from "./identity.ts";

const files = vi.hoisted(() => new Map());

vi.mock("node:fs", async (original) => {
  const fs = await original();
  const isFirmware = (path) => /^\/sys\/(class\/dmi|firmware)/.test(path);
  const readFileSync = (path, ...rest) =>
    isFirmware(path) ? (files.get(path.split("/").at(-1)) ?? "") : fs.readFileSync(path, ...rest);
  return { ...fs, readFileSync };
});

function identityWith(firmware) {
  files.clear();
  for (const [name, text] of Object.entries(firmware)) files.set(name, text);
  return machineIdentity();
}

test("the placeholders that many boards share are no identity", () => {
  const firmware = {
    sys_vendor: "Supermicro\n",
    product_name: "To Be Filled By O.E.M.\n",
    product_serial: "0123456789\n",
    board_serial: "ZM19AS001\n",
    product_uuid: "03000200-0400-0500-0006-000700080009\n",
  };
  expect(identityWith(firmware)).toMatchObject({
    vendor: "Supermicro",
    product: undefined,
    serial: "ZM19AS001",
    uuid: undefined,
  });
});

test("without SMBIOS, the device tree names the machine", () => {
  const firmware = { compatible: "raspberrypi,4-model-b\0brcm,bcm2711\0", model: "Pi 4\0", "serial-number": "10a7\0" };
  expect(identityWith(firmware)).toMatchObject({ vendor: "raspberrypi", product: "Pi 4", serial: "10a7" });
});
