// The traces.

const CHANNELS_A_PAGE = 32;
const COLUMNS = 1000; // the most steps of an envelope across the screen
const CUT_OFF = 2; // rows above and below its own, beyond which a trace is not drawn
const SIDES = { l: 110, r: 70 }; // shared, so that the two figures line up

// The line, or the band from lowest to highest, of one channel between two times.
function outline(stage, channel, from, to) {
  const { begin, seconds, envelope, values } = stage.traces;
  const row = rowsOf(values)[channel];
  const each = envelope ? 2 : 1; // an envelope holds the lowest and the highest in turn
  const inSight = state.length / seconds;
  const merged = inSight > 2 * COLUMNS ? Math.ceil(inSight / COLUMNS) : 1;
  const first = Math.max(0, Math.floor((placeOf(from) - begin) / seconds / merged) * merged);
  const last = Math.min(row.length / each, Math.ceil((placeOf(to) - begin) / seconds) + 1);
  const shape = { times: [], lows: [], highs: [], isBand: envelope || merged > 1 };
  let previous = null; // the stretch of the last point
  for (let i = first; i < last; i += merged) {
    let [low, high] = [Infinity, -Infinity];
    for (const value of row.subarray(i * each, (i + merged) * each)) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
    const place = begin + (i + merged / 2) * seconds - 0.5 / stage.sfreq;
    const stretch = stretchAt("place", place);
    const time = timeOf(place, stretch);
    // No line crosses a gap that is wide enough to see.
    if (previous !== null && stretch !== previous && time - shape.times.at(-1) > 1.9 * merged * seconds) {
      shape.times.push(time);
      shape.lows.push(NaN);
      shape.highs.push(NaN);
    }
    previous = stretch;
    shape.times.push(time);
    shape.lows.push(low <= high ? low : NaN);
    shape.highs.push(low <= high ? high : NaN);
  }
  return shape;
}

// A channel as a Plotly trace about its own baseline. Rows count downwards.
function traceOf(shape, row, spacing, colour) {
  const middle = median(shape.lows.map((low, i) => (low + shape.highs[i]) / 2));
  // What is far off the scale is cut off, or one loose electrode would cover the others.
  const height = (value) => -row + Math.max(-CUT_OFF, Math.min(CUT_OFF, (value - middle) / spacing));
  const isCutOff = shape.times.some((time, i) => {
    const reach = Math.max(shape.highs[i] - middle, middle - shape.lows[i]);
    return reach > CUT_OFF * spacing && time >= state.start && time <= state.start + state.length;
  });
  const trace = { mode: "lines", hoverinfo: "skip", line: { color: colour, width: 0.9 }, isCutOff };
  if (!shape.isBand) return { ...trace, x: shape.times, y: shape.lows.map(height) };
  const [x, y] = [[], []];
  let first = 0;
  for (let i = 0; i <= shape.times.length; i++) {
    if (Number.isFinite(shape.lows[i])) continue;
    const times = shape.times.slice(first, i);
    const lows = shape.lows.slice(first, i).map(height).reverse();
    if (times.length) {
      x.push(...times, ...times.reverse(), null);
      y.push(...shape.highs.slice(first, i).map(height), ...lows, null);
    }
    first = i + 1;
  }
  return { ...trace, x, y, fill: "toself", fillcolor: `${colour}66`, line: { color: colour, width: 0.6 } };
}

// 1, 2 or 5 times a power of ten.
function roundFigure(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power * 1.5 >= value);
}

function drawTraces() {
  const stages = chosenOf(state.recording.stages);
  const front = stages.at(-1);
  const first = byId("channel-page").selectedIndex * CHANNELS_A_PAGE;
  const names = channelsInSight().slice(first, first + CHANNELS_A_PAGE);
  const spacing = roundFigure(Math.max(...stages.map((stage) => stage.spacing))) / state.gain;
  // Some of the signal either side is drawn too, so that it is there while one drags.
  const [from, to] = [state.start - state.length / 2, state.start + 1.5 * state.length];
  const [traces, annotations] = markings(from, to, names.length);
  for (const stage of stages) {
    names.forEach((name, row) => {
      const channel = stage.channels.indexOf(name);
      if (channel < 0) return;
      let colour = stage.faults[channel] ? RED : "#27364b";
      if (stage !== front) colour = "#f0b27a";
      const trace = traceOf(outline(stage, channel, from, to), row, spacing, colour);
      traces.push({ ...trace, meta: "channel" });
    });
  }
  const bar = { xref: "paper", x0: 1.006, x1: 1.006, y0: -0.5, y1: 0.5 };
  annotations.push({
    text: `${figures(spacing)}<br>${front.unit}`,
    xref: "paper", x: 1.01, xanchor: "left", y: 0, showarrow: false, align: "left",
  });
  const height = Math.max(280, Math.min(760, 90 + 55 * names.length));
  const strip = state.recording.lanes.some((lane) => lane.kind === "epoch") ? 18 / height : 0;
  const layout = {
    height,
    margin: { ...SIDES, t: 32, b: 42 },
    showlegend: false,
    dragmode: "pan",
    annotations,
    shapes: [{ type: "line", ...bar, line: { color: INK, width: 2 } }],
    xaxis: axis("Seconds", {
      range: [state.start, state.start + state.length],
      anchor: "free", position: 0, exponentformat: "none", automargin: false,
    }),
    yaxis: axis("", {
      range: [0.1 - names.length, 0.9],
      domain: [strip, 1],
      tickvals: names.map((_, row) => -row),
      ticktext: names.map((name) => plain(name, 14)),
      fixedrange: true, showgrid: false, automargin: false,
    }),
  };
  if (strip) {
    const ticks = { tickvals: [0.5], ticktext: ["Epochs"], tickfont: { color: GREY } };
    const fixed = { range: [0, 1], fixedrange: true, showgrid: false, automargin: false };
    layout.yaxis2 = axis("", { domain: [0, strip], ...ticks, ...fixed });
  }
  draw("traces", traces, layout, tracesCaption(stages, traces, spacing), { onReset: resetTraces });
}

function tracesCaption(stages, traces, spacing) {
  const front = stages.at(-1);
  const words = [];
  if (traces.some((trace) => trace.isCutOff)) {
    const limit = `${figures(CUT_OFF * spacing)} ${front.unit}`.trim();
    words.push(`Flat tops are where the drawing is cut off, at ±${limit}: press − to see the peaks.`);
  }
  if (front.traces.isPart) {
    words.push(
      `The page holds the traces only from ${timeInWords(...extent())}, as --between asked. ` +
      "The other figures are of the whole recording.",
    );
  }
  const coarsest = stages.map((stage) => stage.traces).filter((traces) => traces.envelope).at(-1);
  if (coarsest) {
    words.push(
      `Shown as the lowest and highest value of each ${lasting(coarsest.seconds)}, to keep the page ` +
      "small. For more detail, view fewer recordings or channels, or use --between or --megabytes.",
    );
  } else if (!front.traces.isPart) {
    words.push("Every sample is in the page.");
  }
  if (state.recording.lanes.some((lane) => lane.joined)) {
    words.push("There are many marks, so those close together are merged.");
  }
  if (stages.length > 1) words.push("Orange traces are as read, and dark ones are prepared.");
  else if (study.stages.length > 1) words.push(`These are the traces${stageSuffix(front.name)}.`);
  if (traces.some((trace) => trace.meta === "channel" && trace.line.color === RED)) {
    words.push("Red channels are bad.");
  }
  words.push(
    "Drag or use ← → to scroll, Ctrl and the wheel or ↑ ↓ to zoom, and + − for amplitude. " +
    "Double-click to go back.",
  );
  return words.join(" ");
}

function channelsInSight() {
  return [...new Set(chosenOf(state.recording.stages).flatMap((stage) => stage.channels))];
}
