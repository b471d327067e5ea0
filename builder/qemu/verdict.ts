/** Turns what happened during a run into an exit status and its explanation. */
import { printableLines } from "../../base/printable.ts";
import type { KernelReports } from "./kernel-reports.ts";

/** These two statuses are those of timeout(1). */
export const TIMED_OUT = 124;
export const MACHINE_FAILED = 125;
const BROKEN_PIPE = 141;
const PANIC = "Kernel panic - not syncing";

export interface Verdict {
  readonly status: number;
  /** Why the run did not come to its proper end. */
  readonly cause?: string;
  /** What to show with that. */
  readonly evidence?: string;
}

export interface Facts {
  readonly hasScript: boolean;
  readonly until: RegExp | undefined;
  /** The console's last part. */
  readonly shown: string;
  /** From the kernel's log where init has sent that, and otherwise from the console. */
  readonly reports?: KernelReports | undefined;
  readonly hasMatched?: boolean;
  readonly status?: number;
  /** Why init could not run the script, or why we could not go on. */
  readonly failure?: string;
  readonly hasStartedKernel?: boolean;
  /** The time limit, if it has passed. */
  readonly expiredSeconds?: number;
  readonly isOutputClosed?: boolean;
  /** Why QEMU ended, unless the guest or we have stopped it. */
  readonly qemuFailure?: string | undefined;
}

function whyFailed(facts: Facts): Omit<Verdict, "evidence"> | undefined {
  const { hasScript, until, shown, status, expiredSeconds, hasStartedKernel } = facts;
  const failed = (cause: string): Verdict => ({ status: MACHINE_FAILED, cause });
  const missed = until ? ` before the console showed ${until}` : "";
  const failure = facts.failure ?? facts.qemuFailure;
  if (status !== undefined) return failed(`the script ended with status ${status}${missed}`);
  if (failure !== undefined) return failed(failure);
  if (hasStartedKernel && !until)
    return failed("the script started another kernel; give --until to wait for its output");
  if (expiredSeconds !== undefined) {
    const what = until ? `the console did not show ${until}` : "the machine did not finish";
    return { status: TIMED_OUT, cause: `${what} within ${expiredSeconds} s` };
  }
  if (shown.includes(PANIC)) return failed(`the kernel panicked${missed}`);
  if (hasStartedKernel) return failed(`the script started another kernel, which stopped${missed}`);
  return hasScript || until ? failed(`the machine stopped${missed || " before the script ended"}`) : undefined;
}

export function verdictOf(facts: Facts): Verdict {
  const { hasScript, until, shown, reports, hasMatched, status } = facts;
  if (facts.isOutputClosed) return { status: BROKEN_PIPE };
  // Whoever waits for a line of the report expects the fault.
  const isExpected = hasMatched && reports?.faultLog.split("\n").some((line) => until?.test(line));
  const hasPanicked = status === undefined && !hasMatched && shown.includes(PANIC);
  if (reports?.fault !== undefined && !isExpected && !hasPanicked) {
    const evidence = `The kernel logged:\n${reports.faultLog}`;
    return { status: MACHINE_FAILED, cause: `the kernel reported a bug: ${reports.fault}`, evidence };
  }
  if (hasMatched) return { status: 0 };
  if (status !== undefined && !until) return { status };
  const failed = whyFailed(facts);
  if (!failed) return { status: 0 };
  const hint = shown.includes("Initramfs unpacking failed") ? "; the image did not unpack, so try more --memory" : "";
  const evidence = hasScript && shown ? `The console showed:\n${shown}` : undefined;
  return { status: failed.status, cause: failed.cause + hint, evidence };
}

export function explainVerdict({ cause, evidence = "" }: Verdict): void {
  if (cause) process.stderr.write(printableLines(`${evidence}mkinitramfs: ${cause}\n`));
}
