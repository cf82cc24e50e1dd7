// The whole recording at a glance, with a box round what the traces show.

function drawOverview() {
  const { lanes, duration } = state.recording;
  const { seconds, hertz, values } = chosenOf(state.recording.stages).at(-1).spectrogram;
  const [perSecond, unit] = overviewUnit();
  const power = rowsOf(values).map((row) => Array.from(row));
  const sorted = Float64Array.from(power.flat()).filter(Number.isFinite).sort();
  const traces = [{
    type: "heatmap", z: power, transpose: true,
    x0: (seconds / 2) * perSecond, dx: seconds * perSecond, y0: hertz, dy: hertz,
    zmin: sorted[Math.floor(0.03 * sorted.length)], zmax: sorted[Math.floor(0.99 * sorted.length)],
    colorscale: "Viridis",
    colorbar: { thickness: 8, outlinewidth: 0, ticksuffix: " dB", nticks: 4, x: 1, xpad: 4, tickfont: { size: 10 } },
    hoverinfo: "none",
  }];
  lanes.forEach((lane, row) => {
    const marks = marksOf(lane, 0, duration).map((mark) => mark.map((time) => time * perSecond));
    traces.push({ ...boxes(marks, -row - 0.3, -row + 0.3, laneColour(lane), "cc"), yaxis: "y2" });
  });
  const share = 100 / (100 + 15 * lanes.length);
  Object.assign(traces[0].colorbar, { len: share, y: 0, yanchor: "bottom", ypad: 0 });
  const fixed = { fixedrange: true, showgrid: false, automargin: false };
  const layout = {
    height: 134 + 15 * lanes.length,
    margin: { ...SIDES, t: 8, b: 26, autoexpand: false },
    showlegend: false,
    shapes: [windowBox()],
    xaxis: axis("", { range: [0, duration * perSecond], ticksuffix: ` ${unit}`, ...fixed }),
    yaxis: axis("Hz", { domain: [0, share], ...fixed }),
  };
  if (lanes.length) {
    layout.yaxis2 = axis("", {
      domain: [share, 1],
      range: [0.3 - lanes.length, 0.5],
      tickvals: lanes.map((_, row) => -row),
      ticktext: lanes.map((lane) => plain(lane.name, 18)),
      tickfont: { size: 10 },
      ...fixed,
    });
  }
  let caption = "The whole recording, with the channels' median spectrogram. Click to go there.";
  if (lanes.some((lane) => lane.kind === "epoch")) caption += " Lanes with ▪ are the epochs kept.";
  draw("overview", traces, layout, caption);
}

function overviewUnit() {
  if (state.recording.duration > 3 * 3600) return [1 / 3600, "h"];
  if (state.recording.duration > 600) return [1 / 60, "min"];
  return [1, "s"];
}

function windowBox() {
  const [perSecond] = overviewUnit();
  const [x0, x1] = [state.start * perSecond, (state.start + state.length) * perSecond];
  return { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, line: { color: "#e8342a", width: 2 } };
}
