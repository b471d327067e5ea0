/** The name of an option's variable, such as `Boot000A`. */
export function optionName(number: number): string {
  return `Boot${number.toString(16).toUpperCase().padStart(4, "0")}`;
}
