/** What a URL scheme must provide. Time-outs, retries, progress and limits are added around it. */

import { Failure } from "../../../base/failure.ts";
import type { CommandEntry } from "../../command/define.ts";
import type { Family } from "../address.ts";

export interface Download {
  /** In bytes, if it is known. A body of another length is an error. */
  readonly size?: number;
  readonly body: AsyncIterable<Uint8Array>;
}

/** All that a download needs of a user's command. */
export type AddedScheme = Pick<Extract<CommandEntry, { openScheme: unknown }>, "openScheme">;

export interface FetchOptions {
  readonly signal: AbortSignal;
  /** Told of progress, of what is waited for, and of retries. */
  report?(message: string): void;
  /** Where to look for `fetch-SCHEME` commands: `context.surroundings.commands`. */
  readonly commands?: ReadonlyMap<string, CommandEntry | AddedScheme>;
  /** `SSL_CERT_FILE` and `SSL_CERT_DIR` name more TLS roots. */
  readonly env?: Readonly<Record<string, string>>;
  /** Allows `file:`. Never set it for a URL that came from the network. */
  readonly allowLocal?: boolean;
  /** Says that the file will be held in memory, so that one too large for that is refused. */
  readonly inMemory?: boolean;
  readonly maxBytes?: number;
  /** How long the server may be silent. */
  readonly timeoutMs?: number;
  /** For how long the download, with all its tries, may stay under the minimum rate. Infinity lifts the minimum. */
  readonly rateWindowMs?: number;
  /** How many failures in a row end it. */
  readonly attempts?: number;
  readonly family?: Family;
  /** PEM text of the only TLS roots to trust. */
  readonly roots?: readonly string[];
  /** PEM text of TLS roots to trust beside the usual ones. */
  readonly extraRoots?: readonly string[];
  readonly insecure?: boolean;
  readonly http?: {
    readonly method?: string;
    readonly headers?: Readonly<Record<string, string>>;
    readonly body?: string | Uint8Array;
    readonly maxRedirects?: number;
    /** Takes any 2xx status, where a file needs 200. */
    readonly anySuccess?: boolean;
    /** Told the head of each response. */
    onResponse?(lines: readonly string[]): void;
  };
  readonly tftp?: { readonly blockSize?: number; readonly windowSize?: number };
}

/** One try. Its signal is aborted when the try is over, however it ended: that is when to release everything. */
export interface Attempt extends FetchOptions {
  /** The bytes that the caller has already, and the `version` that they came from. A scheme may ignore this. */
  readonly resume?: { readonly offset: number; readonly version?: string };
}

export interface Transfer extends Download {
  /** Where redirects led. */
  readonly url?: URL;
  /** Where the body starts, if `resume` was honoured. `size` is still the whole file's. */
  readonly offset?: number;
  /** Says that the body ends when the connection does, so that a cut looks like its end. */
  readonly hidesCuts?: boolean;
  /** Changes when the file does. */
  readonly version?: string;
}

export type Scheme = (url: URL, attempt: Attempt) => Promise<Transfer>;

/** The server was reached, but its answer ended early. */
export class CutShort extends Failure {}

/** The server answered `resume` with some other part of the file. */
export class WrongRange extends CutShort {}

/** The server is busy, and says when to come back. */
export class AskedToWait extends Failure {
  readonly waitMs: number;

  constructor(message: string, waitMs: number) {
    super("SERVER_BUSY", message);
    this.waitMs = waitMs;
  }
}
