import { powerCommand } from "../../lib/utilities/power-command.ts";

export default powerCommand("poweroff", "turn the machine off");
