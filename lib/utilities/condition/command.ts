import { type Command, defineCommand } from "../../command/define.ts";
import type { evaluateCondition } from "./expression.ts";

const DETAILS = `Files:     -e exists, -f regular, -d directory, -b block device, -c character device, -p FIFO, -S socket,
           -h or -L symbolic link, -s not empty, -r -w -x permitted, -u set-user-ID, -g set-group-ID, -k sticky,
           -O -G owned by our user or group, -N modified since read; A -nt B newer, A -ot B older, A -ef B the same
Strings:   S or -n S not empty, -z S empty; A = B, A != B, A < B, A > B (by bytes)
Integers:  A -eq B, and -ne -lt -le -gt -ge (decimal, of any size); -t FD is a terminal
Combined:  ! E, E -a E, E -o E, ( E ), nested up to 1000 deep
The status is 0 for true, 1 for false and 2 for a malformed expression.`;

/** `test` and `[` differ only in the closing bracket. */
export function conditionCommand(operands: string, evaluate: typeof evaluateCondition): Command {
  return defineCommand({
    summary: "check files, and compare strings and integers",
    operands,
    details: DETAILS,
    syntax: "none",
    errorStatus: 2,
    run({ operands: args, path, stdin, stdout, stderr }) {
      const isTerminal = (fd: number): boolean =>
        [stdin, stdout, stderr][fd]?.isTerminal ?? process.getBuiltinModule("node:tty").isatty(fd);
      return evaluate(args, { path, isTerminal }) ? 0 : 1;
    },
  });
}
