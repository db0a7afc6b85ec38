// The words and numbers beside the map. Whatever a user wrote goes in as a text node, never as markup.

const byId = (id) => document.getElementById(id);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const FIGURES = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 5 });
const amount = (value) => (Math.abs(value) >= 1000 ? WHOLE : FIGURES).format(value);

// A heading, and those of the `[name, value]` rows that are not false.
function facts(heading, rows) {
  const text = (value) => (typeof value === "number" ? amount(value) : value);
  const cells = rows.filter(Boolean).flatMap(([name, value]) => [element("dt", name), element("dd", text(value))]);
  return [element("h2", heading), element("dl", ...cells)];
}

// One origin's pairs by destination, each with its flow, routes and links, and its flow on each link.
function traffic(design, origin) {
  const [pairs, linkFlows] = [new Map(), new Map()];
  for (const [destination, flow, ...links] of design.routes[origin]) {
    if (!pairs.has(destination)) pairs.set(destination, { destination, flow: 0, routes: [], links: [] });
    const pair = pairs.get(destination);
    pair.flow += flow;
    pair.routes.push({ flow, stops: links.slice(1).map((link) => design.links.tail[link]), legs: links.length });
    pair.links.push(...links);
    for (const link of links) linkFlows.set(link, (linkFlows.get(link) ?? 0) + flow);
  }
  return { origin, pairs, linkFlows };
}

function itineraries(scene, { routes }) {
  return routes.map(({ flow, stops, legs }) => {
    const via = stops.map((node) => scene.shortNames[node]).join(" → ");
    return (routes.length > 1 ? `${amount(flow)} ` : "") + (legs > 1 ? `via ${via}` : legs ? "nonstop" : "stays");
  });
}

// A link, and then the way back if there is one.
function linkFacts(scene, design, link, picked) {
  const { tail, head, kind, flow, transport_cost, fixed_cost } = design.links;
  const minor = (k) => design.hubs.length > 0 && design.kinds[kind[k]].minor;
  const back = tail.findIndex((from, k) => from === head[link] && head[k] === tail[link] && minor(k) === minor(link));
  return (back < 0 ? [link] : [link, back]).flatMap((k) =>
    facts(`${scene.names[tail[k]]} → ${scene.names[head[k]]}`, [
      ["Link", design.kinds[kind[k]].name],
      ["Flow", flow[k]],
      picked?.linkFlows.has(k) && [`From ${scene.shortNames[picked.origin]}`, picked.linkFlows.get(k)],
      design.linkCapacity !== null && !minor(k) && ["Capacity", design.linkCapacity],
      ["Cost", transport_cost[k] + fixed_cost[k]],
      fixed_cost[k] > 0 && ["Of which fixed", fixed_cost[k]],
    ]),
  );
}

// A node, and then the trip to it from the picked origin.
function nodeFacts(scene, design, node, picked) {
  const { terminal, transfers, piece, cost, hub, load, capacity } = design.nodes;
  const role = design.hubs.includes(node) ? ", hub" : terminal[node] ? ", terminal" : "";
  const own = facts(scene.names[node] + role, [
    ["Sends", scene.sent[node]],
    ["Receives", scene.received[node]],
    hub && ["Allocated to", scene.names[hub[node]]],
    terminal[node] && ["Transfer flow", transfers[node]],
    terminal[node] && ["Piece", piece[node]],
    terminal[node] && ["Terminal cost", cost[node]],
    terminal[node] && load && ["Load", `${amount(load[node])} of ${amount(capacity[node])}`],
  ]);
  const pair = picked?.pairs.get(node);
  if (!pair) return own;
  const trip = [["Route", itineraries(scene, pair).join("; ")], ["Flow", pair.flow], ["Bill", design.bills[picked.origin][node]]];
  return [...own, ...facts(`From ${scene.names[picked.origin]}`, trip)];
}

function summary(scene, design) {
  const rows = [
    ["Total cost", design.totalCost],
    ["Per unit of flow", design.unitCost],
    ["Status", design.status],
    design.hubs.length > 0 && ["Hubs", design.hubs.map((hub) => scene.names[hub]).join(", ")],
  ];
  const help = "Drag to pan and scroll to zoom. Hover over a link or node for its flow and cost. " +
    "Click a node for the routes and bills of the flow that starts there.";
  return [...facts(design.name, rows), element("p", help)];
}

// The picked origin's bills, the busiest pair first. Pointing at a row calls `focus` with its links.
function billTable(scene, design, { origin, pairs }, focus) {
  const others = scene.designs.filter((other) => other !== design);
  const headings = ["To", "Flow", "Bill", "Per unit", ...others.map((other) => `${other.name}, per unit`)];
  const rows = [...pairs.values()].sort((a, b) => b.flow - a.flow).map((pair) => {
    const bill = (each) => each.bills[origin][pair.destination];
    const numbers = [pair.flow, bill(design), ...[design, ...others].map((each) => bill(each) / pair.flow)];
    const cells = [scene.names[pair.destination], ...numbers.map(amount)].map((text) => element("td", text));
    const routes = itineraries(scene, pair).map((text) => Object.assign(element("td", text), { colSpan: cells.length }));
    const row = element("tbody", element("tr", ...cells), ...routes.map((cell) => element("tr", cell)));
    row.tabIndex = 0;
    row.onpointerenter = row.onfocus = () => focus(pair.links);
    row.onpointerleave = row.onblur = () => focus([]);
    return row;
  });
  const part = design.recovered < 1 ? `, which recovers ${amount(100 * design.recovered)}% of the cost` : "";
  const total = `A flow of ${amount(scene.sent[origin])} pays ${amount(design.originBills[origin])} ` +
    `under the ${scene.rule} rule${part}.`;
  const head = element("thead", element("tr", ...headings.map((text) => element("th", text))));
  const table = [element("p", total), element("table", head, ...rows)];
  return [element("h2", `From ${scene.names[origin]}`), ...(rows.length ? table : [element("p", "No flow starts here.")])];
}

function legend(scene, design) {
  const { nodes, links, hubs } = design;
  const used = new Set(links.kind);
  const keys = [
    hubs.length > 0 && ["□", scene.colours.ink, "Hub"],
    ...design.kinds.map((kind, k) => used.has(k) && [kind.closed ? "···" : "▬", kind.colour, kind.name]),
    nodes.priced && ["●", scene.colours.transfer, "Transfer flow"],
    (links.full.length > 0 || nodes.full.includes(true)) && ["□", scene.colours.full, "At capacity"],
    ...hubs.map((hub) => nodes.colour && ["●", nodes.colour[hub], `Allocated to ${scene.shortNames[hub]}`]),
  ];
  return keys.filter(Boolean).map(([symbol, colour, text]) => {
    const sample = element("b", symbol);
    sample.style.color = colour;
    return element("span", sample, text);
  });
}
