/** The network as a source of entries. Its code is loaded, and its first packet sent, only when it has its turn. */
import type { Outcome } from "../../loaders/entry.ts";
import type { NetbootRequest } from "../../netboot/netboot.ts";
import type { BootSource, Visit } from "../plan/source.ts";

/** Of the messages about one lease's server, the last ones have the cause. */
const KEPT_OF_A_SERVER = 2;

export class NetworkSource implements BootSource {
  readonly name = "pxeboot";
  readonly #request: NetbootRequest;
  /** The last that was said of each interface, and then of each server. */
  #interfaces = new Map<string, string>();
  #servers: string[][] = [];

  constructor(request: NetbootRequest) {
    this.#request = request;
  }

  async visit(visit: Visit): Promise<Outcome> {
    const { bootFromNetwork } = await import("../../netboot/netboot.ts");
    this.#interfaces = new Map();
    this.#servers = [];
    return bootFromNetwork(this.#request, visit, {
      ofInterface: (message) => {
        if (!message.startsWith("waiting")) this.#interfaces.set(message.split(":", 1)[0] ?? "", message);
      },
      ofNextServer: () => {
        const kept: string[] = [];
        this.#servers.push(kept);
        return (message) => void (kept.push(message) > KEPT_OF_A_SERVER && kept.shift());
      },
    });
  }

  reasons(): readonly string[] {
    return [...this.#interfaces.values(), ...this.#servers.toReversed().flat()];
  }
}
