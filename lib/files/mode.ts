/** The bits of a file mode, and the form in which `ls` shows them. */

export const PERMISSION_BITS = 0o7777;
export const SET_ID_BITS = 0o6000;
/** By the four type bits of a mode. */
const TYPE_LETTERS = "?pc?d?b?-?l?s???";

/** A whole mode, with its type, in the form `drwxr-xr-x`. */
export function formatMode(mode: number): string {
  const triplet = (shift: number, special: number, letters: string): string => {
    const bits = mode >> shift;
    return (bits & 4 ? "r" : "-") + (bits & 2 ? "w" : "-") + (mode & special ? letters : "-x").charAt(bits & 1);
  };
  const type = TYPE_LETTERS.charAt((mode >> 12) & 15);
  return type + triplet(6, 0o4000, "Ss") + triplet(3, 0o2000, "Ss") + triplet(0, 0o1000, "Tt");
}
