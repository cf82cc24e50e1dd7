// Events, bad spans, gaps, epochs and faults, as the traces and the overview draw them.

const LETTER = 7.5; // pixels, roughly
const MOST_MARKS = 600; // of one lane in sight; beyond that, close ones are drawn as one

// The marks of a lane between two times, each as its start, its end and any text of its own.
function marksOf(lane, from, to) {
  lane.times ??= decoded(lane.spans, Float64Array);
  const marks = [];
  for (let i = 0; i < lane.times.length; i += 2) {
    const [start, end] = [lane.times[i], lane.times[i + 1]];
    if (end >= from && start <= to) marks.push([start, end, lane.texts?.[i / 2]]);
  }
  if (marks.length <= MOST_MARKS) return marks;
  const joined = [marks[0].slice(0, 2)];
  for (const [start, end] of marks) {
    const latest = joined.at(-1);
    if (start - latest[1] < (to - from) / 2000) latest[1] = Math.max(latest[1], end);
    else joined.push([start, end]);
  }
  return joined;
}

function laneColour(lane) {
  if (lane.kind === "bad" || lane.kind === "fault") return RED;
  if (lane.kind === "gap") return INK;
  return colourOf(lane.label); // an event has the colour of the class that it stands for
}

function laneName(lane) {
  return { epoch: "▪ ", fault: "⚠ " }[lane.kind]?.concat(lane.name) ?? lane.name;
}

// What a mark is, and when.
function markInWords(lane, [start, end, text]) {
  let name = text || lane.name;
  if (lane.kind === "epoch") name = `Epoch of ${name}`;
  if (lane.kind === "fault" && text) name = `${lane.name} on ${text}`;
  return `${plain(name, 80)}<br>${timeInWords(start, end)}`;
}

// Unseen points at the start and the middle of each mark, which name it under the pointer.
function hoverPoints(lane, marks, y, perSecond = 1) {
  const x = marks.flatMap(([start, end]) => [start * perSecond, ((start + end) / 2) * perSecond]);
  const hovertext = marks.flatMap((mark) => Array(2).fill(markInWords(lane, mark)));
  const marker = { color: laneColour(lane), opacity: 0 };
  return { x, y: x.map(() => y), mode: "markers", marker, hoverinfo: "text", hovertext };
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
    if (!marks.length || lane.kind === "fault") continue;
    if (lane.kind === "epoch") {
      traces.push({ ...boxes(marks, 0.2, 0.8, colour, "99"), yaxis: "y2" });
      traces.push({ ...hoverPoints(lane, marks, 0.5), yaxis: "y2" });
      continue;
    }
    const shaded = boxes(marks, -rows - 1, 2, colour, lane.kind === "event" ? "12" : "30");
    if (lane.kind === "gap") shaded.line = { color: colour, width: 2, dash: "dash" };
    else shaded.line.color = `${colour}88`;
    traces.push(shaded);
    for (const mark of marks) {
      const [start, stop, name] = mark;
      if (start >= end || (start < state.start && stop <= state.start)) continue;
      const place = { x: Math.max(start, state.start), y: 1, yref: "paper" };
      const look = { xanchor: "left", yanchor: "bottom", showarrow: false, font: { color: colour } };
      const text = `${plain(name || lane.name)} at ${timeInWords(start)}`;
      labels.push({ text, hovertext: markInWords(lane, mark), ...place, ...look });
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
