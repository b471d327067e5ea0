/** What the formats that firmware boots have in common: each is a unified image, or a medium that holds one. */
import type { Content } from "../../initramfs/record.ts";
import type { OptionKey } from "../options/table.ts";
import type { Job, Packager } from "../packagers/packager.ts";
import { signerName } from "./certificate.ts";
import { withKernelAndDrivers } from "./kernel.ts";
import { unifiedImageOf } from "./unified-image.ts";

const TAKEN: readonly OptionKey[] = [
  "kernel",
  "cmdline",
  "efiStub",
  "microcode",
  "signKey",
  "signCert",
  "allowOpenConsole",
  "allowUnsignedKexec",
];

interface Medium extends Required<Pick<Packager, "suffix" | "recognises">> {
  /** By about how much the medium is larger than the unified image. */
  readonly spareBytes?: number;
  /** Checks that the medium can be made, and returns the function that puts a unified image on it. */
  prepare(job: Job): (image: Content) => Content | Promise<Content>;
}

export function firmwarePackager({ prepare, spareBytes = 0, ...rest }: Medium): Packager {
  return {
    ...rest,
    compresses: "inside",
    takes: TAKEN,
    withDefaults: withKernelAndDrivers,
    async write(job) {
      const wrap = prepare(job);
      const { make, memory, warnings, ...file } = await unifiedImageOf(job);
      const written = await job.writeFile({
        ...file,
        chunks: async (report) => (await wrap(await make(report))).read(),
      });
      const signedBy = signerName(job.options.signCert);
      return { ...written, memory: memory(written.size - spareBytes), ...(signedBy && { signedBy }), warnings };
    },
  };
}
