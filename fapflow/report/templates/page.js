"use strict";

const AXIS = {
  automargin: true, gridcolor: "#e9edf1", linecolor: "#c3cbd3", zeroline: false,
  exponentformat: "none", separatethousands: true, title: { standoff: 8 },
};
const THEME = {
  layout: {
    colorway: JSON.parse(document.body.dataset.colours),
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1d2730" },
    hoverlabel: { align: "left", bgcolor: "white", namelength: -1 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    margin: { l: 10, r: 10, t: 30, b: 10 },
    xaxis: { ...AXIS, showgrid: false, showline: true },
    yaxis: AXIS,
  },
};
// The buttons are listed, so that none that shares a chart with a web service can appear.
const CONFIG = {
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d", "toImage"]],
  responsive: true,
  typesetMath: false,
};

const count = (number) => number.toLocaleString("en-US");
const json = (card) => JSON.parse(card.querySelector("script[type='application/json']").textContent);

async function unpack(card) {
  const text = atob(card.querySelector("script[type='application/gzip']").textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

function drawChart(card) {
  const [traces, layout, xTitle, yTitle] = json(card);
  layout.xaxis = { title: { text: xTitle }, ...layout.xaxis };
  layout.yaxis = { title: { text: yTitle }, ...layout.yaxis };
  return Plotly.newPlot(card.querySelector(".plot"), traces, { template: THEME, ...layout }, CONFIG);
}

addEventListener("DOMContentLoaded", async () => {
  for (const [selector, start] of [[".chart", drawChart], [".map", drawMap], [".table", startTable]]) {
    for (const card of document.querySelectorAll(selector)) await start(card);
  }
  document.body.dataset.ready = "true";
});

// Paper is narrower than most screens, and plotly does not notice the change.
matchMedia("print").addEventListener("change", () => {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) Plotly.relayout(plot, { autosize: true });
});
