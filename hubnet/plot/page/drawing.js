// Fills the layers of the Bokeh figure, and finds what lies under the pointer. Sizes are in pixels.

// No more links than this are drawn at once, so that a map of 90,000 stays smooth.
const MOST_LINKS = 1500;
// While the map moves, it shows only so many.
const MOVING_LINKS = 150;
// With more minor links than this, they fade and lose their arrowheads.
const FEW_LINKS = 60;
const BOW = 0.06;
const STEPS = 12;
const WIDEST = 8;

class Drawing {
  constructor(scene, bokehDocument, box) {
    this.scene = scene;
    this.box = box;
    this.model = (name) => bokehDocument.get_model_by_name(name);
    [this.x, this.y] = [this.model("map").x_range, this.model("map").y_range];
    this.drawn = [];
    for (const name of ["land", "seam"]) this.fill(name, scene[name].map(([xs, ys]) => ({ xs, ys })));
  }

  fill(name, rows) {
    const source = this.model(name);
    source.data = Object.fromEntries(source.columns().map((key) => [key, rows.map((row) => row[key])]));
  }

  // The length of a pixel in the map's units.
  get pixel() {
    return (this.x.end - this.x.start) / this.width;
  }

  look(pixel, [x, y] = [(this.x.start + this.x.end) / 2, (this.y.start + this.y.end) / 2]) {
    [this.width, this.height] = [this.box.clientWidth || 1, this.box.clientHeight || 1];
    this.x.setv({ start: x - (pixel * this.width) / 2, end: x + (pixel * this.width) / 2 });
    this.y.setv({ start: y - (pixel * this.height) / 2, end: y + (pixel * this.height) / 2 });
  }

  lookAtWhole() {
    const [width, height] = this.scene.size;
    this.look(Math.max(width / (this.box.clientWidth || 1), height / (this.box.clientHeight || 1)), [0, 0]);
  }

  place(node) {
    return [this.scene.places[0][node], this.scene.places[1][node]];
  }

  onScreen(node) {
    return this.toScreen(...this.place(node));
  }

  toScreen(x, y) {
    return [(x - this.x.start) / this.pixel, (this.y.end - y) / this.pixel];
  }

  inView(node) {
    const [left, top] = this.onScreen(node);
    return left >= 0 && left <= this.width && top >= 0 && top <= this.height;
  }

  // A link's line, or its two lines if it crosses the side of the world. A bowed one keeps to its right.
  strokes(design, link, width, bowed) {
    const cut = design.cuts[link] ?? [];
    const points = [...this.place(design.links.tail[link]), ...cut, ...this.place(design.links.head[link])];
    return (cut.length ? [points.slice(0, 4), points.slice(4)] : [points]).map(([x0, y0, x1, y1]) => {
      const [dx, dy] = [x1 - x0, y1 - y0];
      const room = ((width / 2 + 3) * this.pixel) / (Math.hypot(dx, dy) || 1);
      const bow = bowed ? 4 * Math.min(0.4, Math.max(BOW, room)) : 0;
      const steps = bowed ? Array.from({ length: STEPS + 1 }, (_, k) => k / STEPS) : [0, 0.5, 1];
      const xs = steps.map((t) => x0 + t * dx + bow * t * (1 - t) * dy);
      const ys = steps.map((t) => y0 + t * dy - bow * t * (1 - t) * dx);
      return { link, xs, ys, line_width: width, angle: Math.atan2(dy, dx) - Math.PI / 2 };
    });
  }

  // Draw the whole design, or the flow of one origin over a faint copy of it. Returns how many links
  // there are to draw, and how many were.
  drawLinks(design, originFlows, hideMinor) {
    const { tail, head, kind, flow, full } = design.links;
    const kindOf = (link) => design.kinds[kind[link]];
    const wanted = design.ranked.filter((link) => !(hideMinor && kindOf(link).minor));
    const all = originFlows ? wanted.filter((link) => originFlows.has(link)) : wanted;
    const seen = this.scene.names.map((_, node) => this.inView(node));
    const near = (link) => !kindOf(link).minor || seen[tail[link]] || seen[head[link]];
    const chosen = all.length > MOST_LINKS ? all.filter(near).slice(0, MOST_LINKS) : all;
    const amount = (link) => (originFlows ? originFlows.get(link) : flow[link]);
    const most = all.reduce((top, link) => Math.max(top, amount(link)), 0) || 1;
    const crowd = Math.max(1, chosen.filter((link) => kindOf(link).minor).length / FEW_LINKS);
    const [lines, closed, arrows] = [[], [], []];
    for (const link of originFlows ? wanted.slice(0, 300) : []) {
      const faint = { line_color: design.kinds[0].colour, line_alpha: 0.2 };
      if (flow[link]) lines.push(...this.strokes(design, link, 1, false).map((line) => ({ ...line, ...faint })));
    }
    this.drawn = [];
    for (const link of chosen.toReversed()) {
      const { colour, minor, closed: isClosed } = kindOf(link);
      const width = (minor && !originFlows ? 0.8 : 1.5) + ((WIDEST - 1.5) * amount(link)) / most;
      const directed = !isClosed && (!minor || (crowd === 1 && (originFlows || !design.hubs.length)));
      const line_alpha = minor ? Math.max(0.15, (originFlows ? 1 : 0.8) / crowd ** 0.4) : 1;
      for (const line of this.strokes(design, link, width, directed)) {
        if (full.includes(link)) {
          lines.push({ ...line, line_width: width + 5, line_color: this.scene.colours.full, line_alpha });
          lines.push({ ...line, line_width: width + 2, line_color: "white", line_alpha });
        }
        (isClosed ? closed : lines).push({ ...line, line_color: colour, line_alpha });
        this.drawn.push({ ...line, minor: minor || isClosed });
        if (directed) arrows.push(arrowhead(line, colour));
      }
    }
    this.lines = lines;
    this.fill("arrows", arrows);
    this.fill("links", lines);
    this.fill("closed", closed);
    this.focused = null;
    this.focus([]);
    return [all.length, chosen.length];
  }

  thinOut() {
    if (this.lines.length > MOVING_LINKS) this.fill("links", (this.lines = this.lines.slice(-MOVING_LINKS)));
  }

  // Pick out these links, of those that are drawn, in ink.
  focus(links) {
    if (String(links) === this.focused) return;
    this.focused = String(links);
    const lines = this.drawn.filter((line) => links.includes(line.link));
    this.fill("focus", lines);
  }

  drawNodes(design, origin) {
    const { nodes, hubs } = design;
    const { colours, busiest } = this.scene;
    const dot = (busiest.length > 100 ? 5 : 8) + (nodes.colour ? 2 : 0);
    const most = Math.max(...nodes.transfers);
    const order = [...new Set([...(origin === null ? [] : [origin]), ...hubs, ...busiest])];
    const marks = order.map((node) => {
      const [x, y] = this.place(node);
      const [hub, picked] = [hubs.includes(node), node === origin];
      return {
        node, x, y,
        bold: hub || picked,
        size: hub || picked ? 13 : dot,
        marker: hub ? "square" : "circle",
        fill_color: picked ? colours.transfer : (nodes.colour?.[node] ?? (hub ? "white" : colours.ink)),
        line_color: nodes.full[node] ? colours.full : hub || picked ? colours.ink : "white",
        line_width: nodes.full[node] ? 3.5 : hub || picked ? 2 : 0.7,
      };
    });
    const discs = nodes.priced && origin === null ? marks.filter(({ node }) => nodes.transfers[node]) : [];
    this.fill("transfers", discs.map((mark) => ({ ...mark, size: 48 * Math.sqrt(nodes.transfers[mark.node] / most) })));
    this.fill("nodes", marks.toReversed());
    this.fill("labels", this.labels(marks.filter(({ node }) => this.inView(node))));
  }

  // Name the nodes in turn wherever there is room, on the side with the least of heavy links.
  labels(marks) {
    const ruler = document.createElement("canvas").getContext("2d");
    const taken = marks.slice(0, 40).map(({ node }) => [...this.onScreen(node), 3, 3]);
    const heavy = this.drawn.filter((line) => !line.minor).slice(-200);
    const ink = heavy.flatMap(({ xs, ys, line_width }) => xs.map((x, k) => [...this.toScreen(x, ys[k]), line_width]));
    const labels = [];
    for (const mark of marks) {
      const text = (mark.bold ? this.scene.names : this.scene.shortNames)[mark.node].replace(/\s+/g, " ");
      const text_font_style = mark.bold ? "bold" : "normal";
      ruler.font = `${text_font_style} 12px helvetica`;
      const [half, gap] = [ruler.measureText(text).width / 2, mark.size / 2 + 4];
      const [left, top] = this.onScreen(mark.node);
      const free = ([dx, dy]) =>
        left + dx > half && left + dx < this.width - half &&
        taken.every(([x, y, w, h]) => Math.abs(left + dx - x) > half + w || Math.abs(top + dy - y) > 7 + h);
      const spots = [[gap + half, 0], [-gap - half, 0], [0, -gap - 6], [0, gap + 6]];
      const covered = ([dx, dy]) =>
        ink.reduce((sum, [x, y, w]) => sum + w * (Math.abs(left + dx - x) < half + 4 && Math.abs(top + dy - y) < 9), 0);
      const spot = spots.filter(free).sort((a, b) => covered(a) - covered(b))[0] ?? (mark.bold ? spots[0] : null);
      if (!spot) continue;
      taken.push([left + spot[0], top + spot[1], half + 4, 8]);
      if (labels.push({ ...mark, text, text_font_style, x_offset: spot[0] - half, y_offset: spot[1] }) >= 60) break;
    }
    return labels;
  }

  nodeAt(left, top) {
    const gaps = this.scene.names.map((_, node) => {
      const [x, y] = this.onScreen(node);
      return Math.hypot(x - left, y - top);
    });
    const least = Math.min(...gaps);
    return least <= 8 ? gaps.indexOf(least) : null;
  }

  // The nearest link within reach. A minor one gives way to any other.
  linkAt(left, top) {
    const pixel = this.pixel;
    const [x, y] = [this.x.start + left * pixel, this.y.end - top * pixel];
    let [best, least] = [null, Infinity];
    for (const { link, xs, ys, line_width, minor } of this.drawn) {
      for (let k = 1; k < xs.length; k++) {
        const [dx, dy, px, py] = [xs[k] - xs[k - 1], ys[k] - ys[k - 1], x - xs[k - 1], y - ys[k - 1]];
        const t = Math.min(1, Math.max(0, (px * dx + py * dy) / (dx * dx + dy * dy || 1)));
        const gap = Math.hypot(px - t * dx, py - t * dy) / pixel;
        const rank = gap + (minor ? WIDEST : 0);
        if (gap <= line_width / 2 + 3 && rank < least) [best, least] = [link, rank];
      }
    }
    return best;
  }
}

function arrowhead({ xs, ys, angle, line_width }, fill_color) {
  const middle = (xs.length - 1) / 2;
  return { x: xs[middle], y: ys[middle], angle, size: 8 + 1.3 * line_width, fill_color };
}
