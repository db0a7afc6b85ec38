// Fills the layers of the Bokeh figure, and finds what lies under the pointer. Sizes are in pixels.

// No more lines than this are drawn at once, so that a map of 90,000 links stays smooth.
const MOST_LINES = 2000;
// While the map moves, it shows only so many.
const MOVING_LINES = 150;
// With more lines of a sort than this, they fade. Minor ones then lose their arrowheads.
const FEW_LINKS = 60;
// Other links keep their arrowheads up to so many.
const MOST_ARROWS = 300;
// How far the map can be zoomed in and out, against the whole map.
const [CLOSEST, FURTHEST] = [1 / 200, 1.6];
const BOW = 0.06;
// The points of a bowed line, as fractions of the way along it.
const TRACK = Array.from({ length: 13 }, (_, k) => k / 12);
const WIDEST = 8;

const darkness = matchMedia("(prefers-color-scheme: dark)");
const shade = (scene, colour) => (darkness.matches && scene.inTheDark[colour]) || colour;
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

class Drawing {
  constructor(scene, bokehDocument, box) {
    this.scene = scene;
    this.box = box;
    this.model = (name) => bokehDocument.get_model_by_name(name);
    [this.x, this.y] = [this.model("map").x_range, this.model("map").y_range];
    [this.drawn, this.names] = [[], []];
  }

  fill(name, rows) {
    const source = this.model(name);
    const cell = (row, key) => (key.endsWith("_color") ? shade(this.scene, row[key]) : row[key]);
    source.data = Object.fromEntries(source.columns().map((key) => [key, rows.map((row) => cell(row, key))]));
  }

  drawLand() {
    const { land: fill_color, border: line_color } = this.scene.colours;
    for (const name of ["land", "seam"]) {
      this.fill(name, this.scene[name].map(([xs, ys]) => ({ xs, ys, fill_color, line_color })));
    }
  }

  // The length of a pixel in the map's units.
  get pixel() {
    return (this.x.end - this.x.start) / this.width;
  }

  get wholePixel() {
    const [width, height] = this.scene.size;
    return Math.max(width / (this.box.clientWidth || 1), height / (this.box.clientHeight || 1));
  }

  get middle() {
    return [(this.x.start + this.x.end) / 2, (this.y.start + this.y.end) / 2];
  }

  // The width of the view, against that of the whole map.
  get zoom() {
    return this.pixel / this.wholePixel;
  }

  // Whether a gesture has taken the view past its limits.
  get isAstray() {
    if (this.zoom > 1.001 * FURTHEST || this.zoom < CLOSEST / 1.001) return true;
    return this.middle.some((at, axis) => Math.abs(at) > this.scene.size[axis] / 2 + 1);
  }

  // Zoom and centre the view, within its limits.
  look(pixel, middle = this.middle) {
    [this.width, this.height] = [this.box.clientWidth || 1, this.box.clientHeight || 1];
    const [least, most] = [CLOSEST * this.wholePixel, FURTHEST * this.wholePixel];
    [[this.x, this.width], [this.y, this.height]].forEach(([range, pixels], axis) => {
      const at = clamp(middle[axis], -this.scene.size[axis] / 2, this.scene.size[axis] / 2);
      const half = (clamp(pixel, least, most) * pixels) / 2;
      range.setv({ start: at - half, end: at + half });
    });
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
  strokes(view, link, width, bowed) {
    const cut = view.cuts[link] ?? [];
    const points = [...this.place(view.links.tail[link]), ...cut, ...this.place(view.links.head[link])];
    return (cut.length ? [points.slice(0, 4), points.slice(4)] : [points]).map(([x0, y0, x1, y1]) => {
      const [dx, dy] = [x1 - x0, y1 - y0];
      const room = ((width / 2 + 3) * this.pixel) / (Math.hypot(dx, dy) || 1);
      const bow = bowed ? 4 * Math.min(0.4, Math.max(BOW, room)) : 0;
      const steps = bowed ? TRACK : [0, 0.5, 1];
      const xs = steps.map((t) => x0 + t * dx + bow * t * (1 - t) * dy);
      const ys = steps.map((t) => y0 + t * dy - bow * t * (1 - t) * dx);
      return { link, xs, ys, line_width: width, angle: Math.atan2(dy, dx) - Math.PI / 2 };
    });
  }

  // The lines for these links. One with no arrowhead also stands for the way back, and adds its flow.
  linesFor(view, links, pickedFlows) {
    const kindOf = (link) => view.kinds[view.links.kind[link]];
    const flowOf = (link) => (pickedFlows ? pickedFlows.get(link) : view.links.flow[link]);
    const minors = links.filter((link) => kindOf(link).minor).length;
    const hasArrows = links.length - minors <= MOST_ARROWS && (pickedFlows || !view.isTwoWay);
    const minorArrows = hasArrows && minors <= FEW_LINKS && (pickedFlows || !view.isHubNetwork);
    const [lines, left] = [[], new Set(links)];
    for (const link of links) {
      if (!left.delete(link)) continue;
      const [kind, back] = [kindOf(link), view.back[link]];
      const isPaired = left.has(back) && kindOf(back) === kind;
      const isPlain = kind.layer === "dotted" || (isPaired && !view.routes);
      const directed = !isPlain && (kind.minor ? minorArrows : hasArrows);
      const both = !directed && isPaired && left.delete(back) ? [link, back] : [link];
      lines.push({ links: both, kind, directed, flow: both.reduce((sum, each) => sum + flowOf(each), 0) });
    }
    return lines;
  }

  // Draw the whole view, or the flows of the picked pairs over a faint copy of it. Returns how many links
  // there are to draw, and how many were.
  drawLinks(view, pickedFlows, hideMinor) {
    const { tail, head, kind, flow } = view.links;
    const { colours } = this.scene;
    const wanted = view.ranked.filter((link) => !(hideMinor && view.kinds[kind[link]].minor));
    const links = pickedFlows ? wanted.filter((link) => pickedFlows.has(link)) : wanted;
    const all = this.linesFor(view, links, pickedFlows);
    const seen = this.scene.names.map((_, node) => this.inView(node));
    const isNear = ({ links: [link] }) => seen[tail[link]] || seen[head[link]];
    const chosen = all.length > MOST_LINES ? all.filter(isNear).slice(0, MOST_LINES) : all;
    const most = all.reduce((top, line) => Math.max(top, line.flow), 0) || 1;
    const minors = chosen.filter((line) => line.kind.minor).length;
    const fade = (count) => Math.max(0.12, 0.8 / Math.max(1, count / FEW_LINKS) ** 0.55);
    const isDense = chosen.length - minors > 2 * FEW_LINKS;
    const [full, kept] = [view.links.full, view.links.kept.length < tail.length ? view.links.kept : []].map((x) => new Set(x));
    const layers = { bands: [], dotted: [], links: [], dashed: [], arrows: [] };
    for (const link of pickedFlows ? wanted.slice(0, 300).filter((link) => flow[link]) : []) {
      const faint = { line_color: colours.faint, line_alpha: 0.2 };
      layers.links.push(...this.strokes(view, link, 1, false).map((stroke) => ({ ...stroke, ...faint })));
    }
    this.drawn = [];
    for (const line of chosen.toReversed()) {
      const [{ colour, minor, layer }, [link], share] = [line.kind, line.links, line.flow / most];
      const width = isDense ? 0.7 + 4 * share : (minor && !pickedFlows ? 0.8 : 1.5) + (WIDEST - 1.5) * share;
      const line_alpha = minor ? fade(minors) : isDense ? Math.min(1, fade(chosen.length) + share) : 1;
      for (const stroke of this.strokes(view, link, width, line.directed)) {
        const inked = (line_color, more = 0) => ({ ...stroke, line_color, line_alpha, line_width: width + more });
        if (kept.has(link)) layers.bands.push(inked(colours.kept, 7));
        if (full.has(link)) layers.links.push(inked(colours.full, 5), inked("white", 2));
        layers[layer].push(inked(colour));
        if (line.directed) layers.arrows.push(arrowhead(stroke, colour));
        this.drawn.push({ ...stroke, links: line.links, minor: minor || layer === "dotted" });
      }
    }
    this.layers = layers;
    for (const [name, rows] of Object.entries(layers)) this.fill(name, rows);
    this.focused = null;
    this.focus([]);
    return [links.length, chosen.reduce((count, line) => count + line.links.length, 0)];
  }

  thinOut() {
    for (const name of ["bands", "links", "dashed"].filter((name) => this.layers[name].length > MOVING_LINES)) {
      this.fill(name, (this.layers[name] = this.layers[name].slice(-MOVING_LINES)));
    }
  }

  // Pick out these links, of those that are drawn, in ink.
  focus(links) {
    if (String(links) === this.focused) return;
    this.focused = String(links);
    const strokes = this.drawn.filter((stroke) => stroke.links.some((link) => links.includes(link)));
    this.fill("focus", strokes.map((stroke) => ({ ...stroke, line_color: this.scene.colours.ink })));
  }

  drawNodes({ nodes, hubs }, ends) {
    const { colours, busiest } = this.scene;
    const dot = (busiest.length > 100 || this.width < 500 ? 5 : 8) + (nodes.colour ? 2 : 0);
    const most = Math.max(...nodes.transfers);
    const order = [...new Set([...ends, ...hubs, ...busiest])];
    const marks = order.map((node) => {
      const [x, y] = this.place(node);
      const [hub, picked] = [hubs.includes(node), ends.includes(node)];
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
    const discs = nodes.priced && !ends.length ? marks.filter(({ node }) => nodes.transfers[node]) : [];
    const size = (node) => Math.min(48, this.width / 14) * Math.sqrt(nodes.transfers[node] / most);
    this.fill("transfers", discs.map((mark) => ({ ...mark, size: size(mark.node), fill_color: colours.transfer })));
    this.fill("nodes", marks.toReversed());
    this.names = this.labels(marks.filter(({ node }) => this.inView(node)));
    this.fill("labels", this.names.map((name) => ({ ...name, text_color: colours.ink, background_fill_color: "white" })));
  }

  // Name the nodes in turn wherever there is room, on the side with the least of heavy links.
  labels(marks) {
    const ruler = document.createElement("canvas").getContext("2d");
    const taken = marks.slice(0, 40).map(({ node, size }) => [...this.onScreen(node), size / 2 - 1, size / 2 - 1]);
    const heavy = this.drawn.filter((line) => !line.minor).slice(-200);
    const along = (values) => (values.length > 3 ? values : TRACK.map((t) => values[0] + t * (values[2] - values[0])));
    const ink = heavy.flatMap(({ xs, ys, line_width }) => {
      const [x, y] = [along(xs), along(ys)];
      return x.map((_, k) => [...this.toScreen(x[k], y[k]), line_width]);
    });
    const labels = [];
    for (const mark of marks) {
      const text = (mark.bold ? this.scene.names : this.scene.shortNames)[mark.node].replace(/\s+/g, " ");
      const text_font_style = mark.bold ? "bold" : "normal";
      ruler.font = `${text_font_style} 12px helvetica`;
      const [half, gap] = [ruler.measureText(text).width / 2, mark.size / 2 + 4];
      const [left, top] = this.onScreen(mark.node);
      const free = ([dx, dy]) =>
        left + dx > half && left + dx < this.width - half && top + dy > 7 && top + dy < this.height - 7 &&
        taken.every(([x, y, w, h]) => Math.abs(left + dx - x) > half + w || Math.abs(top + dy - y) > 7 + h);
      const inwards = clamp(left, half + 2, this.width - half - 2) - left;
      const spots = [[gap + half, 0], [-gap - half, 0], [inwards, -gap - 6], [inwards, gap + 6]];
      const covered = ([dx, dy]) =>
        ink.reduce((sum, [x, y, w]) => sum + w * (Math.abs(left + dx - x) < half + 4 && Math.abs(top + dy - y) < 9), 0);
      const spot = spots.filter(free).sort((a, b) => covered(a) - covered(b))[0] ?? (mark.bold ? spots[top > 30 ? 2 : 3] : null);
      if (!spot) continue;
      const box = [left + spot[0], top + spot[1], half + 4, 8];
      taken.push(box);
      if (labels.push({ ...mark, box, text, text_font_style, x_offset: spot[0] - half, y_offset: spot[1] }) >= 60) break;
    }
    return labels;
  }

  // The node whose dot or name is here.
  nodeAt(left, top) {
    const gaps = this.scene.names.map((_, node) => {
      const [x, y] = this.onScreen(node);
      return Math.hypot(x - left, y - top);
    });
    const least = Math.min(...gaps);
    const name = this.names.find(({ box: [x, y, w, h] }) => Math.abs(left - x) < w && Math.abs(top - y) < h);
    return least <= 8 ? gaps.indexOf(least) : (name?.node ?? null);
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
  return { x: xs[middle], y: ys[middle], angle, size: 8 + 1.3 * line_width, fill_color, line_color: "white" };
}
