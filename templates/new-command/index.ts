import { defineCommand } from "mkinitramfs/command";

export default defineCommand({
  summary: "greet someone",
  operands: "[NAME]",
  options: { loud: { short: "l", help: "use capitals" } },
  async run({ options, operands, stdout }) {
    const text = `hello, ${operands[0] ?? "world"}\n`;
    await stdout.write(options.loud ? text.toUpperCase() : text);
    return 0;
  },
});
