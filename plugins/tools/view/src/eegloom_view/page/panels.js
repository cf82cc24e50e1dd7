// Spectra and class averages.

const ALL_CHANNELS = "All channels";
const DEEPEST = 80; // dB below the peak
const IN_DECIBELS = ["Hz", "dB"];

// Under the pointer a curve shows `about`, and its values in `units`.
function curve(values, first, step, colour, settings) {
  const { about, units = IN_DECIBELS, width = 1.8, dash = "solid", ...rest } = settings;
  const hovertemplate = `${about}<br>%{x:.4~g} ${units[0]}: %{y:.3~g} ${units[1]}<extra></extra>`;
  const line = { color: colour, width, dash };
  return { y: Array.from(values), x0: first, dx: step, mode: "lines", line, hovertemplate, ...rest };
}

function spectrumAxes(unit, traces) {
  const yaxis = axis(unit ? `Power (dB re 1 ${unit}²/Hz)` : "Power (dB)");
  // A filter's stop band falls so far that it would squeeze the EEG into a corner.
  const sorted = Float64Array.from(traces.flatMap((trace) => trace.y)).filter(Number.isFinite).sort();
  const top = sorted.at(-1);
  if (top - sorted[0] > DEEPEST) yaxis.range = [top - DEEPEST, top + 3];
  return { xaxis: axis("Hz"), yaxis };
}

// The name that is chosen in a list of channels, or null for all of them.
function chosenChannel(id) {
  const select = byId(id);
  return select.selectedIndex > 0 ? select.selectedOptions[0].textContent : null;
}

function chooseChannel(name) {
  byId("channel").selectedIndex = channelsInSight().indexOf(name) + 1;
  drawPanels();
}

function drawSpectra() {
  const stages = chosenOf(state.recording.stages);
  const [front, name] = [stages.at(-1), chosenChannel("channel")];
  const { hertz } = front.spectra;
  const traces = rowsOf(front.spectra.values).map((row, channel) => {
    const colour = front.faults[channel] ? `${RED}99` : `${FAINT}88`;
    const about = plain(front.channels[channel], 60) + stageSuffix(front.name);
    return curve(row, hertz, hertz, colour, { width: 0.8, about, showlegend: false });
  });
  for (const stage of stages) {
    const rows = rowsOf(stage.spectra.values);
    const row = name === null ? across(rows, median) : rows[stage.channels.indexOf(name)];
    if (!row) continue;
    const about = plain(name ?? "Median") + stageSuffix(stage.name);
    const [colour, step] = [COLOURS[stage === front ? 0 : 1], stage.spectra.hertz];
    traces.push(curve(row, step, step, colour, { width: 2.2, name: about, about }));
  }
  const layout = { ...spectrumAxes(front.unit, traces), height: 340, showlegend: true };
  const caption = `Welch's method, with a thin line for each channel${stageSuffix(front.name)}. ` +
    "Drag to zoom; double-click to go back.";
  const onClick = ({ curveNumber }) => {
    if (curveNumber < front.channels.length) chooseChannel(front.channels[curveNumber]);
  };
  draw("spectra", traces, layout, caption, { onClick });
}

// The channel in which the classes' time courses differ most, or with one class vary most.
function mostTelling(stage) {
  const classes = stage.courses.classes.map((each) => rowsOf(each.values));
  const sizes = stage.channels.map((_, channel) => {
    const rows = classes.map((each) => each[channel]);
    const centre = across(rows, rows.length > 1 ? mean : () => 0);
    return mean(rows.flatMap((row) => Array.from(row, (value, i) => (value - centre[i]) ** 2))) || 0;
  });
  return stage.channels[sizes.indexOf(Math.max(...sizes))];
}

// The curves of each class, of one recording or of all. `part` is "spectra" or "courses".
function drawAverages(id, everyStage, part, chosen, caption) {
  const stages = chosenOf(everyStage).filter((stage) => stage[part]);
  if (!stages.length) return hide(id);
  const front = stages.at(-1);
  const suffixOf = (stage) => stageSuffix(study.stages[everyStage.indexOf(stage)]);
  let name = chosen;
  const words = [name === null ? "The mean of the channels." : `Channel ${name}.`, caption];
  if (part === "courses" && name === null) {
    // A mean of the channels would be zero under an average reference.
    name = mostTelling(front);
    const why = front.courses.classes.length > 1 ? "the classes differ most" : "it is largest";
    words[0] = `Channel ${name}, where ${why}.`;
  }
  const traces = [];
  for (const stage of stages) {
    const channel = stage.channels.indexOf(name);
    if (name !== null && channel < 0) continue;
    const { first, step, classes } = stage[part];
    for (const { label, count, values } of classes) {
      const row = name === null ? across(rowsOf(values), mean) : rowsOf(values)[channel];
      const text = `${plain(label)} (${count.toLocaleString("en")})`;
      const about = `${text}, ${plain(name ?? "mean of the channels", 60)}${suffixOf(stage)}`;
      const look = { about, name: text, legendgroup: text };
      if (part === "courses") look.units = ["s", stage.unit];
      if (stage !== front) Object.assign(look, { width: 1, dash: "dot", opacity: 0.6, showlegend: false });
      traces.push(curve(row, first, step, colourOf(label), look));
    }
  }
  let axes = spectrumAxes(front.unit, traces);
  if (part === "courses") {
    axes = { xaxis: axis("Seconds from the event"), yaxis: axis(front.unit || "Amplitude", { zeroline: true }) };
    words.push(front.courses.first < 0 ? "The pre-event mean is subtracted." : "The mean is subtracted.");
  }
  if (stages.length > 1) words.push("Dotted lines show the data before preparation.");
  else if (study.stages.length > 1) words.push(`These are the averages${suffixOf(front)}.`);
  draw(id, traces, { ...axes, showlegend: true }, [...words, ...front.remarks].join(" "));
}

function drawPanels() {
  const averages = state.recording.stages.map((stage) => stage.averages);
  const name = chosenChannel("channel");
  drawSpectra();
  drawScalp();
  drawAverages("class-spectra", averages, "spectra", name, "The number of epochs is in brackets.");
  drawAverages("courses", averages, "courses", name, "The number of epochs is in brackets.");
}

function fillChannelTable() {
  const { channels, measures, faults } = chosenOf(state.recording.stages).at(-1);
  const rows = channels.map((name, i) => ({
    cells: [name, faults[i], ...Object.values(measures).map(({ values }) => values[i])],
    odd: [1],
  }));
  const columns = [{ title: "Channel" }, { title: "Fault" }];
  for (const [name, { title }] of Object.entries(measures)) {
    columns.push({ title, lowIsBad: name === "Correlation with others" });
  }
  fillTable("channels", columns, rows, (row) => chooseChannel(row.cells[0]));
}
