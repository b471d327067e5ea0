import { failureOf } from "../../../base/failure.ts";
import type { Command } from "../../command/define.ts";
import { networkFailure } from "../network-failure.ts";
import type { Download } from "./scheme.ts";
import { displayUrl, parseUrl } from "./url.ts";

interface SchemeContext {
  /** Aborted when the download is over, however it ended. */
  readonly signal: AbortSignal;
  readonly env: Readonly<Record<string, string>>;
}

export interface SchemeDefinition {
  /** One line, in lower case, for `--help`. */
  readonly summary: string;
  /**
   * Starts a download. For a missing file, throw an error whose `code` is `ENOENT`. One with the code of a network
   * error, such as `ECONNRESET` or `ETIMEDOUT`, has `open` called again after a pause.
   */
  open(url: URL, context: SchemeContext): Promise<Download> | Download;
}

/**
 * Declares a URL scheme, as the default export of a command named `fetch-SCHEME`. Every command that fetches then
 * knows it. Run by itself, the command copies a URL to standard output.
 */
export function defineScheme(definition: SchemeDefinition): Command & SchemeDefinition {
  return {
    summary: definition.summary,
    operands: "URL",
    open: (url, context) => definition.open(url, context),
    async run({ operands: [text = ""], stdout, signal, env }) {
      const url = parseUrl(text);
      const over = new AbortController();
      try {
        const { body } = await definition.open(url, { signal: AbortSignal.any([signal, over.signal]), env });
        for await (const chunk of body) {
          signal.throwIfAborted();
          await stdout.write(chunk);
        }
        return 0;
      } catch (error) {
        throw failureOf(displayUrl(url), networkFailure(error));
      } finally {
        over.abort();
      }
    },
  };
}
