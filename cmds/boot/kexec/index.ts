import { defineCommand } from "mkinitramfs/command";
import { errorCode, explainError, Failure } from "../../../base/failure.ts";
import { helpText } from "../../../lib/command/help.ts";
import { usageError } from "../../../lib/command/options.ts";
import { meansTryOtherCall } from "../../../lib/kexec/diagnosis.ts";
import { jump } from "../../../lib/kexec/jump.ts";
import { loadKernel } from "../../../lib/kexec/load.ts";
import type { KexecCall } from "../../../lib/kexec/request.ts";
import { crashMemorySize, isLoaded, unloadKernel } from "../../../lib/kexec/slots.ts";
import { askInit, isInitOurs } from "../../../lib/system/host-init.ts";
import { type KexecContext, OPTIONS, refuseUnsupported } from "./options.ts";
import { loadOptionsOf, requestOf } from "./request.ts";

interface Steps {
  readonly unload: boolean;
  readonly load: boolean;
  readonly next: "shutdown" | "jump" | "nothing";
  readonly call?: KexecCall;
}

const FAILED = 255;
const NO_FILE_LOAD = 253;

/** As in kexec(8), each flag changes what those before it asked for. */
const EFFECTS: Partial<Record<keyof typeof OPTIONS, Partial<Steps>>> = {
  load: { load: true, next: "nothing" },
  loadPanic: { load: true, next: "nothing" },
  exec: { load: false, next: "jump" },
  force: { load: true, next: "jump" },
  unload: { unload: true, load: false, next: "nothing" },
  kexecFileSyscall: { call: "kexec_file_load" },
  kexecSyscall: { call: "kexec_load" },
  kexecSyscallAuto: { call: undefined },
};

async function perform(context: KexecContext, { unload, load, next, call }: Steps): Promise<number> {
  const { options, operands, stderr, warn } = context;
  const crash = options.loadPanic;
  if (options.status) return Number(isLoaded({ crash: crash || !options.load }));
  const settings = loadOptionsOf(context);
  if (unload) unloadKernel({ crash, call });
  if (load) {
    if (operands[0] === undefined) throw new Failure("BAD_INPUT", "no kernel was named");
    const messages: (() => Promise<void>)[] = [];
    const report = (message: string): void => void messages.push(() => warn(message));
    const debug = options.debug
      ? (line: string): void => void messages.push(() => stderr.write(`${line}\n`))
      : undefined;
    try {
      await loadKernel(await requestOf(context, operands[0], crash), { ...settings, crash, call, report, debug });
    } finally {
      for (const show of messages) await show();
    }
  }
  if (next === "nothing") return 0;
  // A full system stops its services first, and its init then jumps. Our own image has none to stop.
  if (next === "shutdown" && !isInitOurs()) {
    return askInit("kexec", context.surroundings, { remedy: "the kernel is loaded, and 'kexec -e' starts it at once" });
  }
  jump({ sync: !options.noSync, interfacesDown: !options.noIfdown });
  return FAILED;
}

const command = defineCommand({
  summary: "load a kernel, and start it without going through the firmware",
  operands: "[KERNEL]",
  details: "With none of -l, -p, -e, -f, -u and -S, it loads KERNEL and shuts down into it.",
  options: OPTIONS,
  async run(context): Promise<number> {
    const { options, given, operands, stdout } = context;
    refuseUnsupported(context);
    if (options.usage || options.version || options.printCkrSize) {
      const version = "kexec from mkinitramfs, with the options of kexec-tools 2.0.27\n";
      await stdout.write(
        options.usage ? helpText(context.name, command) : options.version ? version : `${crashMemorySize()}\n`,
      );
      return 0;
    }
    if (operands.length > 1) throw usageError(`unexpected operand ${operands[1]}`);
    const steps: Steps = { unload: false, load: true, next: "shutdown" };
    for (const { key } of given) Object.assign(steps, EFFECTS[key]);
    try {
      return await perform(context, steps);
    } catch (error) {
      const code = errorCode(error);
      // kexec(8) exits with 1 if there is no loaded kernel, no crash memory or no initrd to reuse.
      if (code === "USAGE" || code === "NOT_FOUND" || context.signal.aborted) throw error;
      await context.warn(explainError(error));
      return steps.call === "kexec_file_load" && meansTryOtherCall(error) ? NO_FILE_LOAD : FAILED;
    }
  },
});

export default command;
