/** What a config asks of the person at the console. */

export interface Account {
  /** Undefined where the loader asks only for a password. */
  readonly user?: string;
  /** `pbkdf2` is the output of grub-mkpasswd-pbkdf2. `crypt` is a hash that begins with `$1$`, `$4$`, `$5$` or `$6$`. */
  readonly kind: "plain" | "pbkdf2" | "crypt";
  readonly secret: string;
}

/** A lock is plain data, so that it can be handed to init as JSON. */
export interface Lock {
  /** The file, and perhaps the line, that sets it. */
  readonly origin: string;
  /** Any one of these opens it. With none, nobody can. */
  readonly accounts: readonly Account[];
  /** The entry boots without a password when the countdown ends, as under syslinux. */
  readonly sparesDefault?: boolean;
}
