// Scrolling and zooming through the traces.

const LENGTHS = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600, 7200];

// The times between which the page holds the traces.
function extent() {
  const { sfreq, traces } = state.recording.stages[0];
  const lastStretch = stretchAt("place", traces.end - 1 / sfreq);
  return [timeOf(traces.begin), timeOf(traces.end, lastStretch)];
}

function moveTo(start, length = state.length) {
  const [begin, end] = extent();
  state.length = Math.min(Math.max(length, 10 / state.recording.stages[0].sfreq), end - begin);
  state.start = Math.max(begin, Math.min(start, end - state.length));
  byId("start").value = Number(state.start.toFixed(2));
  const lengths = [...LENGTHS.filter((each) => each < end - begin), end - begin, state.length];
  const options = [...new Set(lengths)].sort((a, b) => a - b).map(
    (each) => new Option(each === end - begin ? "all" : lasting(each), each),
  );
  byId("length").replaceChildren(...options);
  byId("length").value = state.length;
  drawTraces();
  const { x0, x1 } = windowBox();
  Plotly.relayout("overview", { "shapes[0].x0": x0, "shapes[0].x1": x1 });
}

// The first length of time in which the stored traces look smooth.
function openingLength() {
  const { envelope, seconds } = state.recording.stages[0].traces;
  const least = envelope ? Math.max(10, 300 * seconds) : 10;
  return LENGTHS.find((length) => length >= least) ?? Infinity;
}

// Back to the view that a recording opens with.
function resetTraces() {
  state.gain = 1;
  moveTo(0, openingLength());
}

function zoom(factor, about = 0.5) {
  moveTo(state.start + about * state.length * (1 - factor), state.length * factor);
}

function amplify(factor) {
  state.gain *= factor;
  drawTraces();
}

// How far across a figure's axes the pointer is, from 0 to 1.
function shareAcross(id, event) {
  const box = byId(id).getBoundingClientRect();
  return (event.clientX - box.left - SIDES.l) / (box.width - SIDES.l - SIDES.r);
}

function listenToTraces() {
  const keys = {
    ArrowLeft: () => moveTo(state.start - state.length),
    ArrowRight: () => moveTo(state.start + state.length),
    ArrowUp: () => zoom(0.5),
    ArrowDown: () => zoom(2),
    "+": () => amplify(2),
    "=": () => amplify(2),
    "-": () => amplify(0.5),
  };
  byId("earlier").onclick = keys.ArrowLeft;
  byId("later").onclick = keys.ArrowRight;
  byId("larger").onclick = keys["+"];
  byId("smaller").onclick = keys["-"];
  byId("length").onchange = (event) => moveTo(state.start, Number(event.target.value));
  byId("start").onchange = (event) => moveTo(Number(event.target.value));
  byId("channel-page").onchange = drawTraces;
  document.addEventListener("keydown", (event) => {
    const isElsewhere = event.target.matches?.("input, select") || !state.recording;
    if (!keys[event.key] || isElsewhere || event.ctrlKey || event.metaKey || event.altKey) return;
    // Up and down scroll the page as usual, unless the pointer or the focus is on the traces.
    if (/Up|Down/.test(event.key) && !byId("traces").matches(":hover, :focus")) return;
    event.preventDefault();
    keys[event.key]();
  });
  // Plotly keeps a click from moving the focus, which would leave the keys with the last menu.
  for (const id of ["traces", "overview"]) {
    byId(id).addEventListener("pointerdown", () => byId("traces").focus({ preventScroll: true }), true);
  }
  byId("overview").addEventListener("click", (event) => {
    if (event.target.closest(".modebar")) return;
    moveTo(shareAcross("overview", event) * state.recording.duration - state.length / 2);
  });
  let isDue = false; // a wheel sends far more events than can be drawn
  byId("traces").addEventListener("wheel", (event) => {
    const isSideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (!event.ctrlKey && !isSideways) return;
    event.preventDefault();
    if (isDue) return;
    isDue = true;
    setTimeout(() => (isDue = false), 60);
    if (event.ctrlKey) zoom(1.3 ** Math.sign(event.deltaY), shareAcross("traces", event));
    else moveTo(state.start + (Math.sign(event.deltaX || event.deltaY) * state.length) / 5);
  }, { passive: false });
}

// Plotly tells of a drag only on a figure that it has drawn.
function followDrags() {
  byId("traces").removeAllListeners("plotly_relayout");
  byId("traces").on("plotly_relayout", (change) => {
    const [from, to] = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    if (from === undefined || to === undefined) return;
    const isSameLength = Math.abs((to - from) / state.length - 1) < 1e-3;
    moveTo(from, isSameLength ? state.length : to - from);
  });
}
