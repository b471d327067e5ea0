/** The two ends of a stream of bytes, whether it is a descriptor or a pipe in memory. */

export interface Stream {
  /** The descriptor, if this is a terminal. */
  readonly terminal: number | undefined;
  /** A descriptor for this stream, to hand to another process or to `fstat`. The stream still owns it. */
  descriptor(): number;
}

export interface Source extends Stream {
  /** Between 1 and `max` bytes, or undefined at the end. Takes nothing from the stream if `signal` aborts it. */
  read(max: number, signal: AbortSignal): Promise<Buffer | undefined>;
  unread(bytes: Buffer): void;
  /** As `read`, for a stream where `unread` cannot reach other processes: takes nothing after the first `delimiter`. */
  readThrough?(delimiter: number, signal: AbortSignal): Promise<Buffer | undefined>;
}

export interface Sink extends Stream {
  /** Set for a command that has the process to itself: a full pipe then holds up nobody else. */
  readonly mayBlock?: boolean;
  write(bytes: Buffer, signal: AbortSignal): Promise<void>;
}
