/** Whether characters are UTF-8 sequences rather than bytes. No locale files are needed: the name decides. */
export function isUtf8Locale(env: Readonly<Record<string, string | undefined>>): boolean {
  return /\.utf-?8(@|$)/i.test(env.LC_ALL || env.LC_CTYPE || env.LANG || "");
}
