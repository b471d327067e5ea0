/** Measures into the TPM, keeps the log, and hands that to the next kernel. */

import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { toBytes } from "../../../base/bytes.ts";
import { failureOf } from "../../../base/failure.ts";
import { maskUrls } from "../../../base/mask-urls.ts";
import { writeCpio } from "../../../initramfs/newc-writer.ts";
import { bytesContent, file } from "../../../initramfs/record.ts";
import type { LoadRequest, Payload } from "../../kexec/request.ts";
import { activeBanks, extendPcr } from "./device.ts";
import { logEvent, logHeader } from "./event-log.ts";
import { digestOf, type Measurement } from "./events.ts";

/** In our root, and in that of the initramfs that we start, so that a chain of our images keeps one log. */
const LOG = "/tpm-event-log.bin";

/** Extends every bank: one left at zero could later be given any value. */
export function measure(measurements: readonly Measurement[]): void {
  try {
    const banks = activeBanks();
    if (!existsSync(LOG)) appendFileSync(LOG, logHeader(banks));
    for (const { pcr, description, data } of measurements) {
      const digests = new Map(banks.map((bank) => [bank, digestOf(data, bank)]));
      extendPcr(pcr, digests);
      appendFileSync(LOG, logEvent(pcr, digests, description));
    }
  } catch (error) {
    throw failureOf("cannot measure", error);
  }
}

/** Adds the log, if there is one, as a last small archive after a Linux kernel's initrds. */
export function withEventLog(request: LoadRequest): LoadRequest {
  const { initrds, protocol = "linux" } = request;
  if (!existsSync(LOG) || initrds.length === 0 || protocol !== "linux") return request;
  const read: Payload["read"] = () => writeCpio([file(LOG.slice(1), bytesContent(readFileSync(LOG)), 0o444)]);
  return { ...request, initrds: [...initrds, { name: LOG, read }] };
}

/** Reads all that a request names, once, and measures it. The request that it returns loads those very bytes. */
export async function measuredRequest(request: LoadRequest, pcr: number): Promise<LoadRequest> {
  const measurements: Measurement[] = [];
  const note = (description: string, data: readonly Uint8Array[]): void =>
    void measurements.push({ pcr, description, data });
  const hold = async (what: string, payload: Payload): Promise<Payload> => {
    const { name } = payload;
    const data: Uint8Array[] = [];
    try {
      for await (const chunk of payload.read()) data.push(chunk);
    } catch (error) {
      throw failureOf(`cannot read ${name}`, error);
    }
    note(`${what} ${maskUrls(name)}`, data);
    return { name, read: () => data };
  };
  const kernel = await hold("kernel", request.kernel);
  const microcode = [];
  for (const archive of request.microcode ?? []) microcode.push(await hold("initrd", archive));
  const initrds = [];
  for (const initrd of request.initrds) initrds.push(await hold("initrd", initrd));
  const modules = [];
  for (const module of request.modules ?? []) {
    modules.push({ ...module, payload: await hold("module", module.payload) });
    note(`module command line ${module.cmdline}`, [toBytes(module.cmdline)]);
  }
  const deviceTree = request.deviceTree && (await hold("device tree", request.deviceTree));
  note(`command line ${request.cmdline}`, [toBytes(request.cmdline)]);
  measure(measurements);
  return withEventLog({ ...request, kernel, microcode, initrds, modules, deviceTree });
}
