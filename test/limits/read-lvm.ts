/** `FILE`: reads it as a physical volume of LVM, and prints why it or any of its logical volumes cannot be opened. */
import { statSync } from "node:fs";
import { withFileReader } from "../../base/random-access.ts";
import { readPhysicalVolume } from "../../lib/storage/formats/lvm/physical-volume.ts";

const [, , path] = process.argv;
const { group, whyUnknown } = withFileReader(path, (read) => readPhysicalVolume(read, statSync(path).size));
if (whyUnknown) console.error(whyUnknown);
for (const { name, problem } of group?.volumes.values() ?? []) if (problem) console.error(`${name}: ${problem}`);
