import type { Command } from "commander";
import { check, load, type ServiceFlags, status, unload } from "../kdump/service.ts";
import { newProgram, repeated } from "./program.ts";

function withInputs(command: Command): Command {
  return command
    .argument("[config]", "the same as --config")
    .option("-c, --config <file>", "the kdump.conf", "/etc/kdump.conf")
    .option("--kernel <file>", "the capture kernel (default: as /etc/sysconfig/kdump says, else the running one)")
    .option("--kernel-modules <directory>", "that kernel's lib/modules/VERSION folder");
}

export async function main(args: string[]): Promise<number> {
  const program = newProgram("mkinitramfs kdump", "Manage the kernel that saves a dump when this machine crashes.");
  let result = 0;
  const perform =
    (action: (flags: ServiceFlags) => Promise<number> | number) =>
    async (_: unknown, ...rest: unknown[]) => {
      const command = rest.at(-1) as Command;
      const flags = command.opts<ServiceFlags>();
      result = await action({ ...flags, config: command.args[0] ?? flags.config });
    };
  withInputs(program.command("check"))
    .description("check the config and its tools; change nothing")
    .action(perform(check));
  withInputs(program.command("load"))
    .description("rebuild the capture image if its inputs changed, and load it")
    .option("--image <file>", "where it is kept (default: /var/lib/mkinitramfs/kdump-VERSION.cpio.zst)")
    .option("--append <text>", "more arguments for the capture kernel", repeated)
    .option("-n, --dry-run", "build the image and show the arguments, but load nothing")
    .action(perform(load));
  program.command("unload").description("unload the capture kernel").action(perform(unload));
  program.command("status").description("exit with 0 if a capture kernel is loaded, else 3").action(perform(status));
  await program.parseAsync(args, { from: "user" });
  return result;
}
