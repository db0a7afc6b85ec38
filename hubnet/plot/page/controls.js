// Joins the controls and the pointer to the drawing and the tables.

async function start(scene) {
  const [box, tip, origins, hide] = ["map", "tip", "origin", "hide"].map(byId);
  await Bokeh.embed.embed_item(scene.figure, "map");
  const drawing = new Drawing(scene, Bokeh.documents[0], box);
  let [design, picked, pressedAt, timer, moved] = [scene.designs[0], null, null, null, false];

  function draw() {
    const [all, drawn] = drawing.drawLinks(design, picked?.linkFlows, hide.checked);
    drawing.drawNodes(design, picked?.origin ?? null);
    byId("note").textContent = [
      picked ? `Widths show the flow from ${scene.shortNames[picked.origin]}.` : "Widths show flow.",
      drawn < all ? `The main ${amount(drawn)} of ${amount(all)} links are drawn: zoom in or pick an origin.` : "",
      scene.inferred ? "Positions are inferred from distances." : "",
    ].join(" ");
  }

  function update() {
    picked = origins.value === "" ? null : traffic(design, Number(origins.value));
    const panel = picked ? billTable(scene, design, picked, (links) => drawing.focus(links)) : summary(scene, design);
    byId("panel").replaceChildren(...panel);
    byId("legend").replaceChildren(...legend(scene, design));
    const direct = design.hubs.length && design.links.kind.includes(design.kinds.length - 2);
    byId("minor").textContent = design.hubs.length ? `Hide spokes${direct ? " and direct trips" : ""}` : "Hide piece 1";
    tip.hidden = true;
    draw();
  }

  function pointer(event) {
    const { left, top } = box.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  function hover(event) {
    const [left, top] = pointer(event);
    const node = event.buttons ? null : drawing.nodeAt(left, top);
    const link = event.buttons || node !== null ? null : drawing.linkAt(left, top);
    drawing.focus(link === null ? (picked?.pairs.get(node)?.links ?? []) : [link]);
    tip.hidden = node === null && link === null;
    if (tip.hidden) return;
    tip.replaceChildren(...(link === null ? nodeFacts(scene, design, node, picked) : linkFacts(scene, design, link, picked)));
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size)}px`;
    tip.style.left = beside(left, tip.offsetWidth, box.clientWidth);
    tip.style.top = beside(top, tip.offsetHeight, box.clientHeight);
  }

  function pick(event) {
    const [left, top] = pointer(event);
    if (!pressedAt || Math.hypot(left - pressedAt[0], top - pressedAt[1]) > 4) return; // It was a drag.
    const node = drawing.nodeAt(left, top);
    if (node === null) return hover(event); // A finger cannot hover, so it taps.
    origins.value = node === picked?.origin ? "" : node;
    update();
  }

  function showWhole() {
    drawing.lookAtWhole();
    moved = false;
  }

  for (const each of scene.designs) {
    const { kind, flow } = each.links;
    const minor = kind.map((k) => each.kinds[k].minor);
    each.ranked = [...flow.keys()].sort((a, b) => minor[a] - minor[b] || flow[b] - flow[a]);
    const radio = Object.assign(element("input"), { type: "radio", name: "design", checked: each === design });
    radio.onchange = () => {
      design = each;
      update();
    };
    if (scene.designs.length > 1) byId("designs").append(element("label", radio, each.name));
  }
  const alphabet = new Intl.Collator("en", { numeric: true });
  const choices = scene.names.map((name, node) => new Option(name, node));
  origins.append(...choices.sort((a, b) => alphabet.compare(a.text, b.text)));
  origins.value = scene.origin ?? "";
  origins.onchange = hide.onchange = update;
  byId("closer").onclick = () => drawing.look(drawing.pixel / 1.6);
  byId("further").onclick = () => drawing.look(drawing.pixel * 1.6);
  byId("whole").onclick = showWhole;
  box.addEventListener("pointermove", hover, true);
  box.addEventListener("pointerdown", (event) => (pressedAt = pointer(event)), true);
  box.addEventListener("pointerup", pick, true);
  box.addEventListener("mouseleave", () => {
    tip.hidden = true;
    drawing.focus([]);
  });

  showWhole();
  update();
  // Bokeh moves what is drawn. Links and names are chosen afresh once the view has come to rest.
  for (const range of [drawing.x, drawing.y]) {
    range.change.connect(() => {
      moved = true;
      drawing.thinOut();
      document.body.ariaBusy = "true";
      clearTimeout(timer);
      timer = setTimeout(() => {
        draw();
        document.body.ariaBusy = "false";
      }, 200);
    });
  }
  new ResizeObserver(() => (moved ? drawing.look(drawing.pixel) : showWhole())).observe(box);
  document.body.ariaBusy = "false";
}
