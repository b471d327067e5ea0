import { grepCommand } from "../../lib/utilities/grep/command.ts";

export default grepCommand("as grep -E", "extended");
