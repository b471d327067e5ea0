/** What every output format has to provide, and what it is given. */
import type { ArchiveRecord, Chunks } from "../../initramfs/record.ts";
import type { Image } from "../contents/image.ts";
import type { BuildOptions, FormatRules } from "../options/resolve.ts";
import type { InitramfsOptions } from "../options/table.ts";
import type { Written } from "../output/write.ts";
import type { ImageKind } from "../profile.ts";

export interface OutputFile {
  readonly isPrivate: boolean;
  readonly isExecutable?: boolean;
  /** All that decides its bytes, besides the options. If this is given, an output that is up to date is left alone. */
  readonly madeFrom?: readonly ArchiveRecord[];
  /** `report` is told how far the work has come, from 0 to 1. */
  chunks(report: (done: number) => void): Chunks | Promise<Chunks>;
}

export interface Job {
  readonly options: BuildOptions;
  readonly kind: ImageKind;
  scratch(): string;
  /** Gathers the records, which is the long part of a build. So check whatever can be checked before this. */
  image(): Promise<Image>;
  /** Writes the output as one file, unless that would destroy something. */
  writeFile(file: OutputFile): Promise<Written>;
}

export interface Outcome {
  /** In bytes. For the format `dir`, that of all its files. */
  readonly size: number;
  /** In hexadecimal. The format `dir` has none. */
  readonly sha256?: string;
  /** For what boots: about how many bytes of RAM a machine needs for that. */
  readonly memory?: number;
  /** The name in the certificate with which it is signed for Secure Boot, if it is. */
  readonly signedBy?: string;
  readonly warnings: readonly string[];
}

export interface Packager extends FormatRules {
  /** Fills in the options whose defaults depend on this format. */
  withDefaults?(options: InitramfsOptions): Promise<InitramfsOptions>;
  write(job: Job): Promise<Outcome>;
  /** Whether the file is an earlier output in this format, which a build may write over. */
  recognises?(path: string): boolean | Promise<boolean>;
}
