import { defineCommand } from "mkinitramfs/command";
import { readFacts } from "./facts.ts";

function mebibytes(bytes: number): string {
  return `${Math.round(bytes / 2 ** 20)} MiB`;
}

export default defineCommand({
  summary: "print this machine's processors, memory and disks",
  options: {
    json: { short: "j", help: "print JSON" },
    root: { value: "DIRECTORY", help: "look for proc and sys here" },
  },
  async run({ options, path, stdout }) {
    // `path` makes a name relative to the command's working directory, which a test can choose.
    const facts = await readFacts((name) => path(`${options.root ?? ""}/${name}`));
    const lines = [
      `processors: ${facts.processors}`,
      `memory: ${mebibytes(facts.memory)}`,
      ...Object.entries(facts.disks).map(([name, size]) => `disk ${name}: ${mebibytes(size)}`),
    ];
    await stdout.write(`${options.json ? JSON.stringify(facts) : lines.join("\n")}\n`);
    return 0;
  },
});
