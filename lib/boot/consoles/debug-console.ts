import { closeSync, constants, openSync, writeSync } from "node:fs";
import { toBytes, toPath } from "../../../base/bytes.ts";
import { describeError, Failure } from "../../../base/failure.ts";
import { maskUrls } from "../../../base/mask-urls.ts";
import { printable } from "../../../base/printable.ts";
import { isImageLocked } from "../../init/image-lock.ts";
import { isTerminal } from "../../linux/descriptors.ts";
import { kernelArgument } from "../../linux/kernel-arguments.ts";
import { followKernelLog } from "../../linux/kernel-log.ts";
import type { Report } from "../../loaders/entry.ts";

const POLL_MS = 200;

interface DebugConsole {
  readonly say: Report;
  close(): void;
}

function writeLine(fd: number, source: string, message: string): void {
  try {
    writeSync(fd, toBytes(`${source}: ${printable(maskUrls(message))}\n`));
  } catch {
    // A debug line that is full or stuck must not hold up the boot.
  }
}

/** Copies the kernel's new messages to `fd` from now on. Returns the function that ends this. */
function copyKernelMessages(fd: number): () => void {
  try {
    const log = followKernelLog();
    const copy = (): void => {
      for (const message of log.take()) writeLine(fd, "kernel", message);
    };
    const timer = setInterval(copy, POLL_MS).unref();
    return () => {
      clearInterval(timer);
      copy();
      log.close();
    };
  } catch (error) {
    writeLine(fd, "boot", `cannot read the kernel's messages: ${describeError(error)}`);
    return () => {};
  }
}

/**
 * kexec-loader's second terminal for debug messages; undefined unless a kernel argument names one. That of 1.x,
 * `kexec_debug`, also gets the kernel's messages.
 */
export function openDebugConsole(kernelArguments: string, report: Report): DebugConsole | undefined {
  const plain = kernelArgument("debug_tty", kernelArguments);
  const name = plain || kernelArgument("kexec_debug", kernelArguments);
  if (!name) return undefined;
  const { O_WRONLY, O_NOCTTY, O_NONBLOCK, O_APPEND } = constants;
  try {
    const fd = openSync(
      toPath(name.startsWith("/") ? name : `/dev/${name}`),
      O_WRONLY | O_NOCTTY | O_NONBLOCK | O_APPEND,
    );
    if (isImageLocked() && !isTerminal(fd)) {
      closeSync(fd);
      throw new Failure("REFUSED", "it is not a terminal, and the console is locked");
    }
    const stopCopying = plain ? undefined : copyKernelMessages(fd);
    const close = (): void => {
      stopCopying?.();
      closeSync(fd);
    };
    return { say: (message) => writeLine(fd, "boot", message), close };
  } catch (error) {
    report(`cannot open the debug console ${name}: ${describeError(error)}`);
    return undefined;
  }
}
