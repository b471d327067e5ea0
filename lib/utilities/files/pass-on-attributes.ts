import type { AnyContext } from "../../command/operands.ts";
import { type Attributes, applyAttributes } from "../../files/attributes.ts";
import { describeLoss, isPosixAcl, isUnsupported, readExtended, vouchesForContent } from "../../files/extended.ts";

/** For a file that takes the place of `original` with other content. It also gets the extended attributes that still hold. */
export async function passOnAttributes(
  { path, warn }: AnyContext,
  original: string,
  successor: string,
  attributes: Attributes,
): Promise<void> {
  const extended = readExtended(path(original), "file", (name) => !vouchesForContent(name));
  for (const loss of applyAttributes(path(successor), "file", { ...attributes, extended, dropsAcl: isPosixAcl })) {
    if (!isUnsupported(loss)) await warn(describeLoss(original, loss).message);
  }
}
