/** Remembers the servers that have wasted a boot's time, so that each further file on them costs only seconds. */
import { isBuiltIn } from "./registry.ts";

export const SHORT_TRY = { attempts: 1, timeoutMs: 5000, rateWindowMs: 5000 };

/** Starts empty, and lasts for one attempt to boot. Only this module reads the marks in it. */
export type FailedServers = Set<string>;

/**
 * A `dead` server is forgiven as soon as it answers. A `slow` one never is, because it may well answer for a small file
 * or for the start of a large one, and then trickle again.
 */
type Fault = "dead" | "slow";

/** In an added scheme the host part may be anything, such as a file's digest, so the scheme counts as one server. */
function markOf(fault: Fault, url: URL): string {
  return `${fault} ${url.protocol}${isBuiltIn(url) ? url.host : ""}`;
}

export function markServer(down: FailedServers | undefined, url: URL, fault: Fault): void {
  down?.add(markOf(fault, url));
}

/** Whether the next file from this server gets only a short try. Clears a `dead` mark, which a failure sets again. */
export function takeShortTry(down: FailedServers | undefined, url: URL): boolean {
  return down !== undefined && (down.delete(markOf("dead", url)) || down.has(markOf("slow", url)));
}
