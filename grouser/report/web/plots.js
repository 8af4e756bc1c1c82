// Draws the figures that html.py wrote. Their texts are plain, and are escaped for plotly here alone.
var figures = JSON.parse(document.getElementById("figures").textContent);

const drawPlot = (() => {
  const axis = { automargin: true, gridcolor: "#e8ecf0", zerolinecolor: "#b9c2cb", title: { standoff: 8 }, exponentformat: "power" };
  const template = {
    data: { scatter: [{ line: { width: 1.5 } }] },
    layout: {
      font: { family: "system-ui, sans-serif", color: "#1f2730" },
      colorway: ["#0072b2", "#d55e00"],
      margin: { l: 52, r: 10, t: 28, b: 42 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", maxheight: 0.4 },
      modebar: { orientation: "v" },
      hoverlabel: { namelength: -1 },
      hoverdistance: -1,
      // On a touch screen a drag has to scroll the page.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      xaxis: axis,
      yaxis: axis,
    },
  };
  const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]] };
  const SHOWN = ["name", "text", "x", "y"], DOUBLE_CLICK = 350; // ms

  function escaped(value, key) {
    if (Array.isArray(value)) return value.map((each) => escaped(each, key));
    if (value && typeof value === "object") return Object.fromEntries(Object.entries(value).map(([k, each]) => [k, escaped(each, k)]));
    const isText = typeof value === "string" && SHOWN.includes(key);
    return isText ? value.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;") : value;
  }

  const isInTime = (slot) => slot.figure.layout.xaxis.title.text === "time (s)";
  const seek = (time, part) => document.dispatchEvent(new CustomEvent("replayseek", { detail: { time, part } }));
  let now = null;
  document.addEventListener("replaytime", (event) => (now = event.detail));

  // A cursor follows the replay, and a click moves the replay. A double click only resets the zoom.
  function addCursor(slot) {
    const cursor = slot.appendChild(Object.assign(document.createElement("div"), { className: "cursor" }));
    let pending, before = null, sought = null, isDouble = false;
    function move() {
      const { xaxis, yaxis } = slot._fullLayout, x = xaxis.l2p(now);
      cursor.hidden = now === null || x < 0 || x > xaxis._length;
      cursor.style.cssText = `left:${xaxis._offset + x}px;top:${yaxis._offset}px;height:${yaxis._length}px`;
    }
    document.addEventListener("replaytime", move);
    slot.on("plotly_afterplot", move);
    slot.on("plotly_click", ({ points: [point] }) => {
      clearTimeout(pending);
      if (!isDouble) pending = setTimeout(() => seek((sought = point.x), point.data.meta), DOUBLE_CLICK);
    });
    // A slow double click has moved the replay already, so that is undone.
    slot.addEventListener("mousedown", ({ detail }) => {
      if (detail < 2) return ([before, sought, isDouble] = [now, null, false]);
      isDouble = true;
      clearTimeout(pending);
      if (sought !== null) seek(before);
    }, true);
    move();
  }

  // Left and right go along a trace; up and down go to the next one, or to the next row of a map.
  function addKeys(slot) {
    const output = slot.appendChild(document.createElement("output"));
    let row = 0, point = 0;
    Object.assign(slot, { tabIndex: 0, role: "application", ariaLabel: "A plot. Arrow keys read its values." });
    slot.addEventListener("blur", () => (output.textContent = ""));
    slot.addEventListener("keydown", (event) => {
      const moves = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1], PageUp: [-25, 0], PageDown: [25, 0], Home: [-1e9, 0], End: [1e9, 0], Enter: [0, 0] };
      const move = moves[event.key], { traces, layout } = slot.figure, map = traces[0].z, rows = (map ?? traces).length;
      if (!move || event.altKey) return;
      event.preventDefault();
      row = (row + move[1] + rows) % rows;
      const trace = traces[map ? 0 : row];
      point = Math.min(Math.max(point + move[0], 0), trace.x.length - 1);
      const said = (axis, value) => `${layout[axis].title.text} ${value ?? "none"}`.trim();
      const words = [trace.name, said("xaxis", trace.x[point]), said("yaxis", trace.y[map ? row : point])];
      output.textContent = [...words, map && `${trace.colorbar.title.text} ${map[row][point] ?? "none"}`].filter(Boolean).join(", ");
      if (!map) Plotly.Fx.hover(slot, [{ curveNumber: row, pointNumber: point }]);
      if (event.key === "Enter" && isInTime(slot)) seek(trace.x[point], trace.meta);
    });
  }

  return async (slot, figure) => {
    const isNew = !slot.figure;
    slot.figure = figure;
    await Plotly.react(slot, escaped(figure.traces), { ...escaped(figure.layout), template }, config);
    if (isNew) addKeys(slot);
    if (isNew && isInTime(slot)) addCursor(slot);
  };
})();

// After the replay has taken its place, and one at a time, so that the page answers meanwhile.
addEventListener("load", async () => {
  await window.replayReady;
  for (const slot of document.querySelectorAll("[data-figure]")) {
    await drawPlot(slot, figures[slot.dataset.figure]);
    await new Promise((done) => setTimeout(done));
  }
  document.body.classList.add("plotted");
});
