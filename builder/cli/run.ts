import { statSync } from "node:fs";
import { tmpdir } from "node:os";
import { Failure } from "../../base/failure.ts";
import { hostArchitecture } from "../architecture.ts";
import { createInitramfs } from "../create.ts";
import { architectureOfImage, isImage } from "../qemu/image.ts";
import { findKernel, modulesOf } from "../qemu/kernel.ts";
import { type Bootable, checkRequest, draftIn, MIB, openWatch, prepareLaunch, withKernel } from "../qemu/prepare.ts";
import { Session } from "../qemu/session.ts";
import { explainVerdict, MACHINE_FAILED, TIMED_OUT } from "../qemu/verdict.ts";
import { withScratch } from "../scratch.ts";
import { warn } from "../warnings.ts";
import { chooseOptions, type ImageFlags } from "./image-flags.ts";
import { type MachineFlags, parseWithMachineOptions } from "./machine-flags.ts";
import { complain, newProgram } from "./program.ts";

/** For an image that we did not build: compressed, it needs about this many times its size. */
const MEMORY_FACTOR = 8;
const MAX_GUESSED_MEMORY = 2048;
const PIPELINE_SECONDS = 600;
const STATUSES = `
The status is ${TIMED_OUT} if time runs out, and ${MACHINE_FAILED} if the machine fails.
With --command or --until, the default --timeout is ${PIPELINE_SECONDS}.`;

async function namedImage(initrd: string, flags: MachineFlags): Promise<Bootable> {
  const arch = (await architectureOfImage(initrd)) ?? hostArchitecture();
  const size = statSync(initrd).size / MIB;
  const needed = Math.ceil(Math.max(3 * size, Math.min(MEMORY_FACTOR * size, MAX_GUESSED_MEMORY)));
  const kernel = await findKernel(flags.kernel, arch);
  return { initrd, arch, needed, kernel, modules: modulesOf(kernel) };
}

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
      ? namedImage(named, flags)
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
