/** Runs one command of a nextboot config, with no shell. */
import { closeSync, existsSync, openSync, symlinkSync } from "node:fs";
import { Failure } from "../../base/failure.ts";
import type { Surroundings } from "../command/define.ts";
import { DescriptorSource } from "../command/descriptor-streams.ts";
import { launch } from "../command/launch.ts";

const DEFAULT_ENVIRONMENT = { PATH: "/usr/bin:/bin", USER: "root", HOME: "/" };
const COMMAND_HOURS = 2;

/** Configs written for other images say `/sbin/kexec`, where ours has `kexec`. */
function programFor(name: string, { commands }: Surroundings): string {
  const plain = /^(?:\/usr)?\/s?bin\/([^/]+)$/.exec(name)?.[1];
  return plain !== undefined && commands.has(plain) && !existsSync(name) ? plain : name;
}

/** In the image our commands lie outside the documented PATH, where a config's scripts would not find them. */
export function linkCommandsIntoBin({ commands }: Surroundings): void {
  for (const name of commands.keys()) {
    try {
      if (existsSync(`/bbin/${name}`)) symlinkSync(`/bbin/${name}`, `/bin/${name}`);
    } catch {
      // The image has its own of that name.
    }
  }
}

export async function execute(
  [name = "", ...args]: readonly string[],
  env: ReadonlyMap<string, string>,
  outer: Surroundings,
): Promise<void> {
  const expiry = new AbortController();
  let child: number | undefined;
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    if (child === undefined) expiry.abort();
    else process.kill(child, "SIGKILL");
  }, COMMAND_HOURS * 3_600_000);
  const nothing = openSync("/dev/null", "r");
  try {
    const surroundings: Surroundings = {
      ...outer,
      stdin: new DescriptorSource(nothing),
      env: { ...outer.env, ...DEFAULT_ENVIRONMENT, ...Object.fromEntries(env) },
      cwd: "/",
      isProcessCwd: false,
      signal: AbortSignal.any([outer.signal, expiry.signal]),
      ownsProcess: false,
      inheritance: undefined,
    };
    const onSpawn = (pid: number): void => {
      child = pid;
    };
    const status = await launch([programFor(name, outer), ...args], surroundings, { onSpawn });
    if (status !== 0) throw new Failure("FAILED", `${name} ended with status ${status}`);
  } catch (error) {
    throw isLate ? new Failure("ETIMEDOUT", `${name} was not done within ${COMMAND_HOURS} hours`) : error;
  } finally {
    clearTimeout(timer);
    closeSync(nothing);
  }
}
