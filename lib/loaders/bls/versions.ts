/** The orders in which loaders put versions. Each comparison is negative if `a` is the older. */

/** The separators that count, in their order. The empty one is the end of the text, and a tilde comes even before it. */
const UAPI_MARKS = ["~", "", "-", "^", "."];
const RPM_MARKS = ["~", "", "+"];

function comparePieces(a: string, b: string, marks: readonly string[]): number {
  const classOf = (piece: string): number =>
    marks.includes(piece) ? marks.indexOf(piece) : marks.length + Number(/^\d/.test(piece));
  if (classOf(a) !== classOf(b)) return classOf(a) - classOf(b);
  if (!/^\d/.test(a)) return a < b ? -1 : Number(a > b);
  const [x, y] = [a.replace(/^0+/, ""), b.replace(/^0+/, "")];
  return x.length - y.length || (x < y ? -1 : Number(x > y));
}

function compareByMarks(a: string, b: string, marks: readonly string[]): number {
  const pieces = (version: string): string[] =>
    (version.match(/[~\-^.+]|\d+|[a-zA-Z]+/g) ?? []).filter((piece) => /\w/.test(piece) || marks.includes(piece));
  const [left, right] = [pieces(a), pieces(b)];
  for (let at = 0; at < Math.max(left.length, right.length); at++) {
    const order = left[at] === right[at] ? 0 : comparePieces(left[at] ?? "", right[at] ?? "", marks);
    if (order !== 0) return order;
  }
  return 0;
}

/** By the UAPI Group's Version Format Specification, as in systemd-boot. */
export function compareVersions(a: string, b: string): number {
  return compareByMarks(a, b, UAPI_MARKS);
}

/** Cuts at the last two dashes, into a package's name, version and release. */
function packageParts(text: string): string[] {
  const parts = text.split("-");
  return parts.length > 3 ? [parts.slice(0, -2).join("-"), ...parts.slice(-2)] : parts;
}

/** As Red Hat's `blscfg` orders names: by name, version and release, each as an RPM version. */
export function comparePackageNames(a: string, b: string): number {
  const [left, right] = [packageParts(a), packageParts(b)];
  const compare = (at: number): number => compareByMarks(left[at] ?? "", right[at] ?? "", RPM_MARKS);
  return compare(0) || compare(1) || compare(2);
}
