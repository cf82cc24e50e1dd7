// The whole recording at a glance, with a box round what the traces show.

const COLOUR_RANGE = 50; // dB at most, or a flat stretch would leave one colour for all the EEG

function drawOverview() {
  const { lanes, duration } = state.recording;
  const stage = chosenOf(state.recording.stages).at(-1);
  const { seconds, hertz, values } = stage.spectrogram;
  const [perSecond, unit] = overviewUnit();
  const power = rowsOf(values).map((row) => Array.from(row));
  const sorted = Float64Array.from(power.flat()).filter(Number.isFinite).sort();
  const [low, high] = [0.03, 0.99].map((share) => sorted[Math.floor(share * sorted.length)]);
  const traces = [{
    type: "heatmap", z: power, transpose: true,
    x0: (seconds / 2) * perSecond, dx: seconds * perSecond, y0: hertz, dy: hertz,
    zmin: Math.max(low, high - COLOUR_RANGE), zmax: high,
    colorscale: "Viridis",
    colorbar: { thickness: 8, outlinewidth: 0, ticksuffix: " dB", nticks: 4, x: 1, xpad: 4, tickfont: { size: 10 } },
    hovertemplate: `%{x:.4~g} ${unit}, %{y:.3~g} Hz: %{z:.1f} dB<extra></extra>`,
    hoverongaps: false,
  }];
  lanes.forEach((lane, row) => {
    const marks = marksOf(lane, 0, duration);
    const scaled = marks.map(([start, end]) => [start * perSecond, end * perSecond]);
    traces.push({ ...boxes(scaled, -row - 0.3, -row + 0.3, laneColour(lane), "cc"), yaxis: "y2" });
    traces.push({ ...hoverPoints(lane, marks, -row, perSecond), yaxis: "y2" });
  });
  const share = 100 / (100 + 15 * lanes.length);
  Object.assign(traces[0].colorbar, { len: share, y: 0, yanchor: "bottom", ypad: 0 });
  const fixed = { fixedrange: true, showgrid: false, automargin: false };
  const layout = {
    height: 134 + 15 * lanes.length,
    margin: { ...SIDES, t: 8, b: 26, autoexpand: false },
    showlegend: false,
    shapes: [windowBox(), ...veils()],
    xaxis: axis("", { range: [0, duration * perSecond], ticksuffix: ` ${unit}`, ...fixed }),
    yaxis: axis("Hz", { domain: [0, share], ...fixed }),
  };
  if (lanes.length) {
    layout.yaxis2 = axis("", {
      domain: [share, 1],
      range: [0.3 - lanes.length, 0.5],
      tickvals: lanes.map((_, row) => -row),
      ticktext: lanes.map((lane) => plain(laneName(lane), 20)),
      tickfont: { size: 10 },
      ...fixed,
    });
  }
  let caption = `The whole recording, with the channels' median spectrogram${stageSuffix(stage.name)}.`;
  caption += stage.traces.isPart ? " The pale part is outside --between, and has no traces." : "";
  caption += " Click to go there.";
  if (lanes.some((lane) => lane.kind === "epoch")) caption += " Lanes marked ▪ show the epochs that were kept.";
  if (lanes.some((lane) => lane.kind === "fault")) caption += " Lanes with ⚠ are faults, as read.";
  draw("overview", traces, layout, caption, { onReset: () => {} });
}

function overviewUnit() {
  if (state.recording.duration > 3 * 3600) return [1 / 3600, "h"];
  if (state.recording.duration > 600) return [1 / 60, "min"];
  return [1, "s"];
}

// What --between leaves out is drawn pale.
function veils() {
  if (!state.recording.stages[0].traces.isPart) return [];
  const [[perSecond], [begin, end]] = [overviewUnit(), extent()];
  const look = { type: "rect", yref: "paper", y0: 0, y1: 1, fillcolor: "#ffffff99", line: { width: 0 } };
  return [[0, begin], [end, state.recording.duration]].map(
    ([from, to]) => ({ ...look, x0: from * perSecond, x1: to * perSecond }),
  );
}

function windowBox() {
  const [perSecond] = overviewUnit();
  const [x0, x1] = [state.start * perSecond, (state.start + state.length) * perSecond];
  return { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, line: { color: "#e8342a", width: 2 } };
}
