// The outlook page's controls. The figures come from charts.py, and this puts values into them.
"use strict";
Bokeh.logger.set_level("warn");
const data = JSON.parse(document.getElementById("data").textContent);
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const chosen = (name) => one(`[name=${name}]:checked`).value;
const lead = () => chosen("lead") - 1;
const digits = (x, n) => x.toLocaleString("en", { maximumSignificantDigits: n });
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);

// Draws a figure in an element, and returns a function that finds the figure's parts by name.
async function embed(figure, element) {
  const [view] = (await Bokeh.embed.embed_item(figure, element)).roots;
  // A canvas keeps its size on paper, where a picture of it fits the page.
  const picture = element.nextElementSibling;
  addEventListener("beforeprint", () => (picture.src = view.export("png").canvas.toDataURL()));
  return (name) => view.model.document.get_model_by_name(name);
}

function decoded(arrays, Kind) {
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const pairs = Object.entries(arrays).map(([name, text]) => [name, new Kind(bytes(text).buffer)]);
  return Object.fromEntries(pairs);
}

// Returns the function that draws the map again.
async function startMap({ figure, shape: [rows, columns], stretch, edges, integers, floats }) {
  const box = one("#map"), part = await embed(figure, box), plot = part("map");
  const cells = { ...decoded(integers, Int32Array), ...decoded(floats, Float32Array) };
  const cellAt = new Map([...cells.position].map((position, cell) => [position, cell]));
  const place = (cell) => [cells.position[cell] % columns, Math.floor(cells.position[cell] / columns)];
  const find = (x, y) => (x >= 0 && x < columns ? cellAt.get(Math.floor(y) * columns + Math.floor(x)) : undefined);
  const value = (field, cell, at) =>
    field === "ratio" ? value("expected", cell, at) / value("usual", cell, at) : cells[field][at * cellAt.size + cell];
  let pinned = cells.position.reduce((best, _, i) => (cells.chance[i] > cells.chance[best] ? i : best), 0);
  let zoom = 1, centre = [columns / 2, rows / 2], drag = null;

  function read(cell) {
    const [x, y] = place(cell), at = lead();
    const angle = (degrees, signs) => `${Math.abs(degrees).toFixed(2)}°${signs[+(degrees > 0)]}`;
    const [east, north] = [cells.longitude[cell], cells.latitude[cell]];
    const degrees = isFinite(east) && `${angle(north, "SN")} ${angle(east, "WE")}`;
    const region = data.regions[cells.region[cell]]?.replace(/^\d+$/, "Region $&");
    one("#cell .place").textContent = [region, degrees].filter(Boolean).join(", ");
    const [chance, expected, ratio] = ["chance", "expected", "ratio"].map((field) => value(field, cell, at));
    const texts = [`${digits(100 * chance, 3)}%`, digits(expected, 3), `× ${digits(ratio, 2)}`];
    all("#cell dd").forEach((entry, i) => (entry.textContent = texts[i]));
    part("pointed").data = { x: [x + 0.5], y: [y + 0.5] };
  }

  // Sets the ranges so that cells keep their shape on the ground, whatever the box's.
  function frame() {
    const { clientWidth: width, clientHeight: height } = box;
    if (!width) return; // in print
    const pixels = 0.96 * zoom * Math.min(width / columns, height / rows / stretch);
    const halves = [width / pixels / 2, height / pixels / stretch / 2];
    centre = [columns, rows].map((size, i) => {
      const margin = Math.min(0.9 * halves[i], size / 2);
      return zoom > 1 ? clamp(centre[i], margin, size - margin) : size / 2;
    });
    plot.x_range.setv({ start: centre[0] - halves[0], end: centre[0] + halves[0] });
    plot.y_range.setv({ start: centre[1] + halves[1], end: centre[1] - halves[1] });
    box.classList.toggle("zoomed", zoom > 1);
  }

  function pointed({ clientX, clientY }) {
    const { left, bottom, width, height } = box.getBoundingClientRect();
    const along = (range, share) => range.start + share * (range.end - range.start);
    return [along(plot.x_range, (clientX - left) / width), along(plot.y_range, (bottom - clientY) / height)];
  }

  function pin(cell) {
    read((pinned = cell));
    centre = place(cell).map((x) => x + 0.5);
    frame();
  }

  box.onpointerdown = (event) => (drag = pointed(event));
  box.onpointermove = (event) => {
    const here = pointed(event);
    if (!(event.buttons && drag && zoom > 1)) return read(find(...here) ?? pinned);
    centre = centre.map((x, i) => x + drag[i] - here[i]);
    frame();
  };
  box.onpointerleave = () => read(pinned);
  box.onclick = (event) => read((pinned = find(...pointed(event)) ?? pinned));
  box.onkeydown = (event) => {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!way) return;
    event.preventDefault();
    const [x, y] = place(pinned);
    for (let far = 1; far < Math.max(rows, columns); far++) {
      const cell = find(x + far * way[0], y + far * way[1]); // across any water
      if (cell !== undefined) return pin(cell);
    }
  };
  for (const button of all(".zoom button"))
    button.onclick = () => {
      zoom = clamp(zoom * button.value, 1, 16);
      pin(pinned);
    };
  new ResizeObserver(frame).observe(box);
  frame();

  return () => {
    const field = chosen("field"), at = lead(), classes = new Float32Array(rows * columns).fill(NaN);
    cells.position.forEach((position, cell) => {
      const x = value(field, cell, at);
      classes[position] = edges[field].filter((edge) => x >= edge).length;
    });
    const image = Bokeh.require("core/util/ndarray").ndarray(classes, { dtype: "float32", shape: [rows, columns] });
    part("classes").data = { image: [image] };
    for (const name in edges) part(name).visible = name === field;
    read(pinned);
  };
}

// Returns the function that draws the chart of past outlooks again.
async function startRecord({ figure, time, series }) {
  const part = await embed(figure, one("#chart")), plot = part("chart");
  const margin = Math.max((time.at(-1) - time[0]) / 100, 864e5); // in milliseconds
  plot.x_range.setv({ start: time[0] - margin, end: time.at(-1) + margin });
  return () => {
    const shown = series[one("#region").selectedIndex][lead()];
    const observed = shown.observed.map((count) => count ?? NaN);
    const inside = observed.map((count, i) => count >= shown.q05[i] && count <= shown.q95[i]);
    const marker = inside.map((is) => (is ? "circle" : "triangle"));
    const colour = inside.map((is) => (is ? "#1c1c1c" : "#d55e00"));
    const top = Math.max(1, ...shown.q95, ...shown.observed);
    part("record").data = { ...shown, time, observed, marker, colour };
    plot.y_range.setv({ start: -0.03 * top, end: 1.04 * top });
    one("#inside").textContent = `${inside.filter(Boolean).length} of ${observed.filter(isFinite).length}`;
  };
}

function showText() {
  for (const name of ["lead", "field"])
    for (const element of all(`[data-${name}]`)) element.hidden = element.dataset[name] !== chosen(name);
  for (const element of all(".step")) element.textContent = data.steps[lead()];
}

addEventListener("change", showText);
for (const started of [startMap(data.map), ...(data.record ? [startRecord(data.record)] : [])])
  started.then((draw) => {
    addEventListener("change", draw);
    draw();
  });
