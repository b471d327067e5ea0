import { createHash } from "node:crypto";
import type { Content } from "../initramfs/record.ts";

/** The SHA-256 of some content. */
export async function digestOf(content: Content): Promise<Buffer> {
  const hash = createHash("sha256");
  for await (const chunk of content.read()) hash.update(chunk);
  return hash.digest();
}

export async function isSameContent(one: Content, other: Content): Promise<boolean> {
  return one.size === other.size && (await digestOf(one)).equals(await digestOf(other));
}
