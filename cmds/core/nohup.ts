import { openSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { failureOf } from "../../base/failure.ts";
import { DescriptorSink, DescriptorSource } from "../../lib/command/descriptor-streams.ts";
import type { Sink } from "../../lib/command/endpoints.ts";
import type { AnyContext } from "../../lib/command/operands.ts";
import { usageError } from "../../lib/command/options.ts";
import { setDisposition } from "../../lib/linux/dispositions.ts";
import { SIGNAL } from "../../lib/linux/signals.ts";
import { runUtility, UTILITY_STATUS, UTILITY_STATUS_HELP } from "../../lib/utilities/process/run-utility.ts";

async function openLog({ path, env, warn }: AnyContext): Promise<Sink> {
  let failure: unknown;
  for (const name of env.HOME ? ["nohup.out", `${env.HOME}/nohup.out`] : ["nohup.out"]) {
    try {
      const fd = openSync(path(name), "a", 0o600);
      await warn(`appending output to '${name}'`);
      return new DescriptorSink(fd);
    } catch (error) {
      failure = failureOf(name, error);
    }
  }
  throw failure;
}

export default defineCommand({
  summary: "run a command that outlasts a hang-up",
  operands: "COMMAND [ARGUMENT]...",
  syntax: "posix",
  details: `SIGHUP is ignored. Input from a terminal becomes /dev/null; output to one goes to nohup.out, here or in HOME.
${UTILITY_STATUS_HELP}`,
  errorStatus: UTILITY_STATUS.ownError,
  // Inside the shell's process it would end with the shell.
  ownProcess: true,
  async run(context) {
    const { operands, surroundings } = context;
    if (operands.length === 0) throw usageError("missing command");
    setDisposition(SIGNAL.HUP, "ignore");
    const stdin = context.stdin.isTerminal ? new DescriptorSource(openSync("/dev/null", "r")) : surroundings.stdin;
    const stdout = context.stdout.isTerminal ? await openLog(context) : surroundings.stdout;
    const stderr = context.stderr.isTerminal ? stdout : surroundings.stderr;
    // Replacing this process, even by one of our commands, is what lets go of the terminal.
    const how = { ownProcess: true, last: true, ignoredSignals: [SIGNAL.HUP] };
    return runUtility(context, operands, { stdin, stdout, stderr }, how);
  },
});
