import { grepCommand } from "../../lib/utilities/grep/command.ts";

export default grepCommand("print the lines that match patterns", "basic");
