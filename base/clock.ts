/**
 * Milliseconds on a clock that only runs forward, for deadlines and durations. `performance.now` would do the same, but
 * its first use loads a dozen of Node's modules, which slows every boot.
 */
export function clockMs(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1000 + nanoseconds / 1e6;
}
