import { constants, tmpdir } from "node:os";
import { firstOf } from "../../base/abortable.ts";
import { clockMs } from "../../base/clock.ts";
import { errorCode, explainError, Failure } from "../../base/failure.ts";
import { buildForDev } from "../dev/build.ts";
import { Guest } from "../dev/guest.ts";
import { Saves } from "../dev/saves.ts";
import { isImage } from "../qemu/image.ts";
import { checkRequest, openWatch } from "../qemu/prepare.ts";
import { withScratch } from "../scratch.ts";
import { warn } from "../warnings.ts";
import { chooseOptions, type ImageFlags } from "./image-flags.ts";
import { type MachineFlags, parseWithMachineOptions } from "./machine-flags.ts";
import { complain, newProgram } from "./program.ts";

/**
 * A failed build does not say what it read, and the mistake may be in a new file. So it is also tried again without a
 * save, after a pause of at least `RETRY_MS`, and of `RETRY_FACTOR` times what the attempt took.
 */
const RETRY_MS = 400;
const RETRY_FACTOR = 4;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Ends only by throwing, as it does when `signal` is aborted. */
async function loop(
  flags: MachineFlags,
  imageFlags: ImageFlags,
  commands: string[],
  signal: AbortSignal,
): Promise<never> {
  const parent = imageFlags.tmpdir ?? tmpdir();
  const guest = new Guest(await checkRequest(flags), openWatch(flags), parent);
  const saves = new Saves();
  const warned = new Set<string>();

  async function buildAndRun(scratch: () => string): Promise<void> {
    const started = Date.now();
    const { options, configFile, warnings } = await chooseOptions(imageFlags, commands);
    const build = await buildForDev(options, flags, scratch);
    saves.follow([...build.inputs, ...(configFile ? [configFile] : [])], started);
    warn([...warnings, ...build.warnings].filter((text) => !warned.has(text) && warned.add(text)));
    await guest.run(build, signal);
  }

  try {
    for (let isFirst = true, lastComplaint = ""; ; isFirst = false) {
      const started = clockMs();
      try {
        await withScratch(parent, buildAndRun);
      } catch (error) {
        if (signal.aborted || (isFirst && errorCode(error) === "USAGE")) throw error;
        if (explainError(error) !== lastComplaint) {
          complain(error);
          console.error("mkinitramfs: waiting for a save");
        }
        const retryMs = Math.max(RETRY_MS, RETRY_FACTOR * (clockMs() - started));
        lastComplaint = (await saves.next(retryMs, signal)) ? "" : explainError(error);
        continue;
      }
      lastComplaint = "";
      await firstOf([(stop) => saves.next(Infinity, stop), (stop) => guest.report(flags.timeout, stop)], signal);
      guest.stopScript();
    }
  } finally {
    await guest.stop();
  }
}

export async function main(args: string[]): Promise<number> {
  const program = newProgram(
    "mkinitramfs dev",
    "Keep a guest running. At each save, put the new code in and run a script.",
  )
    .argument("[commands...]")
    .requiredOption("--command <script>", "run this in the guest's shell");
  const { flags, imageFlags } = parseWithMachineOptions(program, args);
  const image = program.args.find(isImage);
  if (image) throw new Failure("USAGE", `dev builds its own image, but ${image} is already built; give it as --base`);
  const ending = new AbortController();
  for (const name of SIGNALS) process.on(name, () => ending.abort(128 + constants.signals[name]));
  try {
    return await loop(flags, imageFlags, program.args, ending.signal);
  } catch (error) {
    if (ending.signal.aborted) return ending.signal.reason as number;
    throw error;
  }
}
