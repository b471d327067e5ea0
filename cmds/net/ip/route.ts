import { errorCode } from "../../../base/failure.ts";
import { usageError } from "../../../lib/command/options.ts";
import { addressBytes, type Family, familyOf, formatPrefix, parsePrefix } from "../../../lib/net/address.ts";
import { SCOPE } from "../../../lib/net/link-addresses.ts";
import { findLink, type Link, listLinks } from "../../../lib/net/links.ts";
import {
  addRoute,
  deleteRoute,
  everywhere,
  listRoutes,
  PROTOCOL,
  ROUTE_TYPE,
  type Route,
  RTNH_F,
  routeTo,
  TABLE,
} from "../../../lib/net/routes.ts";
import { linkName } from "./link.ts";
import { nameIn, required, type Shown, type Verb, type View, type Words } from "./words.ts";

const ALL_TABLES = 0;
const PREFERENCE = { medium: 0, high: 1, low: 3 };

/** What a command line says of a route. */
type Given = Omit<Route, "destination"> & { readonly destination?: Route["destination"]; readonly family: Family };

function readRoute(words: Words, view: View): Given {
  const given: Omit<Given, "family"> & { to?: string } = {};
  const give = (more: typeof given): unknown => Object.assign(given, more);
  const metric = (): unknown => give({ metric: words.number() });
  const protocol = (): unknown => give({ protocol: words.named(PROTOCOL) });
  const keywords = {
    ...Object.fromEntries(Object.entries(ROUTE_TYPE).map(([name, type]) => [name, () => give({ type })])),
    to: () => give({ to: words.text() }),
    via: () => give({ gateway: parsePrefix(words.text()).address }),
    dev: () => give({ link: findLink(words.text()).index }),
    src: () => give({ source: parsePrefix(words.text()).address }),
    mtu: () => give({ mtu: words.number() }),
    table: () => give({ table: words.named({ ...TABLE, all: ALL_TABLES }) }),
    scope: () => give({ scope: words.named(SCOPE) }),
    onlink: () => give({ flags: RTNH_F.onlink }),
    ...{ metric, priority: metric, preference: metric, proto: protocol, protocol },
  };
  words.read(keywords, (to) => give({ to }));
  const { to, ...route } = given;
  const prefix = to === undefined || /^(default|all|0\/0)$/.test(to) ? undefined : parsePrefix(to);
  const family = view.family ?? familyOf(prefix?.address ?? route.gateway ?? route.source ?? "");
  return {
    ...route,
    family,
    destination: prefix ?? (to === undefined || to === "all" ? undefined : everywhere(family)),
  };
}

interface RouteJson
  extends Record<
    "type" | "dst" | "gateway" | "dev" | "table" | "protocol" | "scope" | "prefsrc" | "pref",
    string | undefined
  > {
  readonly metric: number | undefined;
  readonly flags: readonly string[];
  readonly expires: number | undefined;
  readonly metrics: readonly object[] | undefined;
}

/** The route in iproute2's JSON. What the filter has fixed is not said again. */
function routeJson(route: Route, links: readonly Link[], filter: Partial<Given>): RouteJson {
  const { destination, type = 0, table = 0, protocol, scope, flags = 0, link, mtu, hopLimit, preference } = route;
  const isHost = destination.length === addressBytes(destination.address).length * 8;
  return {
    type: type === ROUTE_TYPE.unicast ? undefined : nameIn(ROUTE_TYPE, type),
    dst: destination.length === 0 ? "default" : isHost ? destination.address : formatPrefix(destination),
    gateway: filter.gateway ? undefined : route.gateway,
    dev: link && !filter.link ? linkName(links, link) : undefined,
    table: table !== TABLE.main && filter.table === ALL_TABLES ? nameIn(TABLE, table) : undefined,
    protocol: protocol && protocol !== PROTOCOL.boot && !filter.protocol ? nameIn(PROTOCOL, protocol) : undefined,
    scope: scope && !filter.scope ? nameIn(SCOPE, scope) : undefined,
    prefsrc: filter.source ? undefined : route.source,
    metric: route.metric,
    flags: Object.entries(RTNH_F).flatMap(([name, bit]) => (flags & bit ? name : [])),
    expires: route.expiresSeconds,
    metrics: mtu || hopLimit ? [{ mtu, hoplimit: hopLimit }] : undefined,
    pref: preference === undefined ? undefined : nameIn(PREFERENCE, preference),
  };
}

function showRoute(route: Route, links: readonly Link[], filter: Partial<Given>): Shown {
  const json = routeJson(route, links, filter);
  const { type, dst, gateway: via, dev, table, protocol: proto, scope, prefsrc: src, metric, flags, pref } = json;
  const pairs = (values: object): string[] =>
    Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : `${name} ${value}`));
  const words = [
    type,
    dst,
    ...pairs({ via, dev, table, proto, scope, src, metric }),
    ...flags,
    json.expires !== undefined && `expires ${json.expires}sec`,
    ...pairs(json.metrics?.[0] ?? {}),
  ];
  return { lines: [`${words.filter(Boolean).join(" ")} ${pairs({ pref }).join("")}`], json };
}

function select({ family, destination, table = TABLE.main, ...fields }: Given): Route[] {
  return listRoutes(family).filter(
    (route) =>
      (table === ALL_TABLES || route.table === table) &&
      (!destination || formatPrefix(route.destination) === formatPrefix(destination)) &&
      Object.entries(fields).every(([name, value]) => route[name as keyof Route] === value),
  );
}

const show: Verb = (words, view) => {
  const filter = readRoute(words, view);
  const links = listLinks();
  const families = filter.table === ALL_TABLES && !view.family ? ([4, 6] as const) : [filter.family];
  return families.flatMap((family) => select({ ...filter, family })).map((route) => showRoute(route, links, filter));
};

const flush: Verb = (words, view) => {
  if (words.isEmpty) throw usageError("say which routes to flush");
  for (const route of select(readRoute(words, view))) {
    try {
      deleteRoute(route);
    } catch (error) {
      if (errorCode(error) !== "ESRCH") throw error;
    }
  }
};

const get: Verb = (words) => {
  const { address } = parsePrefix(words.text());
  words.read({});
  const { lines, json } = showRoute({ ...routeTo(address), protocol: 0, flags: 0 }, listLinks(), {});
  return [{ lines, json: familyOf(address) === 4 ? { ...json, uid: process.getuid?.(), cache: [] } : json }];
};

function changing(change: (route: Route) => void): Verb {
  return (words, view) => {
    const given = readRoute(words, view);
    change({ ...given, destination: required(given.destination, "the destination") });
  };
}

export const ROUTE_VERBS = {
  add: changing((route) => addRoute(route, "add")),
  append: changing((route) => addRoute(route, "append")),
  prepend: changing((route) => addRoute(route, "prepend")),
  change: changing((route) => addRoute(route, "change")),
  replace: changing((route) => addRoute(route, "replace")),
  delete: changing(deleteRoute),
  show,
  list: show,
  ls: show,
  get,
  flush,
};
