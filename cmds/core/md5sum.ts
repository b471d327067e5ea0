import { checksumCommand } from "../../lib/utilities/text/checksum-command.ts";

export default checksumCommand("MD5");
