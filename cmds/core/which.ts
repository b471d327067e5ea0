import { constants } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { DEFAULT_PATH } from "../../lib/command/default-path.ts";
import { mayAccess, targetStatus } from "../../lib/files/status.ts";
import { joinNames } from "../../lib/utilities/files/names.ts";

export default defineCommand({
  summary: "print the files on PATH that commands stand for",
  operands: "COMMAND...",
  options: { all: { short: "a", help: "print every match, not just the first" } },
  async run({ options, operands, env, path, stdout }) {
    const directories = (env.PATH ?? DEFAULT_PATH).split(":");
    const isProgram = (name: string): boolean =>
      targetStatus(path(name))?.type === "file" && mayAccess(path(name), constants.X_OK);
    let status = operands.length > 0 ? 0 : 1;
    for (const name of operands) {
      const candidates = name.includes("/")
        ? [name]
        : directories.map((directory) => joinNames(directory || ".", name));
      const found = candidates.filter(isProgram).slice(0, options.all ? undefined : 1);
      if (found.length === 0) status = 1;
      else await stdout.write(`${found.join("\n")}\n`);
    }
    return status;
  },
});
