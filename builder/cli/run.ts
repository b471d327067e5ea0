import { tmpdir } from "node:os";
import { Failure } from "../../base/failure.ts";
import { createInitramfs } from "../create.ts";
import { isImage } from "../qemu/image.ts";
import { namedImage } from "../qemu/named-image.ts";
import { type Bootable, checkRequest, draftIn, MIB, openWatch, prepareLaunch, withKernel } from "../qemu/prepare.ts";
import { Session } from "../qemu/session.ts";
import { explainVerdict, MACHINE_FAILED, TIMED_OUT } from "../qemu/verdict.ts";
import { withScratch } from "../scratch.ts";
import { warn } from "../warnings.ts";
import { chooseOptions, type ImageFlags } from "./image-flags.ts";
import { type MachineFlags, parseWithMachineOptions } from "./machine-flags.ts";
import { complain, newProgram } from "./program.ts";

const PIPELINE_SECONDS = 600;
const STATUSES = `
The status is ${TIMED_OUT} if time runs out, and ${MACHINE_FAILED} if the machine fails.
With --command or --until, the default --timeout is ${PIPELINE_SECONDS}.`;

async function builtImage(
  output: string,
  imageFlags: ImageFlags,
  commands: string[],
  flags: MachineFlags,
): Promise<Bootable> {
  const chosen = await chooseOptions(imageFlags, commands);
  warn(chosen.warnings);
  const { options, target } = await withKernel(chosen.options, flags);
  const { memory = 0, warnings } = await createInitramfs({ ...options, output });
  warn(warnings);
  return { ...target, initrd: output, needed: memory / MIB };
}

export async function main(args: string[]): Promise<number> {
  const program = newProgram(
    "mkinitramfs run",
    "Boot an image under QEMU on this terminal. Without an image, build one first.",
  )
    .argument("[image-or-commands...]")
    .option("--command <script>", "run this in the guest's shell, and exit with its status")
    .option("--secure-boot", "enforce Secure Boot, with the keys in --uefi-variables or else the distribution's")
    .addHelpText("after", STATUSES);
  const { flags, imageFlags, imageOptions } = parseWithMachineOptions(program, args);
  const isPipeline = flags.command !== undefined || flags.until !== undefined;

  async function boot(scratch: () => string): Promise<number> {
    const [first, second] = program.args;
    const named = first !== undefined && isImage(first) ? first : undefined;
    const extra = second ?? imageOptions.find(({ long }) => long !== "--tmpdir")?.long;
    if (named && extra) throw new Failure("USAGE", `${extra} is for building an image, but ${named} is already built`);
    const request = await checkRequest(flags);
    const watch = openWatch(flags, named);
    const image = await (named
      ? namedImage(named, flags, scratch)
      : builtImage(draftIn(scratch), imageFlags, program.args, flags));
    const launch = await prepareLaunch(image, request, scratch);
    if (!launch.hasScript && process.stdin.isTTY) console.error("mkinitramfs: Ctrl-A, then X, stops the machine");
    const session = new Session(launch, watch);
    await session.finish(flags.timeout ?? (isPipeline ? PIPELINE_SECONDS : undefined));
    await session.stop();
    explainVerdict(session.verdict);
    return session.verdict.status;
  }

  try {
    return await withScratch(imageFlags.tmpdir ?? tmpdir(), boot);
  } catch (error) {
    // A pipeline must not take our failure for the script's.
    complain(error);
    return isPipeline ? MACHINE_FAILED : 1;
  }
}
