/** `FILE`: reads a LUKS header as a boot does before it makes a device, which a host must not do. */
import { statSync } from "node:fs";
import { explainError } from "../../base/failure.ts";
import { readLuks } from "../../lib/storage/formats/luks/header.ts";
import { parseDevice } from "../../lib/storage/read-device.ts";

const [path] = process.argv.slice(2);
try {
  await parseDevice(path, (read) => readLuks(read, statSync(path).size));
} catch (error) {
  console.error(explainError(error));
  process.exitCode = 1;
}
