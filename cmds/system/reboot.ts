import { powerCommand } from "../../lib/utilities/power-command.ts";

export default powerCommand("reboot", "restart the machine");
