// The sector map. It draws only what is in view: wedges, or dots where wedges would be too many to see.

const MAX_WEDGES = 3000;
const SQUARES_ACROSS = 80;
const SUGGESTIONS = 12;
const CLICK_REACH_PX = 10;
// Lines with a smaller share have no label, which would cover the others, and a search need not show them whole.
const LABELLED_SHARE = 0.03;
// They differ in dash and bow as well, for a grey printer.
const KINDS = [
  { name: "Co-channel", isAdjacent: false, color: "#0050a0", dash: "solid", bow: 0, labelAt: 0.75 },
  { name: "Adjacent", isAdjacent: true, color: "#00795a", dash: "6px,3px", bow: 0.12, labelAt: 0.55 },
];

// Not where the browser warns that it would be slow: the aggregated dots are quicker then.
function hasWebGl() {
  return Boolean(document.createElement("canvas").getContext("webgl", { failIfMajorPerformanceCaveat: true }));
}

// plotly would read some HTML tags.
const chartText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

async function drawMap(card) {
  const [classes, layout, inDegrees] = json(card);
  const [sectors, ...parts] = await unpack(card);
  const plans = parts.flatMap((part, index) => (index % 2 ? [] : mapPlan(part, parts[index + 1])));
  const [plot, search, suggestions, channelChoice, planChoice, clear, status, details] = [
    ".plot", "input", "datalist", "[name=channel]", "[name=plan]", "[name=clear]", "output", ".picked",
  ].map((selector) => card.querySelector(selector));
  const shapes = mapShapes(sectors, inDegrees);
  const panel = mapPanel(sectors, (s) => pickSector(s, true));
  const { id, x, y } = sectors;
  const isPlaced = (s) => x[s] !== null;
  const all = id.map((_, s) => s).filter(isPlaced);
  const useWebGl = all.length > MAX_WEDGES && hasWebGl();
  let plan = plans[0];
  let picked = null;
  // With a channel picked, each sector's use of it.
  let uses = null;
  let shown = [];

  const hover = (s) =>
    `<b>${chartText(id[s])}</b><br>${plan.channelText(s)}<br>Below threshold: ${percent(plans[0].share[s])}` +
    (plans[1] ? `<br>Live plan: ${percent(plans[1].share[s])}` : "");
  const key = (name, style) => ({ x: [null], y: [null], name, showlegend: true, ...style });

  /** The groups that get a colour each, in the order of drawing, and a function from a sector to its own. */
  function colouring() {
    if (uses) {
      const groups = USES.map((group) => ({ ...group, isListed: uses.includes(group.use) })).reverse();
      return [groups, (s) => groups.findIndex(({ use }) => use === uses[s])];
    }
    const groups = classes.map((group) => ({ ...group, isListed: group.limit !== null || plan.hasOffAir }));
    const { share } = plan;
    return [groups, (s) => classes.findIndex(({ limit }) => (share[s] === null ? limit === null : share[s] < limit))];
  }

  function firstPerSquare(visible, rank, side) {
    const [first, stretch] = [new Map(), shapes.stretchAt(y[visible[0]])];
    for (const s of visible) {
      const square = `${Math.floor(x[s] / stretch / side)} ${Math.floor(y[s] / side)}`;
      if (!first.has(square) || rank(s) > rank(first.get(square))) first.set(square, s);
    }
    return [...first.values()];
  }

  function sectorTraces(across, up) {
    const [groups, groupOf] = colouring();
    shown = all.filter((s) => shapes.overlaps(s, across, up));
    const asWedges = shown.length <= MAX_WEDGES;
    status.textContent = `${count(shown.length)} of ${count(all.length)} sectors in view`;
    const thinned = uses ? "; a dot shows the channel's use in its area" : "; a dot is the worst of its area";
    if (!asWedges) status.textContent += `${useWebGl ? "" : thinned}. Zoom in for wedges.`;
    if (!asWedges && !useWebGl) {
      const side = Math.max((across[1] - across[0]) / shapes.stretchAt(y[shown[0]]), up[1] - up[0]) / SQUARES_ACROSS;
      shown = firstPerSquare(shown, uses ? groupOf : (s) => plan.share[s], side);
    }
    const members = groups.map(() => []);
    for (const s of shown) members[groupOf(s)].push(s);
    return groups.flatMap(({ name, colour, isListed }, group) => {
      const dots = {
        ...coordinates(members[group].map((s) => shapes.centres[s])),
        type: useWebGl && !asWedges ? "scattergl" : "scatter",
        mode: "markers",
        marker: { color: colour, size: useWebGl ? 4 : 7, opacity: asWedges ? 0 : 1 },
        // Channels for every sector of a country would take seconds to write out.
        hovertext: members[group].map(asWedges ? hover : (s) => `<b>${chartText(id[s])}</b><br>${percent(plan.share[s])}`),
        hoverinfo: "text",
      };
      const wedges = {
        ...coordinates(asWedges ? members[group].flatMap(shapes.outline) : []),
        mode: "lines",
        fill: "toself",
        fillcolor: colour,
        line: { color: "#5a6672", width: 0.4, simplify: false },
        hoverinfo: "skip",
      };
      const marker = { color: colour, size: 12, symbol: "square", line: { color: "#5a6672", width: 0.4 } };
      const entry = key(name, { mode: "markers", marker, showlegend: isListed, legendrank: uses ? -group : group });
      return [wedges, dots, entry].map((trace) => ({ name, showlegend: false, ...trace }));
    });
  }

  function pickTraces() {
    if (picked === null || !isPlaced(picked)) return [];
    const found = plan.interferersOf(picked).filter(({ sector }) => isPlaced(sector));
    const quiet = { mode: "lines", hoverinfo: "skip", showlegend: false };
    const edge = (those, width) => ({
      ...quiet, ...coordinates(those.flatMap(shapes.outline)), line: { color: "#1d2730", width, simplify: false },
    });
    const [lines, labels] = [[], []];
    for (const { name, isAdjacent, color, dash, bow, labelAt } of KINDS) {
      const links = found.filter((link) => link.isAdjacent === isAdjacent);
      for (const { sector, share } of links) {
        const points = Array.from({ length: 9 }, (_, step) => shapes.along(picked, sector, bow, step / 8));
        lines.push({ ...quiet, ...coordinates(points), name, line: { color, dash, width: 1 + 6 * share } });
      }
      lines.push(key(name, { mode: "lines", line: { color, dash, width: 2 } }));
      const labelled = links.filter(({ share }) => share >= LABELLED_SHARE);
      labels.push({
        ...quiet,
        ...coordinates(labelled.map(({ sector }) => shapes.along(picked, sector, bow, labelAt))),
        mode: "text",
        text: labelled.map(({ share }) => wholePercent(share)),
        textfont: { color, weight: "bold", shadow: Array(6).fill("0 0 3px white").join(", ") },
      });
    }
    return [edge([...new Set(found.map(({ sector }) => sector))], 1.2), ...lines, edge([picked], 3), ...labels];
  }

  const ranges = () => [plot.layout.xaxis.range, plot.layout.yaxis.range];
  function redraw() {
    const traces = [...sectorTraces(...ranges()), ...pickTraces()];
    return Plotly.react(plot, traces, { ...plot.layout, ...shapes.scaleBar(...ranges()) });
  }

  /** Shows these ranges at least, with a degree of longitude as long as it is there. */
  function showRanges([across, up]) {
    const scaleratio = shapes.stretchAt((up[0] + up[1]) / 2);
    return Plotly.relayout(plot, { "xaxis.range": [...across], "yaxis.range": [...up], "yaxis.scaleratio": scaleratio });
  }

  function keepAspect() {
    const [[left, right], up] = ranges();
    const change = shapes.stretchAt((up[0] + up[1]) / 2) / plot.layout.yaxis.scaleratio;
    if (Math.abs(change - 1) < 0.01) return redraw();
    const [middle, half] = [(left + right) / 2, (change * (right - left)) / 2];
    return showRanges([[middle - half, middle + half], up]);
  }

  function showPicks() {
    const channel = channelChoice.value === "" ? null : Number(channelChoice.value);
    uses = channel === null ? null : id.map((_, s) => plan.useOf(s, channel));
    const texts = [picked !== null && panel.ofSector(plan, picked), uses && panel.ofChannel(channel, uses)];
    details.replaceChildren(...texts.filter(Boolean).map((children) => element("div", children)));
    clear.hidden = picked === null && !uses;
  }

  function pickSector(s, goThere) {
    picked = s;
    search.value = id[s];
    showPicks();
    if (!goThere || !isPlaced(s)) return redraw();
    const others = plan.interferersOf(s).flatMap(({ sector, share }) => (share >= LABELLED_SHARE ? sector : []));
    return showRanges(shapes.rangesAround([s, ...others.filter(isPlaced)]));
  }

  function listChannels() {
    const [chosen, counts] = [channelChoice.value, plan.channelCounts()];
    const options = counts.map(([channel, users]) => new Option(`Channel ${channel} (${plural(users, "sector")})`, channel));
    // The other plan may be the only one to use the channel.
    if (chosen && !options.some(({ value }) => value === chosen)) options.push(new Option(`Channel ${chosen} (unused)`, chosen));
    channelChoice.replaceChildren(new Option("Pick a channel", ""), ...options);
    channelChoice.value = chosen;
  }

  /** The wedge under a click, or else a dot near it. */
  function sectorAt({ target, clientX, clientY }) {
    const [box, [[left, right], [bottom, top]]] = [target.getBoundingClientRect(), ranges()];
    const [perX, perY] = [(right - left) / box.width, (top - bottom) / box.height];
    const point = [left + (clientX - box.left) * perX, top - (clientY - box.top) * perY];
    const pixels = (s) => Math.hypot((shapes.centres[s][0] - point[0]) / perX, (shapes.centres[s][1] - point[1]) / perY);
    const under = shown.filter((s) => shapes.contains(s, point));
    const near = under.length ? under : shown.filter((s) => pixels(s) <= CLICK_REACH_PX);
    return near.sort((one, other) => pixels(one) - pixels(other))[0];
  }

  let lowerIds;
  /** The whole id in its own letter case first, then in any, then those that start so, then any others. */
  function sectorsLike(text) {
    lowerIds ??= id.map((name) => name.toLowerCase());
    const wanted = text.toLowerCase();
    const ranks = [[], [], [], []];
    lowerIds.forEach((name, s) => {
      const at = name.indexOf(wanted);
      if (at >= 0) ranks[id[s] === text ? 0 : name === wanted ? 1 : at ? 3 : 2].push(s);
    });
    return ranks.flat();
  }

  const home = structuredClone([layout.xaxis.range, layout.yaxis.range]);
  let isHome = true;
  const goHome = () => showRanges(home).then(() => (isHome = true));
  const buttons = ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", { name: "Whole network", icon: Plotly.Icons.home, click: goHome }];
  const config = { ...CONFIG, doubleClick: false, displayModeBar: true, modeBarButtons: [[...buttons, "toImage"]] };
  listChannels();
  await Plotly.newPlot(plot, sectorTraces(...home), { template: THEME, ...layout }, config);
  await Plotly.relayout(plot, shapes.scaleBar(...ranges()));
  plot.on("plotly_relayout", ({ autosize }) => {
    // To keep the aspect, plotly widens a range at each resize and never narrows it again.
    if (autosize && isHome) return goHome();
    isHome = false;
    keepAspect();
  });
  plot.on("plotly_doubleclick", goHome);
  // plotly's own event needs a marker under the pointer, and a wedge is much larger than its marker.
  plot.addEventListener("click", (event) => {
    const s = event.target.matches(".nsewdrag") ? sectorAt(event) : undefined;
    if (s !== undefined && s !== picked) pickSector(s, false);
  });
  const update = () => (showPicks(), redraw());
  channelChoice.onchange = update;
  planChoice.onchange = () => {
    plan = plans[planChoice.selectedIndex];
    listChannels();
    update();
  };
  clear.onclick = () => {
    [picked, search.value, channelChoice.value] = [null, "", ""];
    update();
  };
  search.oninput = () => {
    const like = search.value.trim() ? sectorsLike(search.value.trim()).slice(0, SUGGESTIONS) : [];
    suggestions.replaceChildren(...like.map((s) => new Option(id[s], id[s])));
  };
  search.onchange = () => {
    const wanted = search.value.trim();
    const [s] = wanted ? sectorsLike(wanted) : [];
    if (s !== undefined) return pickSector(s, true);
    picked = null;
    showPicks();
    if (!wanted) return goHome();
    details.prepend(element("p", ["No sector has that id."]));
    redraw();
  };
}
