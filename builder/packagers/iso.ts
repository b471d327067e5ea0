/** An ISO 9660 image for a CD drive under UEFI, such as a BMC's virtual one. It has a GPT too, so a stick can hold it. */
import { join } from "node:path";
import { withFileReader } from "../../base/random-access.ts";
import { digestOf } from "../digest.ts";
import { fixedEnvironment, guidFrom } from "../firmware/fixed-bytes.ts";
import { firmwarePackager } from "../firmware/packager.ts";
import { LABEL, PARTITION_FILE, partitionMaker } from "../firmware/system-partition.ts";
import { findHostProgram } from "../host-programs.ts";
import { hostFile } from "../spool.ts";
import { runTool } from "../tool.ts";
import type { Packager } from "./packager.ts";

const APPLICATION = "MKINITRAMFS BOOT IMAGE";
/** The application's name in the primary volume descriptor. */
const APPLICATION_OFFSET = 16 * 2048 + 574;
const OUTPUT = "image.iso";

export const packager: Packager = firmwarePackager({
  suffix: ".iso",
  prepare({ options, scratch }) {
    const xorriso = findHostProgram("xorriso", "xorriso");
    const makePartition = partitionMaker(options, scratch);
    return async (image) => {
      const guid = guidFrom(await digestOf(await makePartition(image, 0)));
      const env = fixedEnvironment(options, scratch());
      const args = [
        ...["-no_rc", "-report_about", "WARNING", "-as", "mkisofs", "-o", OUTPUT, "-r"],
        ...["-V", LABEL, "-A", APPLICATION, "-p", APPLICATION, "--gpt_disk_guid", guid],
        ...["--set_all_file_dates", `@${env.SOURCE_DATE_EPOCH}`],
        // El Torito cannot state a size above 32 MiB. Firmware then reads on to the volume's end, so the partition is a
        // file in the volume, and is not appended to it.
        ...["-e", PARTITION_FILE, "-no-emul-boot", "-efi-boot-part", "--efi-boot-image", PARTITION_FILE],
      ];
      await runTool(xorriso, args, { cwd: scratch(), env });
      return hostFile(join(scratch(), OUTPUT));
    };
  },
  recognises: (path) =>
    withFileReader(path, (read) => read(APPLICATION_OFFSET, APPLICATION.length).toString("latin1") === APPLICATION),
});
