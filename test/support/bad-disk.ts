import { join } from "node:path";
import { scratch } from "./files.ts";

/** QEMU's arguments for a virtio disk with this content, on which every read of these 512-byte sectors fails. */
export function diskWithBadSectors(content, sectors) {
  const rules = sectors.map((sector) => `[inject-error]\nevent = "read_aio"\nerrno = "5"\nsector = "${sector}"\n`);
  const directory = scratch({ image: content, rules: rules.join("\n") });
  const file = `blkdebug:${join(directory, "rules")}:${join(directory, "image")}`;
  return ["-drive", `file=${file},if=none,format=raw,id=bad,rerror=report`, "-device", "virtio-blk-pci,drive=bad"];
}
