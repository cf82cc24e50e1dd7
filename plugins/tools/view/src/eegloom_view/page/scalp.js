// A map of the channels' quality, with a head for each stage that is shown.

const SCALP_HEIGHT = 340;

function headShapes(centre, radius) {
  const line = { color: GREY, width: 1.5 };
  const base = radius - 0.005;
  const nose = `M ${centre - 0.1} ${base} L ${centre} ${radius + 0.11} L ${centre + 0.1} ${base}`;
  const box = { x0: centre - radius, x1: centre + radius, y0: -radius, y1: radius };
  return [{ type: "circle", ...box, line, layer: "below" }, { type: "path", path: nose, line }];
}

// Each channel's place, rightwards of `left`: on a head if it is known, and else in a grid.
function scalpOf(stage, left) {
  const placed = stage.positions.filter(Boolean);
  const others = stage.positions.length - placed.length;
  const radius = Math.max(0.97, ...placed.map(([x, y]) => Math.hypot(x, y) + 0.1));
  const rows = Math.ceil(Math.sqrt(placed.length ? 4 * others : others)) || 1;
  const [pitch, columns] = [Math.min(0.4, 1.9 / rows), Math.ceil(others / rows)];
  const gridLeft = placed.length ? left + 2 * radius + 0.05 : left;
  let count = 0;
  const places = stage.positions.map((position) => {
    if (position) return [left + radius + position[0], position[1]];
    const [row, column] = [Math.floor(count / columns), count % columns];
    count += 1;
    return [gridLeft + pitch * (column + 0.5), pitch * ((rows - 1) / 2 - row)];
  });
  const shapes = placed.length ? headShapes(left + radius, radius) : [];
  return { stage, places, radius, shapes, left, right: gridLeft + pitch * columns };
}

// How wide the dots may be without covering each other.
function roomForDots(places) {
  let nearest = 0.3;
  for (const [i, [x, y]] of places.entries()) {
    for (const [u, v] of places.slice(i + 1)) nearest = Math.min(nearest, Math.hypot(x - u, y - v));
  }
  return Math.max(nearest, 0.07);
}

function dotsOf({ stage, places }, measure, pixels) {
  const size = Math.min(42, roomForDots(places) * pixels);
  const hovertext = stage.channels.map((name, i) => {
    const lines = Object.values(stage.measures).map(
      ({ title, values }) => `${title}: ${values[i] === null ? "–" : figures(values[i])}`,
    );
    return [`<b>${plain(name, 60)}</b> ${stage.faults[i]}`, ...lines].join("<br>");
  });
  const line = {
    color: stage.faults.map((fault) => (fault ? RED : FAINT)),
    width: stage.faults.map((fault) => (fault ? 3 : 1)),
  };
  return {
    x: places.map(([x]) => x),
    y: places.map(([, y]) => y),
    mode: size > 14 ? "markers+text" : "markers",
    text: stage.channels.map((name) => plain(name, 8)),
    textfont: { size: Math.min(11, size / 2.4) },
    hoverinfo: "text",
    hovertext,
    marker: { size, line, ...(measure ? { color: measure.values, coloraxis: "coloraxis" } : { color: "white" }) },
  };
}

function faultsInWords(stage) {
  const faults = stage.channels.flatMap(
    (name, i) => (stage.faults[i] ? `${name} (${stage.faults[i]})` : []),
  );
  if (faults.length > 12) faults.splice(12, Infinity, `and ${faults.length - 12} more`);
  if (!faults.length) return `Channels far worse than the others${stageSuffix(stage.name)}: none.`;
  return `Bad channels${stageSuffix(stage.name)}: ${faults.join(", ")}.`;
}

// Both stages share a scale, so that it shows what changed. One wild channel does not set it.
function colourScale(name, shown) {
  const values = state.recording.stages.flatMap((stage) => stage.measures[name]?.values ?? []);
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  const titles = new Set(shown.filter(Boolean).map(({ title }) => title));
  const text = titles.size > 1 ? shown[0].withoutBand : [...titles][0];
  return {
    cmin: 0,
    cmax: sorted[Math.round(0.95 * (sorted.length - 1))] || sorted.at(-1) || 1,
    colorscale: [[0, "#f7fbff"], [0.5, "#b9d8ee"], [1, "#4f9bd5"]],
    colorbar: { thickness: 10, len: 0.8, outlinewidth: 0, title: { text, side: "right" } },
  };
}

function drawScalp() {
  const stages = chosenOf(state.recording.stages);
  const scalps = [];
  for (const stage of stages) scalps.push(scalpOf(stage, (scalps.at(-1)?.right ?? 0) + 0.15));
  const [width, radius] = [scalps.at(-1).right + 0.15, Math.max(...scalps.map((s) => s.radius))];
  const [bottom, top] = [-radius - 0.2, radius + 0.14];
  const pixels = Math.min(SCALP_HEIGHT / (top - bottom), (byId("scalp").clientWidth - 90) / width);
  const name = byId("measure").value;
  const measures = stages.map((stage) => stage.measures[name]);
  const hidden = { visible: false, fixedrange: true };
  const layout = {
    height: SCALP_HEIGHT,
    margin: { l: 5, r: 5, t: 5, b: 5 },
    showlegend: false,
    shapes: scalps.flatMap((scalp) => scalp.shapes),
    annotations: scalps.map(({ stage, left, right }, i) => ({
      text: `${stage.name}: ${measures[i]?.title ?? "outside its band"}`, font: { size: 11 },
      x: (left + right) / 2, y: -radius - 0.12, showarrow: false, visible: study.stages.length > 1,
    })),
    coloraxis: colourScale(name, measures),
    xaxis: { ...hidden, range: [0, width] },
    yaxis: { ...hidden, range: [bottom, top], scaleanchor: "x" },
  };
  const words = stages.map(faultsInWords);
  if (stages.some((stage) => stage.positions.includes(null))) {
    words.push("Channels with no known position are in a grid.");
  }
  words.push("Click a channel to see it in the other panels.");
  const traces = scalps.map((scalp, i) => dotsOf(scalp, measures[i], pixels));
  const onClick = (point) => chooseChannel(stages[point.curveNumber].channels[point.pointNumber]);
  draw("scalp", traces, layout, words.join(" "), { onClick });
}
