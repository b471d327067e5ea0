import { defineCommand } from "mkinitramfs/command";
import { changeOwnership, OWNERSHIP_OPTIONS } from "../../lib/utilities/files/ownership.ts";

export default defineCommand({
  summary: "change the owner and group of files",
  operands: "[USER][:[GROUP]] FILE...",
  options: OWNERSHIP_OPTIONS,
  details: "USER and GROUP are numbers, or names from /etc/passwd and /etc/group. USER: also sets the user's group.",
  run: (context) => changeOwnership(context, "owner"),
});
