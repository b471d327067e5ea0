import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";

export const PROJECT = join(import.meta.dirname, "../..");
export const HOST_NODE = process.env.HOST_NODE ?? process.execPath;
const BIN = join(PROJECT, "bin/mkinitramfs.js");

/** Runs the builder as a user does: its `bin`, under the host's own Node. */
export function mkinitramfs(args, options = {}) {
  return spawnSync(HOST_NODE, [BIN, ...args], { encoding: "utf8", maxBuffer: 1 << 28, ...options });
}

/** As `mkinitramfs`, but throws if it fails. */
export function built(args, options = {}) {
  const result = mkinitramfs(args, options);
  if (result.status !== 0) throw new Error(`mkinitramfs ${args.join(" ")}: ${result.stderr}`);
  return result;
}

const images = new Map();

/** The bytes of an image with only the default records. */
export function smallImage() {
  if (!images.has("small")) images.set("small", built(["--nocmd", "-o", "-"], { encoding: "buffer" }).stdout);
  return images.get("small");
}

/** Starts the builder. `output` grows as it runs, and `ended` gives that with its status and signal. */
export function startMkinitramfs(args, options = {}) {
  const child = spawn(HOST_NODE, [BIN, ...args], options);
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("latin1").on("data", (text) => {
      output[name] += text;
    });
  }
  return { child, output, ended: once(child, "close").then(([status, signal]) => ({ status, signal, ...output })) };
}

/** GNU cpio's listing, as `{ name: "MODE SIZE" }` or `{ name: "-> TARGET" }`. */
export function cpioListing(path) {
  const text = execFileSync("cpio", ["-itvn", "--quiet", "-F", path], { encoding: "utf8", maxBuffer: 1 << 28 });
  const rows = text.matchAll(/^(\S+) .* (\d+) \w{3} +\d+ +[\d:]+ (.*?)(?: (-> .*))?$/gm);
  return Object.fromEntries([...rows].map(([, mode, size, name, link]) => [name, link ?? `${mode} ${size}`]));
}

/** Runs a program in a tree made with `--format dir`. With `/proc`, which `$ORIGIN` needs, mounted only for it. */
export function inTree(root, argv, { ownNetwork = false } = {}) {
  const script = 'mount --rbind /proc "$0/proc" && exec chroot "$0" "$@"';
  const { status, stdout, stderr } = spawnSync(
    "unshare",
    [ownNetwork ? "-rmn" : "-rm", "sh", "-c", script, root, ...argv],
    {
      encoding: "utf8",
    },
  );
  return { status, stdout, stderr };
}

/** The source of a command that prints `text` and its operands. */
export function commandSource(text) {
  return `import { defineCommand } from "mkinitramfs/command";
    const text: string = ${JSON.stringify(text)};
    export default defineCommand({
      summary: "a test",
      operands: "[WORD]...",
      async run({ operands, stdout }) {
        await stdout.write([text, ...operands].join("|") + "\\n");
        return 0;
      },
    });`;
}
