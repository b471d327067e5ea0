import { basename } from "node:path/posix";
import { defineCommand } from "mkinitramfs/command";
import { failureOf } from "../../base/failure.ts";
import { withInput } from "../../lib/command/operands.ts";
import { usageError } from "../../lib/command/options.ts";
import { splitPort, urlHost } from "../../lib/net/address.ts";
import { chosenFamily, FAMILY_OPTIONS, milliseconds, portNumber, wholeNumber } from "../../lib/net/arguments.ts";
import { readUrl } from "../../lib/net/fetch/fetch.ts";
import { saveTo } from "../../lib/net/fetch/save.ts";
import { parseUrl, percentEncode } from "../../lib/net/fetch/url.ts";
import { networkFailure } from "../../lib/net/network-failure.ts";
import { uploadTftp } from "../../lib/net/tftp/upload.ts";

/** Turns tftp-hpa's `-c get REMOTE [LOCAL]` and `-c put LOCAL [REMOTE]` into BusyBox's flags. */
function fromCommandForm(args: readonly string[]): readonly string[] {
  const at = args.indexOf("-c");
  if (at < 0) return args;
  const [verb, first, second, extra] = args.slice(at + 1);
  if ((verb !== "get" && verb !== "put") || first === undefined || extra !== undefined) {
    throw usageError("-c takes get REMOTE [LOCAL] or put LOCAL [REMOTE]");
  }
  const [own, other] = verb === "get" ? ["-r", "-l"] : ["-l", "-r"];
  return [...args.slice(0, at), `--${verb}`, own, first, ...(second === undefined ? [] : [other, second])];
}

export default defineCommand({
  summary: "get or put a file by TFTP",
  operands: "HOST [PORT]",
  details:
    "tftp HOST [PORT] -c get REMOTE [LOCAL] and -c put LOCAL [REMOTE] work too. A local name of - is a standard stream.",
  rewrite: fromCommandForm,
  options: {
    ...FAMILY_OPTIONS,
    get: { short: "g", help: "get a file" },
    put: { short: "p", help: "put a file" },
    local: { short: "l", value: "FILE", help: "the name here" },
    remote: { short: "r", value: "FILE", help: "the name on the server" },
    blockSize: { short: "b", value: "BYTES", help: "the block size to ask for (default 1428)" },
    windowSize: { short: "w", value: "BLOCKS", help: "the window to ask for when getting (default 32)" },
    timeout: { short: "t", value: "SECONDS", help: "how long the server may be silent (default 15)" },
    mode: { short: "m", value: "MODE", help: "binary or octet, which is the only mode" },
    verbose: { short: "v", help: "say how much was received" },
  },
  async run(context) {
    const { options, operands, stdout, signal, warn, path } = context;
    const [host, port = "69", extra] = operands;
    if (host === undefined || extra !== undefined) throw usageError("needs a host, and perhaps a port");
    if (options.get === options.put) throw usageError("needs either -g or -p");
    if (!/^(binary|octet)$/.test(options.mode ?? "octet"))
      throw usageError(`the mode ${options.mode} is not supported`);
    const remote = options.remote ?? basename(options.local ?? "");
    const local = options.local ?? basename(remote);
    if (remote === "") throw usageError("needs a file name, with -r or -l");
    const server = splitPort(host)[1] ? host : `${urlHost(host)}:${portNumber(port)}`;
    // A URL would lose `./` and `../`, unless the slashes are encoded.
    const url = parseUrl(
      `tftp://${server}/${remote.includes("./") ? percentEncode(remote).replaceAll("/", "%2F") : percentEncode(remote)}`,
    );
    const settings = {
      signal,
      report: warn,
      family: chosenFamily(options),
      timeoutMs: milliseconds(options.timeout ?? "15", "-t"),
      rateWindowMs: Number.POSITIVE_INFINITY,
      tftp: {
        blockSize: options.blockSize === undefined ? undefined : wholeNumber(options.blockSize, "-b", 8, 65464),
        windowSize: options.windowSize === undefined ? undefined : wholeNumber(options.windowSize, "-w", 1, 512),
      },
    };
    try {
      if (options.put) await withInput(context, local, (input) => uploadTftp(url, input, settings));
      else if (local === "-") for await (const chunk of readUrl(url, settings)) await stdout.write(chunk);
      else {
        const size = await saveTo(path(local), "w", readUrl(url, settings));
        if (options.verbose) await warn(`received ${size} bytes`);
      }
    } catch (error) {
      throw failureOf(options.put ? `cannot put ${local}` : `cannot get ${remote}`, networkFailure(error));
    }
    return 0;
  },
});
