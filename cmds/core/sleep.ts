import { defineCommand } from "mkinitramfs/command";
import { pause } from "../../base/pause.ts";
import { usageError } from "../../lib/command/options.ts";
import { parseDuration } from "../../lib/utilities/time/duration.ts";

export default defineCommand({
  summary: "wait for a time",
  operands: "DURATION...",
  details: "A DURATION is a number of seconds, or ends in s, m, h or d. Fractions and inf are allowed. Several add up.",
  async run({ operands, signal }) {
    if (operands.length === 0) throw usageError("missing duration");
    await pause(
      operands.reduce((total, text) => total + parseDuration(text), 0),
      signal,
    );
    return 0;
  },
});
