const figures = JSON.parse(document.getElementById("figures").textContent);
const axis = { automargin: true, gridcolor: "#e8ecf0", zerolinecolor: "#b9c2cb", title: { standoff: 8 } };
const template = {
  data: { scatter: [{ line: { width: 1.5 } }] },
  layout: {
    font: { family: "system-ui, sans-serif", color: "#1f2730" },
    colorway: [
      "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00",
      "#333c46", "#7a2a9e", "#8a6f43", "#8fb31d", "#c62828", "#8d99a6",
    ],
    margin: { l: 52, r: 10, t: 28, b: 42 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", maxheight: 0.4 },
    modebar: { orientation: "v" },
    // On a touch screen a drag has to scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    xaxis: axis,
    yaxis: axis,
  },
};
const config = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};

// A plot against time gets a cursor that follows the replay, and a click on it moves the replay.
function addCursor(slot) {
  const cursor = slot.appendChild(Object.assign(document.createElement("div"), { className: "cursor" }));
  let time = null;
  function move() {
    const { xaxis, yaxis } = slot._fullLayout, x = xaxis.l2p(time);
    cursor.hidden = time === null || x < 0 || x > xaxis._length;
    cursor.style.cssText = `left:${xaxis._offset + x}px;top:${yaxis._offset}px;height:${yaxis._length}px`;
  }
  document.addEventListener("replaytime", (event) => {
    time = event.detail;
    move();
  });
  slot.on("plotly_afterplot", move);
  slot.on("plotly_click", ({ points }) => document.dispatchEvent(new CustomEvent("replayseek", { detail: points[0].x })));
  move();
}

document.querySelectorAll(".plot").forEach((slot, index) => {
  const { traces, layout } = figures[index];
  const drawn = Plotly.newPlot(slot, traces, { ...layout, template }, config);
  if (layout.xaxis.title.text === "time (s)") drawn.then(addCursor);
});
