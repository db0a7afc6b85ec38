// Joins the controls and the pointer to the drawing and the tables.

// Rank a view's links, the minor ones last, and find the way back along each.
function prepare(view, size) {
  const { tail, head, kind, flow } = view.links;
  const minor = kind.map((k) => view.kinds[k].minor);
  view.ranked = [...flow.keys()].sort((a, b) => minor[a] - minor[b] || flow[b] - flow[a]);
  // Two hubs may be joined by both a spoke and a link.
  const key = (from, to, link) => 2 * (from * size + to) + (view.isHubNetwork && minor[link] ? 1 : 0);
  const linkAt = new Map(tail.map((from, link) => [key(from, head[link], link), link]));
  view.back = tail.map((from, link) => linkAt.get(key(head[link], from, link)));
}

async function start(scene) {
  const [box, shield, tip, panel, hide] = ["map", "shield", "tip", "panel", "hide"].map(byId);
  const lists = ["origin", "destination"].map(byId);
  await Bokeh.embed.embed_item(scene.figure, "map");
  const drawing = new Drawing(scene, Bokeh.documents[0], box);
  let [view, picked, pressedAt, timer, moved] = [scene.views[0], null, null, null, false];

  function draw() {
    const [all, drawn] = drawing.drawLinks(view, picked.flows, hide.checked);
    drawing.drawNodes(view, picked.ends);
    const trip = picked.ends.length && view.routes ? tripName(scene.shortNames, picked) : "";
    byId("note").textContent = [
      trip ? `Widths show the flow ${trip[0].toLowerCase()}${trip.slice(1)}.` : "Widths show flow.",
      drawn < all ? `The main ${amount(drawn)} of ${amount(all)} links are drawn: zoom in or pick an origin.` : "",
      scene.inferred ? "Positions are inferred from distances." : "",
    ].join(" ");
  }

  function update() {
    picked = picking(view, ...lists.map((list) => (list.value === "" ? null : Number(list.value))));
    const write = !view.routes ? changeTable : picked.ends.length ? billTable : summary;
    const hadFocus = panel.contains(document.activeElement);
    panel.replaceChildren(...write(scene, view, picked, (links) => drawing.focus(links), pick));
    const [row, aside] = [panel.querySelector(".picked"), panel.parentElement];
    if (hadFocus) row?.querySelector("button").focus({ preventScroll: true });
    const top = row ? row.getBoundingClientRect().top - aside.getBoundingClientRect().top : 0;
    if (row && (top < 30 || top > aside.clientHeight - 40)) aside.scrollTop += top - aside.clientHeight / 2;
    byId("legend").replaceChildren(...legend(scene, view));
    byId("minor").textContent = `Hide ${view.minorName}`;
    hide.parentElement.hidden = !view.links.kind.some((kind) => view.kinds[kind].minor);
    tip.hidden = true;
    draw();
  }

  function pick(...ends) {
    lists.forEach((list, k) => (list.value = ends[k] ?? ""));
    update();
  }

  function pointer(event) {
    const { left, top } = box.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  function hover(event) {
    const [left, top] = pointer(event);
    const node = event.buttons ? null : drawing.nodeAt(left, top);
    const link = event.buttons || node !== null ? null : drawing.linkAt(left, top);
    drawing.focus(link === null ? (picked.pairs.get(node)?.links ?? []) : [link]);
    tip.hidden = node === null && link === null;
    if (tip.hidden) return;
    tip.replaceChildren(...(link === null ? nodeFacts(scene, view, node, picked) : linkFacts(scene, view, link, picked)));
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size)}px`;
    tip.style.left = beside(left, tip.offsetWidth, box.clientWidth);
    tip.style.top = beside(top, tip.offsetHeight, box.clientHeight);
  }

  function release(event) {
    const [left, top] = pointer(event);
    if (event.pointerType === "mouse") shield.hidden = true;
    if (!pressedAt || Math.hypot(left - pressedAt[0], top - pressedAt[1]) > 4) return; // It was a drag.
    shield.hidden = true;
    const node = drawing.nodeAt(left, top);
    if (node === null) return hover(event); // A finger cannot hover, so it taps.
    pick(node === picked.origin ? null : node, null);
  }

  // Bokeh zooms without end, so at a limit it must not hear the wheel.
  function limitWheel(event) {
    if (event.deltaY > 0 ? drawing.zoom < FURTHEST / 1.001 : drawing.zoom > 1.001 * CLOSEST) return;
    event.preventDefault();
    event.stopPropagation();
  }

  function showWhole() {
    drawing.look(drawing.wholePixel, [0, 0]);
    moved = false;
  }

  // In another page, the map is under a shield until it is clicked, so that scrolling moves that page.
  function raiseShield() {
    shield.hidden = window.parent === window;
  }

  for (const each of scene.views) {
    prepare(each, scene.names.length);
    const radio = Object.assign(element("input"), { type: "radio", name: "design", checked: each === view });
    radio.onchange = () => {
      view = each;
      update();
    };
    if (scene.views.length > 1) byId("designs").append(element("label", radio, each.name));
  }
  for (const list of lists) {
    const choices = scene.names.map((name, node) => new Option(name, node));
    list.append(...choices.sort((a, b) => ALPHABET.compare(a.text, b.text)));
    list.onchange = update;
  }
  hide.onchange = update;
  byId("closer").onclick = () => drawing.look(drawing.pixel / 1.6);
  byId("further").onclick = () => drawing.look(drawing.pixel * 1.6);
  byId("whole").onclick = showWhole;
  for (const surface of [box, shield]) {
    surface.addEventListener("pointermove", hover, true);
    surface.addEventListener("pointerdown", (event) => (pressedAt = pointer(event)), true);
    surface.addEventListener("pointerup", release, true);
  }
  box.addEventListener("wheel", limitWheel, { capture: true, passive: false });
  byId("stage").addEventListener("mouseleave", () => {
    tip.hidden = true;
    drawing.focus([]);
    raiseShield();
  });
  window.addEventListener("blur", raiseShield);
  darkness.addEventListener("change", () => {
    drawing.drawLand();
    update();
  });

  raiseShield();
  drawing.drawLand();
  showWhole();
  pick(scene.origin, null);
  // Bokeh moves what is drawn. Links and names are chosen afresh once the view has come to rest.
  for (const range of [drawing.x, drawing.y]) {
    range.change.connect(() => {
      moved = true;
      drawing.thinOut();
      document.body.ariaBusy = "true";
      clearTimeout(timer);
      timer = setTimeout(() => {
        if (drawing.isAstray) return drawing.look(drawing.pixel);
        draw();
        document.body.ariaBusy = "false";
      }, 200);
    });
  }
  new ResizeObserver(() => (moved ? drawing.look(drawing.pixel) : showWhole())).observe(box);
  document.body.ariaBusy = "false";
}
