import { powerCommand } from "../../lib/utilities/power-command.ts";

export default powerCommand("halt", "stop the machine, and leave its power on");
