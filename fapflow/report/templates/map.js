// The sector map. It draws only what is in view: wedges, or dots where wedges would be too many to see.

const MAX_WEDGES = 3000;
const SQUARES_ACROSS = 80;
const RADIANS = Math.PI / 180;

// Not where the browser warns that it would be slow: the aggregated dots are quicker then.
function hasWebGl() {
  return Boolean(document.createElement("canvas").getContext("webgl", { failIfMajorPerformanceCaveat: true }));
}

async function drawMap(card) {
  const [classes, layout] = json(card);
  const sectors = await unpack(card);
  const { label, x, y, azimuth_deg: azimuth, width_deg: width, radius } = sectors;
  const [plot, search, choice, status] = [".plot", "input", "select", "output"].map((s) => card.querySelector(s));
  const all = label.map((_, sector) => sector);
  const useWebGl = all.length > MAX_WEDGES && hasWebGl();
  // A degree of longitude is shorter than a degree of latitude.
  const stretch = layout.yaxis.scaleratio;
  const point = (s, bearing, reach) => [
    x[s] + stretch * reach * radius[s] * Math.sin(bearing * RADIANS),
    y[s] + reach * radius[s] * Math.cos(bearing * RADIANS),
  ];
  const centres = all.map((s) => point(s, azimuth[s], width[s] < 360 ? 0.65 : 0));
  const coordinates = (points) => ({ x: points.map((p) => p[0]), y: points.map((p) => p[1]) });
  const percent = (share) => (share === null ? "not on air" : `${(100 * share).toFixed(2)}%`);
  const hover = (s) =>
    `<b>${label[s]}</b><br>Below threshold: ${percent(sectors.share[s])}` +
    (choice ? `<br>Live plan: ${percent(sectors.previous_share[s])}` : "");
  let found = [];

  function outline(s) {
    const steps = Math.ceil(width[s] / 20);
    const arc = Array.from({ length: steps + 1 }, (_, i) => point(s, azimuth[s] + width[s] * (i / steps - 0.5), 1));
    const apex = width[s] < 360 ? [[x[s], y[s]]] : [];
    return [...apex, ...arc, ...apex, [null, null]];
  }

  function worstPerSquare(visible, shares, side) {
    const worst = new Map();
    for (const s of visible) {
      const square = `${Math.floor(x[s] / stretch / side)} ${Math.floor(y[s] / side)}`;
      if (!worst.has(square) || shares[s] > shares[worst.get(square)]) worst.set(square, s);
    }
    return [...worst.values()];
  }

  function traces([left, right], [bottom, top]) {
    const shares = sectors[choice?.value ?? "share"];
    const within = (value, low, high, margin) => value > low - margin && value < high + margin;
    let shown = all.filter((s) => within(x[s], left, right, stretch * radius[s]) && within(y[s], bottom, top, radius[s]));
    const asWedges = shown.length <= MAX_WEDGES;
    status.textContent = `${count(shown.length)} of ${count(all.length)} sectors in view`;
    if (!asWedges) status.textContent += `${useWebGl ? "" : "; a dot is the worst of its area"}. Zoom in for wedges.`;
    if (!asWedges && !useWebGl) {
      shown = worstPerSquare(shown, shares, Math.max((right - left) / stretch, top - bottom) / SQUARES_ACROSS);
    }
    const classOf = (s) => classes.find(({ limit }) => (shares[s] === null ? limit === null : shares[s] < limit));
    const byClass = classes.flatMap((quality) => {
      const members = shown.filter((s) => classOf(s) === quality);
      const { name, colour } = quality;
      const dots = {
        ...coordinates(members.map((s) => centres[s])),
        type: useWebGl && !asWedges ? "scattergl" : "scatter",
        mode: "markers",
        marker: { color: colour, size: useWebGl ? 4 : 7, opacity: asWedges ? 0 : 1 },
        hovertext: members.map(hover),
        hoverinfo: "text",
      };
      const wedges = {
        ...coordinates(asWedges ? members.flatMap(outline) : []),
        mode: "lines",
        fill: "toself",
        fillcolor: colour,
        line: { color: "#5a6672", width: 0.4, simplify: false },
        hoverinfo: "skip",
      };
      const key = { x: [null], y: [null], mode: "markers", marker: { color: colour, size: 12, symbol: "square" } };
      const showlegend = quality.limit !== null || shares.includes(null);
      return [wedges, dots, { ...key, showlegend }].map((trace) => ({ name, showlegend: false, ...trace }));
    });
    const ring = { ...coordinates(found.flatMap(outline)), mode: "lines", line: { color: "#0072b2", width: 3 } };
    return [...byClass, { ...ring, hoverinfo: "skip", showlegend: false }];
  }

  const redraw = () => Plotly.react(plot, traces(plot.layout.xaxis.range, plot.layout.yaxis.range), plot.layout);
  const home = { "xaxis.range": [...layout.xaxis.range], "yaxis.range": [...layout.yaxis.range] };
  let isHome = true;
  const goHome = () => Plotly.relayout(plot, structuredClone(home)).then(() => (isHome = true));
  const buttons = ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", { name: "Whole network", icon: Plotly.Icons.home, click: goHome }];
  const config = { ...CONFIG, doubleClick: false, displayModeBar: true, modeBarButtons: [[...buttons, "toImage"]] };
  await Plotly.newPlot(plot, traces(layout.xaxis.range, layout.yaxis.range), { template: THEME, ...layout }, config);
  plot.on("plotly_relayout", ({ autosize }) => {
    // To keep the aspect, plotly widens a range at each resize and never narrows it again.
    if (autosize && isHome) return goHome();
    isHome = false;
    redraw();
  });
  plot.on("plotly_doubleclick", goHome);
  if (choice) choice.onchange = redraw;
  search.onchange = () => {
    // Labels are escaped for plotly.
    const wanted = search.value.trim().replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
    const exact = label.indexOf(wanted);
    const s = exact >= 0 ? exact : label.findIndex((text) => text.toLowerCase().includes(wanted.toLowerCase()));
    found = wanted && s >= 0 ? [s] : [];
    if (!wanted) return goHome();
    if (s < 0) return (status.textContent = "No sector on the map has that id.");
    const around = (centre, scale) => [centre - 12 * scale * radius[s], centre + 12 * scale * radius[s]];
    Plotly.relayout(plot, { "xaxis.range": around(x[s], stretch), "yaxis.range": around(y[s], 1) });
  };
}
