/** The network as a source of entries. Its code is loaded, and its first packet sent, only when it has its turn. */
import { clockMs } from "../../../base/clock.ts";
import type { Outcome } from "../../loaders/entry.ts";
import type { NetbootRequest } from "../../netboot/netboot.ts";
import type { BootSource, Visit } from "../plan/source.ts";

/** Of the messages about one lease's server, the last ones have the cause. */
const KEPT_OF_A_SERVER = 2;
const SHORTEST_WAIT_MS = 1000;

export class NetworkSource implements BootSource {
  readonly name = "pxeboot";
  readonly #request: NetbootRequest;
  readonly #waitSeconds: number | undefined;
  readonly #start = clockMs();
  /** The last that was said of each interface, and then of each server. */
  #interfaces = new Map<string, string>();
  #servers: string[][] = [];
  #hasRaisedNetwork = false;

  /** `waitSeconds` is how long an interface may take to appear, if the user has said. */
  constructor(request: NetbootRequest, waitSeconds: number | undefined) {
    this.#request = request;
    this.#waitSeconds = waitSeconds;
  }

  async visit(visit: Visit): Promise<Outcome> {
    const { bootFromNetwork } = await import("../../netboot/netboot.ts");
    const { LINK_WAIT_MS } = await import("../../net/virtual-links.ts");
    this.#hasRaisedNetwork ||= this.#interfaces.size > 0;
    this.#interfaces = new Map();
    this.#servers = [];
    // While the disks were waited for, the interfaces have had their time to appear.
    const usualMs = Math.max(SHORTEST_WAIT_MS, LINK_WAIT_MS - (clockMs() - this.#start));
    const linkWaitMs = this.#waitSeconds === undefined ? usualMs : this.#waitSeconds * 1000;
    const outcome = await bootFromNetwork(
      { ...this.#request, renewsAddresses: this.#hasRaisedNetwork, offers: { ...this.#request.offers, linkWaitMs } },
      visit,
      {
        ofInterface: (message) => {
          if (!message.startsWith("waiting")) this.#interfaces.set(message.split(":", 1)[0] ?? "", message);
        },
        ofNextServer: () => {
          const kept: string[] = [];
          this.#servers.push(kept);
          return (message) => void (kept.push(message) > KEPT_OF_A_SERVER && kept.shift());
        },
      },
    );
    if (outcome === "failed" || outcome === "refused") await visit.say("nothing on the network boots");
    return outcome;
  }

  reasons(): readonly string[] {
    return [...this.#interfaces.values(), ...this.#servers.toReversed().flat()];
  }
}
