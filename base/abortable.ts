/** As `promise`, but rejects as soon as `signal` is aborted. The work behind the promise goes on. */
export function abortable<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    else signal.addEventListener("abort", abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

/** Runs the tasks side by side, and gives the result of the first that ends. The others are aborted and awaited. */
export async function firstOf<T>(
  tasks: readonly ((signal: AbortSignal) => Promise<T>)[],
  signal?: AbortSignal,
): Promise<T> {
  const over = new AbortController();
  const joined = signal ? AbortSignal.any([signal, over.signal]) : over.signal;
  const running = tasks.map((task) => task(joined));
  try {
    return await Promise.race(running);
  } finally {
    over.abort();
    await Promise.allSettled(running);
  }
}
