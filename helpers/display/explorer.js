// Draws the explorers of live.py. It knows no model: it looks up numbers that Python has worked out.

// A panel is drawn at the size at which it is shown, so that its labels keep theirs. All of these are in pixels.
const [NARROWEST, WIDEST, GAP] = [250, 620, 14];
const [HEIGHT, LEFT, TOP, BOTTOM] = [218, 56, 8, 196];
const INK = "#222222"; // style.INK, which takes the page's text colour here
const STYLE = `
.explorer { color: var(--jp-content-font-color1, inherit); font-size: 14px; max-width: 1000px;
  --paper: var(--jp-layout-color0, var(--pst-color-background, white)); }
.explorer > div { display: grid; grid-template-columns: repeat(auto-fit, minmax(215px, 1fr)); gap: 6px ${GAP}px; }
.explorer label { display: grid; grid-template-columns: 1fr auto; align-content: end; margin: 0 0 8px; }
.explorer input, .explorer select { grid-column: 1 / 3; width: 100%; height: 28px; margin: 0; accent-color: #D55E00; }
.explorer select { color: inherit; background: var(--paper); border: 1px solid #8A8A8A; border-radius: 3px; }
.explorer output { font-weight: bold; width: 4.2em; text-align: right; white-space: nowrap; } /* so that nothing jumps */
.explorer > .explorer-panels { justify-content: start; row-gap: 0; }
.explorer-panels > div { display: grid; grid-row: span 3; grid-template-rows: subgrid; font-size: 13px; text-align: center; }
.explorer-panels > div > svg { fill: currentColor; overflow: visible; }
.explorer-panels > div > div { margin-bottom: 10px; }
.explorer-panels b { align-self: end; }
:is([data-jp-theme-light="false"], [data-theme="dark"]) .explorer-panels > div { filter: brightness(1.4); }
.explorer-panels span { margin: 0 3px 0 10px; }
.explorer:has(.explorer-picture) { max-width: 560px; margin: auto; }
.explorer-picture { width: 100%; background: white; stroke-linecap: round; stroke-linejoin: round; }
.explorer p { min-height: 3em; margin: 0; }`;

function add(parent, tag, attributes = {}, text = "") {
  const drawn = tag === "svg" || parent instanceof SVGElement;
  const element = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), letter => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function lookUp(item, inputs, controls) {
  const inner = one => lookUp(one, inputs, controls);
  if (item === null || typeof item !== "object") return item;
  if (Array.isArray(item)) return item.map(inner);
  if (!item.by) return Object.fromEntries(Object.entries(item).map(([key, value]) => [key, inner(value)]));
  return inner(item.table[item.by.reduce((row, name) => row * controls[name].names.length + +inputs[name].value, 0)]);
}

function scale([low, high], from, to) {
  return value => +(from + ((to - from) * (value - low)) / (high - low)).toFixed(1);
}

function path(x, y, X = Number, Y = Number) {
  const known = i => x[i] !== null && y[i] !== null;
  return x.map((_, i) => (known(i) ? `${i && known(i - 1) ? "L" : "M"}${X(x[i])},${Y(y[i])}` : "")).join("");
}

function clipped(svg, left, right) {
  const box = { x: left, y: TOP, width: Math.max(right - left, 0), height: BOTTOM - TOP };
  return add(svg, "svg", { ...box, viewBox: Object.values(box).join(" ") });
}

function drawMark(svg, mark, colour, X, Y, RIGHT) {
  const known = i => mark.x[i] !== null && mark.y[i] !== null;
  const stroke = { stroke: colour, "stroke-width": 1.8, fill: "none" };
  if (mark.kind === "rule" && mark.x !== null) {
    add(clipped(svg, LEFT - 1, RIGHT + 1), "path", { ...stroke, d: `M${X(mark.x)},${TOP}V${BOTTOM}` });
  } else if (mark.kind === "line") {
    const d = path(mark.x, mark.y, X, Y);
    add(clipped(svg, LEFT, RIGHT), "path", { ...stroke, "stroke-dasharray": mark.dashed ? 5 : 0, d });
  } else if (mark.kind === "area") {
    const edge = y => mark.x.map((x, i) => `${X(x)},${Y(y[i] ?? y)}`);
    const points = [...edge(mark.y), ...edge(mark.low).reverse()].join(" ");
    const [left, right] = mark.span ? mark.span.map(X) : [LEFT, RIGHT];
    add(clipped(svg, left, right), "polygon", { points, fill: colour, opacity: mark.opacity });
  } else if (mark.kind === "dots") {
    const dots = mark.x.map((x, i) => ({ cx: X(x), cy: Y(mark.y[i]), name: mark.names[i] }));
    const inside = dots.filter(({ cx }, i) => known(i) && LEFT <= cx && cx <= RIGHT);
    const taken = inside.map(({ cx, cy }) => [cx, cy]);
    for (const { cx, cy, name } of inside) {
      add(svg, "circle", { ...stroke, cx, cy, r: 3, style: `fill: ${mark.hollow ? "var(--paper)" : colour}` });
      if (name) drawName(svg, name, cx, cy, taken);
    }
  }
}

function drawName(svg, name, cx, cy, taken) {
  const half = 4.1 * name.length;
  const places = [-7, 7, -19, 19].flatMap(down => [1, -1].map(side => [cx + side * (half + 5), cy + down]));
  const clear = ([x, y]) => taken.every(([u, v]) => Math.abs(x - u) > half + 4 || Math.abs(y - v) > 10);
  const [x, y] = places.filter(([x]) => x - half > LEFT).find(clear) ?? places[0];
  taken.push([x - half, y], [x + half, y]);
  add(svg, "text", { x, y: y + 4, "font-size": 12, "text-anchor": "middle" }, name);
}

function drawPanel(parent, { title, x, y, marks }, width) {
  const RIGHT = width - 14;
  const figure = add(parent, "div");
  add(figure, "b", {}, title);
  const about = { role: "img", "aria-label": `${title}: ${y.label} against ${x.label}` };
  const svg = add(figure, "svg", { width, height: HEIGHT, ...about });
  const under = add(figure, "div", {}, x.label);
  const legend = add(under, "div");
  const X = scale(x.limits, LEFT, RIGHT);
  const Y = scale(y.limits, BOTTOM, TOP);
  const centred = { "text-anchor": "middle" };
  const ticks = [...x.ticks.map(at => `M${X(at)},${BOTTOM}v4`), ...y.ticks.map(at => `M${LEFT},${Y(at)}h-4`)];
  add(svg, "path", { d: `M${LEFT},${TOP}V${BOTTOM}H${RIGHT}${ticks.join("")}`, stroke: "currentColor", fill: "none" });
  x.ticks.forEach((at, i) => add(svg, "text", { x: X(at), y: BOTTOM + 17, ...centred }, x.names[i]));
  y.ticks.forEach((at, i) => add(svg, "text", { x: LEFT - 7, y: Y(at) + 4, "text-anchor": "end" }, y.names[i]));
  add(svg, "text", { transform: `translate(13,${(TOP + BOTTOM) / 2}) rotate(-90)`, ...centred }, y.label);
  for (const mark of marks.flat(Infinity)) {
    const colour = mark.colour === INK ? "currentColor" : mark.colour;
    drawMark(svg, mark, colour, X, Y, RIGHT);
    if (!mark.label) continue;
    const entry = add(legend, "div", { style: "display: inline-block" });
    add(entry, "span", { style: `color: ${colour}` }, mark.kind === "area" ? "■" : mark.dashed ? "- -" : "—");
    entry.append(mark.label);
  }
}

function drawPicture(parent, { description, size, parts }) {
  const about = { role: "img", "aria-label": description, class: "explorer-picture" };
  const svg = add(parent, "svg", { viewBox: `0 0 ${size.join(" ")}`, ...about });
  for (const { kind, x, y, colour, opacity, width, ...text } of parts.flat(Infinity)) {
    if (kind === "text") {
      const look = { fill: colour, "font-size": text.size, "font-weight": text.weight, "text-anchor": text.anchor };
      add(svg, "text", { x, y, ...look }, text.words);
    } else if (opacity) {
      add(svg, "path", { d: path(x, y), opacity, fill: width ? "none" : colour, stroke: colour, "stroke-width": width });
    }
  }
}

function addControl(parent, { kind, label, names, start }) {
  const row = add(parent, "label");
  add(row, "span", {}, label);
  const readout = add(row, "output", { "aria-hidden": true });
  const input = kind === "menu" ? add(row, "select") : add(row, "input", { type: "range", max: names.length - 1 });
  const read = () => input.setAttribute("aria-valuetext", (readout.textContent = names[input.value]));
  if (kind === "menu") names.forEach((name, value) => add(input, "option", { value }, name));
  input.setAttribute("aria-label", label);
  // JupyterLab would take the arrow keys for its own. It still gets such shortcuts as Ctrl+S.
  input.addEventListener("keydown", event => event.ctrlKey || event.metaKey || event.stopPropagation());
  input.value = start;
  if (kind === "slider") {
    input.addEventListener("input", read);
    read();
  }
  return input;
}

async function render({ model, el }) {
  let { controls, scene } = await unpack(model.get("packed"));
  el.replaceChildren();
  add(el, "style", {}, STYLE);
  const root = add(el, "div", { class: "explorer" });
  const row = add(root, "div");
  const panels = add(root, "div", { class: "explorer-panels" });
  const sentence = add(root, "p", { "aria-live": "polite" });
  const inputs = Object.fromEntries(Object.entries(controls).map(([name, one]) => [name, addControl(row, one)]));
  let room = root.clientWidth || WIDEST; // it has no width until it is on the page

  function draw() {
    const frame = lookUp(scene, inputs, controls);
    sentence.textContent = frame.pop().words.join("");
    const columns = Math.max(1, Math.min(frame.length, Math.floor((room + GAP) / (NARROWEST + GAP))));
    const width = Math.min(Math.floor((room + GAP) / columns - GAP), WIDEST);
    panels.style.gridTemplateColumns = `repeat(${columns}, minmax(0, ${width}px))`;
    panels.replaceChildren();
    frame.forEach(panel => (panel.parts ? drawPicture : drawPanel)(panels, panel, width));
  }

  row.addEventListener("input", draw);
  new ResizeObserver(() => {
    if (!root.clientWidth || root.clientWidth === room) return;
    room = root.clientWidth;
    requestAnimationFrame(draw);
  }).observe(root);
  model.on("change:packed", async () => {
    const packed = model.get("packed");
    const refitted = await unpack(packed);
    if (packed !== model.get("packed")) return; // a later refit has overtaken this one
    scene = refitted.scene;
    draw();
  });
  draw();
}

export default { render };
