/** Rows of cells as lines, with one space between columns. A width is as in printf: a negative one aligns to the left. */

type Rows = readonly (readonly (string | number)[])[];

/** A cell that is too wide pushes the rest of its row along. One with no width is left as it is. */
export function inFixedColumns(widths: readonly number[], rows: Rows): string[] {
  const pad = (cell: string, width = 0): string => (width < 0 ? cell.padEnd(-width) : cell.padStart(width));
  return rows.map((row) => row.map((cell, i) => pad(String(cell), widths[i])).join(" "));
}

/** As `inFixedColumns`, with each column widened to hold all its cells. One of width 0 aligns to the left. */
export function inFittedColumns(leastWidths: readonly number[], rows: Rows): string[] {
  const fitted = (least: number, i: number): number =>
    (least > 0 ? 1 : -1) * rows.reduce((most, row) => Math.max(most, String(row[i] ?? "").length), Math.abs(least));
  return inFixedColumns(leastWidths.map(fitted), rows);
}
