import { defineCommand } from "mkinitramfs/command";
import { runKill, signalProcess } from "../../lib/utilities/process/kill.ts";

export default defineCommand({
  summary: "send a signal to processes",
  operands: "[-s SIGNAL | -SIGNAL] PID... | -l [SIGNAL | STATUS]...",
  details: `SIGNAL is a name, with or without SIG, or a number; the default is TERM. A negative PID is a process group.
-l lists the names, or translates between names and numbers or exit statuses.`,
  syntax: "none",
  run: ({ operands, stdout, warn }) =>
    runKill(operands, { send: signalProcess, write: (text) => stdout.write(text), warn }),
});
