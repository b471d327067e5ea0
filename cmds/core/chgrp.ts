import { defineCommand } from "mkinitramfs/command";
import { changeOwnership, OWNERSHIP_OPTIONS } from "../../lib/utilities/files/ownership.ts";

export default defineCommand({
  summary: "change the group of files",
  operands: "GROUP FILE...",
  options: OWNERSHIP_OPTIONS,
  details: "GROUP is a number, or a name from /etc/group.",
  run: (context) => changeOwnership(context, "group"),
});
