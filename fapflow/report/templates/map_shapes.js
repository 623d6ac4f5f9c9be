// The map's geometry: wedges, the lines between them, and the scale bar.

const RADIANS = Math.PI / 180;
const METRES_PER_DEGREE = 6371000 * RADIANS;
const BREAK = [null, null];

const coordinates = (points) => ({ x: points.map((p) => p[0]), y: points.map((p) => p[1]) });

/** `sectors` are the columns of a `SectorMap`. */
function mapShapes(sectors, inDegrees) {
  const { x, y, azimuth_deg: azimuth, width_deg: width, radius, inner } = sectors;
  // A degree of longitude is shorter than a degree of latitude.
  const stretchAt = (latitude) => (inDegrees ? 1 / Math.max(Math.cos(latitude * RADIANS), 0.01) : 1);
  const stretch = y.map(stretchAt);
  const point = (s, bearing, reach) => [
    x[s] + stretch[s] * reach * radius[s] * Math.sin(bearing * RADIANS),
    y[s] + reach * radius[s] * Math.cos(bearing * RADIANS),
  ];
  const middle = (s) => (inner[s] ? (1 + inner[s]) / 2 : width[s] < 360 ? 0.65 : 0);
  const centres = x.map((_, s) => point(s, azimuth[s], middle(s)));

  function arc(s, reach) {
    const steps = Math.ceil(width[s] / 15);
    return Array.from({ length: steps + 1 }, (_, i) => point(s, azimuth[s] + width[s] * (i / steps - 0.5), reach));
  }

  function outline(s) {
    const rim = arc(s, 1);
    const inside = inner[s] ? arc(s, inner[s]).reverse() : width[s] < 360 ? [[x[s], y[s]]] : [];
    return [...rim, ...inside, rim[0], BREAK];
  }

  function contains(s, [pointX, pointY]) {
    const [east, north] = [(pointX - x[s]) / stretch[s], pointY - y[s]];
    const reach = Math.hypot(east, north) / radius[s];
    const aside = Math.abs(((((Math.atan2(east, north) / RADIANS - azimuth[s]) % 360) + 540) % 360) - 180);
    return reach <= 1 && reach >= inner[s] && aside <= width[s] / 2;
  }

  const overlaps = (s, [left, right], [bottom, top]) =>
    x[s] + stretch[s] * radius[s] > left && x[s] - stretch[s] * radius[s] < right &&
    y[s] + radius[s] > bottom && y[s] - radius[s] < top;

  /** The point at `t`, from 0 to 1, of the line between two sectors. A bow keeps two such lines apart. */
  function along(from, to, bow, t) {
    const [[fromX, fromY], [toX, toY]] = [centres[from], centres[to]];
    const [east, north, aside] = [(toX - fromX) / stretch[from], toY - fromY, 4 * bow * t * (1 - t)];
    return [fromX + stretch[from] * (t * east - aside * north), fromY + t * north + aside * east];
  }

  /** The ranges that show all of `those`, with room around them. */
  function rangesAround(those) {
    const [first] = those;
    const around = (values, margin) => [Math.min(...values) - margin, Math.max(...values) + margin];
    const margin = Math.max(4 * radius[first], ...those.map((s) => 1.5 * radius[s]));
    return [around(those.map((s) => x[s]), stretch[first] * margin), around(those.map((s) => y[s]), margin)];
  }

  /** plotly's shapes and annotations. The bar is in the map's own units, and true at the latitude in view. */
  function scaleBar([left, right], [bottom, top]) {
    const metresPerX = inDegrees ? METRES_PER_DEGREE / stretchAt((bottom + top) / 2) : 1;
    const most = ((right - left) * metresPerX) / 4;
    const power = 10 ** Math.floor(Math.log10(most));
    const metres = Number(([5, 2, 1].find((factor) => factor * power <= most) * power).toPrecision(1));
    const x0 = left + 0.03 * (right - left);
    const x1 = x0 + metres / metresPerX;
    const text = metres < 1000 ? `${metres} m` : `${count(metres / 1000)} km`;
    const [edge, onPaper] = [{ color: "white", width: 1 }, { xref: "x", yref: "paper" }];
    return {
      shapes: [{ ...onPaper, type: "rect", x0, x1, y0: 0.02, y1: 0.03, fillcolor: "#1d2730", line: edge }],
      annotations: [{ ...onPaper, x: (x0 + x1) / 2, y: 0.033, yanchor: "bottom", text, showarrow: false, bgcolor: "white" }],
    };
  }

  return { centres, stretchAt, outline, contains, overlaps, along, rangesAround, scaleBar };
}
