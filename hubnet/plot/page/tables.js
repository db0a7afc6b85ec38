// The words and numbers beside the map. Whatever a user wrote goes in as a text node, never as markup.

const byId = (id) => document.getElementById(id);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

// The list of changed links has at most so many rows.
const MOST_ROWS = 300;
const ALPHABET = new Intl.Collator("en", { numeric: true });
const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const FIGURES = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 5 });
const amount = (value) => (Math.abs(value) >= 1000 ? WHOLE : FIGURES).format(value);

// A heading, and those of the `[name, value]` rows that are not false.
function facts(heading, rows) {
  const text = (value) => (typeof value === "number" ? amount(value) : value);
  const cells = rows.filter(Boolean).flatMap(([name, value]) => [element("dt", name), element("dd", text(value))]);
  return [element("h2", heading), element("dl", ...cells)];
}

// The pairs from an origin, or else to a destination, each with its flow, routes and links.
function pairsOf(design, origin, destination) {
  const pairs = new Map();
  for (const from of origin === null ? design.routes.keys() : [origin]) {
    for (const [to, flow, ...links] of design.routes[from]) {
      if (origin === null && to !== destination) continue;
      const far = origin === null ? from : to;
      if (!pairs.has(far)) pairs.set(far, { far, origin: from, destination: to, flow: 0, routes: [], links: [] });
      const pair = pairs.get(far);
      pair.flow += flow;
      pair.routes.push({ flow, links, stops: links.slice(1).map((link) => design.links.tail[link]) });
      pair.links.push(...links);
    }
  }
  return pairs;
}

// What is picked: its `ends`, the `pairs` to list, and the `flows` to draw on each link. In the view of changes,
// which has no routes, those are of the links that leave the origin and reach the destination.
function picking(view, origin, destination) {
  const ends = [origin, destination].filter((node) => node !== null);
  const picked = { origin, destination, ends, pairs: new Map(), flows: ends.length ? new Map() : null };
  if (!ends.length) return picked;
  if (!view.routes) {
    const { tail, head, flow } = view.links;
    const isPicked = (link) => (origin ?? tail[link]) === tail[link] && (destination ?? head[link]) === head[link];
    return { ...picked, flows: new Map(view.ranked.filter(isPicked).map((link) => [link, flow[link]])) };
  }
  picked.pairs = pairsOf(view, origin, destination);
  for (const pair of picked.pairs.values()) {
    for (const { flow, links } of (destination ?? pair.destination) === pair.destination ? pair.routes : []) {
      for (const link of links) picked.flows.set(link, (picked.flows.get(link) ?? 0) + flow);
    }
  }
  return picked;
}

// "From Seattle to Boston", or half of that.
function tripName(names, { origin, destination }) {
  if (origin === null) return `To ${names[destination]}`;
  return `From ${names[origin]}` + (destination === null ? "" : ` to ${names[destination]}`);
}

function itineraries(scene, { routes }) {
  return routes.map(({ flow, stops, links }) => {
    const via = stops.map((node) => scene.shortNames[node]).join(" → ");
    return (routes.length > 1 ? `${amount(flow)} ` : "") + (via ? `via ${via}` : links.length ? "nonstop" : "stays");
  });
}

// A link, and then the way back if there is one.
function linkFacts(scene, view, link, picked) {
  const { tail, head, kind, flow, transport_cost, fixed_cost, kept } = view.links;
  return [link, view.back[link]].filter((k) => k !== undefined).flatMap((k) =>
    facts(`${scene.names[tail[k]]} → ${scene.names[head[k]]}`, [
      ["Link", view.kinds[kind[k]].name + (kept.includes(k) ? " (kept)" : "")],
      ["Flow", flow[k]],
      view.routes && picked.flows?.has(k) && [tripName(scene.shortNames, picked), picked.flows.get(k)],
      view.linkCapacity != null && !view.kinds[kind[k]].minor && ["Capacity", view.linkCapacity],
      fixed_cost && ["Cost", transport_cost[k] + fixed_cost[k]],
      fixed_cost?.[k] > 0 && ["Of which fixed", fixed_cost[k]],
    ]),
  );
}

// A node, and then the trip between it and the picked node.
function nodeFacts(scene, view, node, picked) {
  const { terminal, transfers, piece, cost, hub, load, capacity } = view.nodes;
  const role = view.hubs.includes(node) ? ", hub" : terminal[node] ? ", terminal" : "";
  const own = facts(scene.names[node] + role, [
    ["Sends", scene.sent[node]],
    ["Receives", scene.received[node]],
    hub && ["Allocated to", scene.names[hub[node]]],
    terminal[node] && ["Transfer flow", transfers[node]],
    terminal[node] && ["Piece", piece[node]],
    terminal[node] && ["Terminal cost", cost[node]],
    terminal[node] && load && ["Load", `${amount(load[node])} of ${amount(capacity[node])}`],
  ]);
  const pair = picked.pairs.get(node);
  if (!pair) return own;
  const bill = view.bills[pair.origin][pair.destination];
  const trip = [["Route", itineraries(scene, pair).join("; ")], ["Flow", pair.flow], ["Bill", bill]];
  return [...own, ...facts(tripName(scene.shortNames, pair), trip)];
}

function summary(scene, design) {
  return facts(design.name, [
    ["Total cost", design.totalCost],
    ["Per unit of flow", design.unitCost],
    ["Status", design.status],
    design.isHubNetwork && ["Hubs", design.hubs.map((hub) => scene.names[hub]).join(", ") || "none"],
  ]);
}

// A table that is sorted by a click on a heading. A row has `cells`, `notes` to go under them, the `links` that
// pointing at it picks out, and what to do `onclick`. `order` has the column and the direction, and is changed.
function sortable(headings, rows, order, focus) {
  const table = element("table");
  const heading = (text, column) => {
    const cell = element("th", element("button", text));
    if (column === order.column) cell.ariaSort = order.descending ? "descending" : "ascending";
    cell.onclick = () => {
      order.descending = column === order.column ? !order.descending : typeof rows[0].cells[column] === "number";
      order.column = column;
      fill();
      table.querySelectorAll("th button")[column].focus({ preventScroll: true });
    };
    return cell;
  };
  const body = ({ cells, notes = [], links, onclick, isPicked }) => {
    const [name, ...rest] = cells.map((cell) => (typeof cell === "number" ? amount(cell) : cell));
    const first = element("td", element("button", name));
    const below = notes.map((text) => element("tr", Object.assign(element("td", text), { colSpan: cells.length })));
    const row = element("tbody", element("tr", first, ...rest.map((text) => element("td", text))), ...below);
    row.classList.toggle("picked", Boolean(isPicked));
    row.onclick = onclick;
    for (const event of ["pointerenter", "focusin"]) row.addEventListener(event, () => focus(links));
    for (const event of ["pointerleave", "focusout"]) row.addEventListener(event, () => focus([]));
    return row;
  };
  function fill() {
    const compare = (a, b) => (typeof a === "number" ? a - b : ALPHABET.compare(a, b));
    const sign = order.descending ? -1 : 1;
    const sorted = rows.toSorted((a, b) => sign * compare(a.cells[order.column], b.cells[order.column]));
    table.replaceChildren(element("thead", element("tr", ...headings.map(heading))), ...sorted.map(body));
  }
  fill();
  return table;
}

const billOrder = { column: 1, descending: true };
const changeOrder = { column: 2, descending: true };

// The bills of the picked origin or destination. A click on a row calls `pick` with its pair.
function billTable(scene, design, picked, focus, pick) {
  const { origin, destination, pairs } = picked;
  const isFrom = origin !== null;
  const title = element("h2", tripName(scene.names, { origin, destination: isFrom ? null : destination }));
  if (!pairs.size) return [title, element("p", `No flow ${isFrom ? "starts" : "ends"} here.`)];
  const others = scene.views.filter((other) => other.routes && other !== design);
  const headings = [isFrom ? "To" : "From", "Flow", "Bill", "Per unit", ...others.map((other) => `${other.name.replace(/ network$/, "")}, per unit`)];
  const names = innerWidth > 500 ? scene.names : scene.shortNames;
  const rows = [...pairs.values()].map((pair) => {
    const bill = (each) => each.bills[pair.origin][pair.destination];
    const isPicked = isFrom && pair.destination === destination;
    return {
      cells: [names[pair.far], pair.flow, bill(design), ...[design, ...others].map((each) => bill(each) / pair.flow)],
      notes: itineraries(scene, pair),
      links: pair.links,
      isPicked,
      onclick: () => pick(pair.origin, isPicked ? null : pair.destination),
    };
  });
  const flow = isFrom ? scene.sent[origin] : scene.received[destination];
  const paid = isFrom ? design.originBills[origin] : design.destinationBills[destination];
  const part = design.recovered < 1 ? `, which recovers ${amount(100 * design.recovered)}% of the cost` : "";
  const total = `A flow of ${amount(flow)} pays ${amount(paid)} under the ${scene.rule} rule${part}.`;
  return [title, element("p", total), sortable(headings, rows, billOrder, focus)];
}

// What the second design saves, and the busiest of the links that it opens and closes.
function changeTable(scene, view, picked, focus, pick) {
  const { tail, head, kind, flow } = view.links;
  const links = view.ranked.filter((link) => kind[link] > 0 && (picked.flows?.has(link) ?? true));
  const rows = links.slice(0, MOST_ROWS).map((link) => ({
    cells: [`${scene.shortNames[tail[link]]} → ${scene.shortNames[head[link]]}`, kind[link] === 1 ? "open" : "close", flow[link]],
    links: [link],
    isPicked: picked.ends.length === 2,
    onclick: () => (picked.ends.length === 2 ? pick(null, null) : pick(tail[link], head[link])),
  }));
  const [first, second] = scene.views.map((each) => each.name);
  const size = view.saving === null ? "" : `${(100 * Math.abs(view.saving)).toFixed(1)}% `;
  const opened = links.filter((link) => kind[link] === 1).length;
  const text = `${second} costs ${size}${view.saving > 0 ? "less" : "more"} than ${first}. ` +
    `Directed links: ${amount(opened)} to open, ${amount(links.length - opened)} to close.` +
    (links.length > MOST_ROWS ? ` The busiest ${MOST_ROWS} are listed.` : "");
  const title = element("h2", picked.ends.length ? tripName(scene.names, picked) : view.name);
  return [title, element("p", text), rows.length ? sortable(["Link", "Change", "Flow"], rows, changeOrder, focus) : ""];
}

function legend(scene, { nodes, links, hubs, kinds }) {
  const used = new Set(links.kind);
  const strokes = { links: "▬", dotted: "···", dashed: "– –" };
  const keys = [
    hubs.length > 0 && ["□", scene.colours.ink, "Hub"],
    ...kinds.map((kind, k) => used.has(k) && [strokes[kind.layer], kind.colour, kind.name]),
    links.kept.length > 0 && links.kept.length < links.tail.length && ["▬", scene.colours.kept, "Kept link"],
    nodes.priced && ["●", scene.colours.transfer, "Transfer flow"],
    (links.full.length > 0 || nodes.full.includes(true)) && ["□", scene.colours.full, "At capacity"],
    ...hubs.map((hub) => nodes.colour && ["●", nodes.colour[hub], `Allocated to ${scene.shortNames[hub]}`]),
  ];
  return keys.filter(Boolean).map(([symbol, colour, text]) => {
    const sample = element("b", symbol);
    sample.style.color = shade(scene, colour);
    return element("span", sample, text);
  });
}
