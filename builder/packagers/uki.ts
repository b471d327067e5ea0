/** A unified kernel image, for an EFI system partition that exists, or for UEFI's network boot. */
import { orElse } from "../../base/or-else.ts";
import { withFileReader } from "../../base/random-access.ts";
import { isOwnImage } from "../../base/unified-image.ts";
import { firmwarePackager } from "../firmware/packager.ts";
import type { Packager } from "./packager.ts";

export const packager: Packager = firmwarePackager({
  suffix: ".efi",
  prepare: () => (image) => image,
  recognises: (path) => withFileReader(path, (read) => orElse(false, () => isOwnImage(read))),
});
