import { expect, test } from "vitest";
import { isolatedHost, lab } from "../../../test/support/network.ts";

const CHANGES = `link add one address 02:00:00:00:00:01 type veth peer name two
link set two address 02:00:00:00:00:02 mtu 1400
link add name br0 address 02:00:00:00:00:03 type bridge
link add gone type bridge
link del gone
link set dev two master br0
l s one arp off promisc on name first
link set first up
addr add 192.0.2.5/24 brd + dev first
addr add 192.0.2.6/24 dev first label first:1
a a 198.51.100.1 peer 198.51.100.2/32 dev first
addr add 203.0.113.1/24 dev br0
addr add 203.0.113.2/24 dev br0
addr flush dev br0
addr add 2001:db8::5/64 dev first nodad
addr add 2001:db8::6/64 dev first nodad
addr del 2001:db8::6/64 dev first
route add default via 192.0.2.1
route replace default via 192.0.2.2 dev first
route add 10.0.0.0/8 via 192.0.2.9 metric 7 src 192.0.2.6 proto static mtu 1300
route add 10.1.1.1 dev first
route add 10.2.0.0/16 via 10.9.9.9 dev first onlink table 7
route add blackhole 10.3.0.0/16
route add 10.4.0.0/16 dev first
route del 10.4.0.0/16
route add 10.5.0.0/16 dev first table 8
route flush table 8
-6 route add default via 2001:db8::1
neigh add 192.0.2.9 lladdr 02:00:00:00:00:09 dev first`.split("\n");

const QUERIES = `link
-o link show up
-br link
l show dev two
addr
-4 a
-6 addr show first
-o -4 addr show dev first
-br addr
addr show scope global
route
route show dev first
route show default
route list table all
-6 r
neigh`.split("\n");

const JSON_QUERIES = `-s link show two
-s addr show two
-pretty -br -6 addr
-p route show table 7
-br neigh
neigh show dev first
route get 10.0.0.1`.split("\n");

const script = (program, lines) => lines.map((line) => `echo '# ${line}'; ${program} ${line}`).join("\n");

test("makes the changes that iproute2 makes, and shows them as it does", async () => {
  const [ours, theirs] = await Promise.all([isolatedHost(), isolatedHost()]);
  await ours.sh(script("$BBIN/ip", CHANGES));
  await theirs.sh(script("ip", CHANGES));
  // The kernel works out a link's state a moment after a change.
  await expect.poll(() => ours.sh("ip link"), { timeout: 60_000 }).toContain("LOWERLAYERDOWN");
  await expect.poll(() => theirs.sh("ip link"), { timeout: 60_000 }).toContain("LOWERLAYERDOWN");
  const expected = await theirs.sh(script("ip", QUERIES));
  expect(await ours.sh(script("ip", QUERIES))).toBe(expected);
  expect(await ours.sh(script("$BBIN/ip", QUERIES))).toBe(expected);
  const queries = [...QUERIES, ...JSON_QUERIES].map((line) => `-j ${line}`);
  // iproute2 before 6.2 leaves an empty object for each link that is filtered out.
  const parsed = async (program) =>
    (await ours.sh(script(program, queries)))
      .split(/^# .*\n/m)
      .slice(1)
      .map((text, i) => [queries[i], JSON.parse(text).filter((each) => Object.keys(each).length > 0)]);
  expect(await parsed("$BBIN/ip")).toEqual(await parsed("ip"));
  expect(await ours.sh("$BBIN/ip -json link set lo up; $BBIN/ip -j -6 neigh show dev lo")).toBe("[]\n");
  expect(await ours.sh("$BBIN/ip route get 10.0.0.1")).toMatch(/^10.0.0.1 via 192.0.2.9 dev first src 192.0.2.6/);
});

test("shows when a route expires, and its hop limit, as iproute2 does", async () => {
  const { client } = await lab();
  await client.sh("ip link set eth0 up; ip -6 route add 2001:db8::/64 dev eth0 expires 3000 hoplimit 64 mtu 1400");
  const shown = async (command) =>
    (await client.sh(`${command} -6 route show 2001:db8::/64`)).replace(/\b2[89]\d\d/, "1");
  expect(await shown("$BBIN/ip")).toBe(await shown("ip"));
  expect(JSON.parse(await shown("$BBIN/ip -j"))).toEqual(JSON.parse(await shown("ip -j")));
  expect(JSON.parse(await shown("$BBIN/ip -j"))).toMatchObject([{ expires: 1, metrics: [{ hoplimit: 64 }] }]);
});

test("JSON names a peer in another namespace as iproute2 does", async () => {
  const { client } = await lab();
  await client.sh("ip addr add 192.0.2.5/24 dev eth0; ip neigh add 2001:db8::1 lladdr 2:0:0:0:0:1 router dev eth0");
  for (const query of ["link", "-br link", "addr", "-4 addr", "neigh"])
    expect(JSON.parse(await client.sh(`$BBIN/ip -j ${query}`))).toEqual(JSON.parse(await client.sh(`ip -j ${query}`)));
});

test("names what is wrong", async () => {
  const host = await isolatedHost();
  for (const [line, message] of [
    ["link set nope up", "there is no interface nope"],
    ["addr add 300.1.1.1/8 dev lo", '"300.1.1.1" is not an IP address'],
    ["addr add 10.0.0.1/33 dev lo", "bad prefix length"],
    ["addr add 10.0.0.1/8", "dev DEVICE is missing"],
    ["route add default via 192.0.2.1", "Network is unreachable (Nexthop has invalid gateway)"],
    ["link set lo frobnicate", '"frobnicate" is not understood'],
    ["link add b type bond mode fast", "takes balance-rr, active-backup"],
    ["rule", '"rule" is not one of'],
  ]) {
    expect(await host.bb(["ip", ...line.split(" ")])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(message),
    });
  }
});
