/** Wakes those who wait for some state to change. They then look at the state again. */
export class Notifier {
  readonly #waiters = new Set<() => void>();

  notify(): void {
    for (const wake of [...this.#waiters]) wake();
  }

  /** Resolves at the next `notify`, or rejects if `signal` is aborted. */
  async next(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        this.#waiters.delete(wake);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      this.#waiters.add(wake);
      signal?.addEventListener("abort", wake);
    });
    signal?.throwIfAborted();
  }

  async until(test: () => boolean, signal?: AbortSignal): Promise<void> {
    while (!test()) await this.next(signal);
  }
}
