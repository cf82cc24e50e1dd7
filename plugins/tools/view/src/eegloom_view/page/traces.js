// The traces, with their events, bad spans and epochs.

const CHANNELS_A_PAGE = 32;
const COLUMNS = 1000; // the most steps of an envelope across the screen
const LETTER = 7.5; // pixels, roughly
const MOST_MARKS = 600; // of one lane in sight; beyond that, close ones are drawn as one
const SIDES = { l: 110, r: 70 }; // shared, so that the two figures line up

// The line, or the band from lowest to highest, of one channel between two times.
function outline(stage, channel, from, to) {
  const { begin, seconds, envelope, values } = stage.traces;
  const row = rowsOf(values)[channel];
  const each = envelope ? 2 : 1; // an envelope holds the lowest and the highest in turn
  const inSight = state.length / seconds;
  const merged = inSight > 2 * COLUMNS ? Math.ceil(inSight / COLUMNS) : 1;
  const first = Math.max(0, Math.floor((from - begin) / seconds / merged) * merged);
  const last = Math.min(row.length / each, Math.ceil((to - begin) / seconds) + 1);
  const shape = { times: [], lows: [], highs: [], isBand: envelope || merged > 1 };
  for (let i = first; i < last; i += merged) {
    let [low, high] = [Infinity, -Infinity];
    for (const value of row.subarray(i * each, (i + merged) * each)) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
    shape.times.push(begin + (i + merged / 2) * seconds - 0.5 / stage.sfreq);
    shape.lows.push(low <= high ? low : NaN);
    shape.highs.push(low <= high ? high : NaN);
  }
  return shape;
}

// A channel as a Plotly trace about its own baseline. Rows count downwards.
function traceOf(shape, row, spacing, colour) {
  const middle = median(shape.lows.map((low, i) => (low + shape.highs[i]) / 2));
  // What is far off the scale is clipped, or one loose electrode would cover the others.
  const height = (value) => -row + Math.max(-2, Math.min(2, (value - middle) / spacing));
  const trace = { mode: "lines", hoverinfo: "skip", line: { color: colour, width: 0.9 } };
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

// The marks of a lane between two times, as pairs of start and end.
function marksOf(lane, from, to) {
  lane.times ??= decoded(lane.spans, Float64Array);
  const marks = [];
  for (let i = 0; i < lane.times.length; i += 2) {
    const [start, end] = [lane.times[i], lane.times[i + 1]];
    if (end >= from && start <= to) marks.push([start, end]);
  }
  if (marks.length <= MOST_MARKS) return marks;
  const joined = [marks[0]];
  for (const [start, end] of marks) {
    const latest = joined.at(-1);
    if (start - latest[1] < (to - from) / 2000) latest[1] = Math.max(latest[1], end);
    else joined.push([start, end]);
  }
  return joined;
}

function laneColour(lane) {
  if (lane.kind === "bad") return RED;
  if (lane.kind === "gap") return INK;
  // An event has the colour of the class that it stands for.
  const renamed = lane.kind === "event" && study.events.find(([event]) => event === lane.label);
  return colourOf(renamed ? renamed[1] : lane.label);
}

// Marks as rectangles from `low` to `high`. One with no duration is a line.
function boxes(marks, low, high, colour, opacity) {
  return {
    x: marks.flatMap(([start, end]) => [start, start, end, end, start, null]),
    y: marks.flatMap(() => [low, high, high, low, low, null]),
    mode: "lines",
    fill: "toself",
    fillcolor: colour + opacity,
    line: { color: colour, width: 1 },
    hoverinfo: "skip",
  };
}

function markings(from, to, rows) {
  const [traces, labels] = [[], []];
  const end = state.start + state.length;
  for (const lane of state.recording.lanes) {
    const [marks, colour] = [marksOf(lane, from, to), laneColour(lane)];
    if (!marks.length) continue;
    if (lane.kind === "epoch") {
      traces.push({ ...boxes(marks, 0.2, 0.8, colour, "99"), yaxis: "y2" });
      continue;
    }
    const shaded = boxes(marks, -rows - 1, 2, colour, lane.kind === "bad" ? "30" : "12");
    if (lane.kind === "gap") shaded.line = { color: colour, width: 2, dash: "dash" };
    else shaded.line.color = `${colour}88`;
    traces.push(shaded);
    for (const [start, stop] of marks) {
      if (start >= end || (start < state.start && stop <= state.start)) continue;
      const place = { x: Math.max(start, state.start), y: 1, yref: "paper" };
      const look = { xanchor: "left", yanchor: "bottom", showarrow: false, font: { color: colour } };
      labels.push({ text: plain(lane.name), ...place, ...look });
    }
  }
  return [traces, withoutOverlap(labels)];
}

// Labels go on the first of two lines that has room, or are left out.
function withoutOverlap(labels) {
  const secondsAPixel = state.length / (byId("traces").clientWidth - SIDES.l - SIDES.r);
  const freeFrom = [-Infinity, -Infinity];
  return labels.sort((a, b) => a.x - b.x).flatMap((label) => {
    const line = freeFrom.findIndex((time) => time <= label.x);
    if (line < 0) return [];
    freeFrom[line] = label.x + (label.text.length + 1) * LETTER * secondsAPixel;
    return { ...label, yshift: 13 * line };
  });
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
  draw("traces", traces, layout, tracesCaption(stages));
}

function tracesCaption(stages) {
  const front = stages.at(-1);
  const words = ["Every sample is in the page."];
  if (front.traces.envelope) {
    words[0] =
      `Shown as the lowest and highest value of each ${lasting(front.traces.seconds)}, to keep ` +
      "the page small. For more detail, view fewer recordings or channels, or use --between " +
      "or --megabytes.";
  }
  if (state.recording.lanes.some((lane) => lane.joined)) {
    words.push("There are so many marks that close ones are joined.");
  }
  if (stages.length > 1) words.push("Orange is as read, and dark is prepared.");
  if (front.faults.some(Boolean)) words.push("Red channels have a fault.");
  words.push("Drag or use ← → to scroll, Ctrl and the wheel or ↑ ↓ to zoom, and + − for amplitude.");
  return words.join(" ");
}

function channelsInSight() {
  return [...new Set(chosenOf(state.recording.stages).flatMap((stage) => stage.channels))];
}
