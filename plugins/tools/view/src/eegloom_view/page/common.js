// What all parts of the page share: its data, its state, and the look of its plots.
// Users' text reaches the page only through textContent, and Plotly only through plain().

const COLOURS = [
  "#1f6fb2", "#d9731a", "#2e8b6b", "#a84b8f", "#7a6a2f", "#4aa3c7",
  "#5b5fc7", "#8aab2f", "#d98aa8", "#465362", "#c9a227", "#7fc4b0",
];
const INK = "#1c2430";
const GREY = "#7b8491";
const FAINT = "#b4bcc8";
const RED = "#c0392b";
const DOUBLE_CLICK = 350; // milliseconds
const MISSING = 255; // the code of a value that is not a number

const byId = (id) => document.getElementById(id);
const study = JSON.parse(byId("study").textContent);
const state = {
  stages: [study.stages.length - 1], // which are drawn: 0 is as read, and 1 prepared
  row: null,
  recording: null,
  start: 0,
  length: 10,
  gain: 1,
};

function decoded(text, Type) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

// The rows of a table that `pack` in _packing.py made.
function rowsOf(packed) {
  if (packed.rows) return packed.rows;
  const [count, width] = packed.shape;
  const codes = decoded(packed.codes, Uint8Array);
  const lows = decoded(packed.lows, Float32Array);
  const steps = decoded(packed.steps, Float32Array);
  const blocks = Math.ceil(width / packed.block);
  packed.rows = [];
  for (let row = 0; row < count; row++) {
    const values = new Float32Array(width);
    for (let i = 0; i < width; i++) {
      const code = codes[row * width + i];
      const block = row * blocks + Math.floor(i / packed.block);
      values[i] = code === MISSING ? NaN : lows[block] + code * steps[block];
    }
    packed.rows.push(values);
  }
  return packed.rows;
}

// Plotly reads tags, entities and %{templates} in its labels.
function plain(text, most = 28) {
  let shown = String(text);
  if (shown.length > most) shown = `${shown.slice(0, most / 2)}…${shown.slice(1 - most / 2)}`;
  return shown.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")
    .replaceAll("%", "&#37;");
}

function element(tag, text = "", className = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  made.className = className;
  return made;
}

// Fill a list of choices, keeping the one that was made if it is still there.
function offer(id, texts) {
  const select = byId(id);
  const earlier = select.selectedOptions[0]?.textContent;
  select.replaceChildren(...texts.map((text) => element("option", text)));
  select.selectedIndex = Math.max(0, texts.indexOf(earlier));
}

function figures(value) {
  if (value !== 0 && Math.abs(value) < 0.001) return value.toExponential(1);
  if (Math.abs(value) >= 100) return Math.round(value).toLocaleString("en");
  return String(Number(value.toPrecision(3)));
}

function lasting(seconds) {
  if (seconds < 1) return `${figures(seconds * 1000)} ms`;
  if (seconds < 120) return `${figures(seconds)} s`;
  if (seconds < 7200) return `${figures(seconds / 60)} min`;
  return `${figures(seconds / 3600)} h`;
}

function median(values) {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function mean(values) {
  const known = values.filter(Number.isFinite);
  return known.reduce((sum, value) => sum + value, 0) / known.length;
}

// One row from several, by the mean or the median of each column.
function across(rows, summary) {
  return Array.from(rows[0], (_, i) => summary(rows.map((row) => row[i])));
}

// A label has one colour throughout the page.
function colourOf(label) {
  if (!study.labels.includes(label)) study.labels.push(label);
  return COLOURS[study.labels.indexOf(label) % COLOURS.length];
}

// The chosen stages of something that has a value for each. The last is drawn in front.
function chosenOf(stages) {
  const chosen = state.stages.map((index) => stages[index]).filter(Boolean);
  return chosen.length ? chosen : stages.filter(Boolean).slice(0, 1);
}

// The name of a stage for a caption or a legend, where there are two to tell apart.
function stageSuffix(name) {
  return study.stages.length > 1 ? `, ${name.toLowerCase()}` : "";
}

function axis(title, settings = {}) {
  const look = { zeroline: false, gridcolor: "#eef1f5", linecolor: FAINT, automargin: true };
  return { title: { text: title, standoff: 6 }, ...look, ...settings };
}

// Draw a figure and write its caption. `onClick` hears of the point that is clicked. A double
// click calls `onReset`, which by default undoes any zooming.
function draw(id, traces, layout, caption, { onClick, onReset } = {}) {
  const plot = byId(id);
  plot.parentNode.hidden = false;
  plot.nextElementSibling.textContent = caption;
  const look = {
    height: 300,
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    margin: { l: 55, r: 10, t: 26, b: 40 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    ...layout,
  };
  plot.style.height = `${look.height}px`;
  // Plotly writes each zoom into the layout that it is given.
  Plotly.react(plot, traces, structuredClone(look), {
    responsive: true,
    displaylogo: false,
    doubleClick: false,
    doubleClickDelay: DOUBLE_CLICK,
    showTips: false,
    displayModeBar: true,
    modeBarButtons: [["toImage"]],
    toImageButtonOptions: { format: "svg", filename: id },
  });
  listenToClicks(plot, onClick, onReset ?? (() => draw(id, traces, layout, caption, { onClick })));
}

// A click waits to see whether it is half of a double click.
function listenToClicks(plot, onClick, onDoubleClick) {
  plot.removeAllListeners("plotly_click");
  plot.removeAllListeners("plotly_doubleclick");
  plot.on("plotly_click", ({ points, event }) => {
    clearTimeout(plot.pendingClick);
    if (onClick && event.detail < 2) plot.pendingClick = setTimeout(onClick, DOUBLE_CLICK, points[0]);
  });
  plot.on("plotly_doubleclick", () => {
    clearTimeout(plot.pendingClick);
    setTimeout(onDoubleClick); // once Plotly has finished with the event
  });
}

function hide(id) {
  byId(id).parentNode.hidden = true;
}
