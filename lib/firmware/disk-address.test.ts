import { expect, test } from "vitest";
import { loadOption, PATH } from "../../test/support/fake-firmware.ts";
import { fitOf } from "./disk-address.ts";
import { parseLoadOption } from "./load-option.ts";

const { pci, bridged, nvme, sata, ide, scsi, usb, mac } = PATH;
const unit = (target, more) => ({ scsi: { channel: 0, target, lun: 0, isCertain: true, ...more } });

test.for([
  ["a controller", [pci(4)], {}, "exact"],
  ["another controller", [pci(5)], {}, undefined],
  ["a bridge", [pci(4), bridged(0)], {}, undefined],
  ["another root", [pci(4, 1)], { root: 0 }, undefined],
  ["the only root", [pci(4, 1)], {}, "exact"],
  ["a network card", [pci(4), mac()], {}, undefined],
  ["a namespace", [pci(4), nvme(2)], { namespace: 2 }, "exact"],
  ["another namespace", [pci(4), nvme(1)], { namespace: 2 }, undefined],
  ["a SATA port", [pci(4), sata(3)], { ataPort: 3, ...unit(0) }, "exact"],
  ["another port of a multiplier", [pci(4), sata(3, 1)], { ataPort: 3, ...unit(0) }, undefined],
  ["an IDE drive", [pci(4), ide(1, 1)], { ataPort: 1, ...unit(1) }, "exact"],
  ["another SCSI unit", [pci(4), scsi(2, 1)], unit(2), undefined],
  ["a RAID controller's own numbers", [pci(4), scsi(0, 0x4000)], unit(0, { isCertain: false }), "controller"],
  ["a port of a hub", [pci(4), usb(4), usb(1)], { usbPorts: [[0, 4], [1]] }, "exact"],
  ["the hub itself", [pci(4), usb(4)], { usbPorts: [[0, 4], [1]] }, undefined],
])("a path to %s", ([, nodes, address, fit]) => {
  expect(fitOf(parseLoadOption(loadOption("", nodes)).path, { pci: ["4.0"], ...address })).toBe(fit);
});
