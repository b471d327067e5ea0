/** Every boot of an entry or a signed package ends here. This is all that signed mode shares with the other boots. */
import { jump } from "../kexec/jump.ts";
import { loadKernel } from "../kexec/load.ts";
import type { LoadOptions, LoadRequest } from "../kexec/request.ts";

interface StartSteps {
  /** Extends the TPM's registers, and returns the request with the event log added. */
  measure?(request: LoadRequest): Promise<LoadRequest> | LoadRequest;
  readonly load?: LoadOptions;
  /** The last step, such as clearing a one-shot entry. It may throw, or return false to leave the kernel loaded. */
  beforeJump?(): Promise<boolean> | boolean;
}

/** Measures, loads and jumps. Returns only if `beforeJump` says not to jump. */
export async function start(request: LoadRequest, { measure, load, beforeJump }: StartSteps = {}): Promise<void> {
  await loadKernel(measure ? await measure(request) : request, load);
  if (!beforeJump || (await beforeJump())) jump();
}
