// The cohort, the choice of a recording and of a stage, and the start.

function drawCohort() {
  if (study.rows.length < 2) return;
  const stage = state.stages.at(-1);
  const drawn = study.rows.filter((row) => row.spectra[stage]);
  drawn.sort((a, b) => Number(a === state.row) - Number(b === state.row));
  const traces = drawn.map((row) => {
    const { hertz, values } = row.spectra[stage];
    const look = { width: 0.9, about: plain(row.cells[0], 60), showlegend: false };
    let colour = `${row.label ? colourOf(row.label) : GREY}77`;
    if (row === state.row) {
      colour = INK;
      Object.assign(look, { width: 2, name: look.about, showlegend: true });
    }
    return curve(rowsOf(values)[0], hertz, hertz, colour, look);
  });
  let caption = `The median of the channels${stageSuffix(study.stages[stage])}. Click a line to open its recording.`;
  if (drawn.length < study.rows.length) caption += ` These are ${drawn.length} of ${study.rows.length}.`;
  const layout = { ...spectrumAxes(study.unit, traces), showlegend: true };
  draw("cohort-spectra", traces, layout, caption, { onClick: (point) => goToRow(drawn[point.curveNumber]) });

  const channels = chosenOf(study.averages).at(-1)?.channels ?? [];
  byId("cohort-choice").hidden = !channels.length;
  offer("cohort-channel", [ALL_CHANNELS, ...channels]);
  const name = chosenChannel("cohort-channel");
  const counts = "The number of recordings is in brackets. Each has equal weight.";
  drawAverages("cohort-class-spectra", study.averages, "spectra", name, counts);
  drawAverages("cohort-courses", study.averages, "courses", name, counts);
}

function drawRecording() {
  if (!state.recording) return;
  const channels = channelsInSight();
  const pages = [];
  for (let first = 0; first < channels.length; first += CHANNELS_A_PAGE) {
    pages.push(`${first + 1} to ${Math.min(first + CHANNELS_A_PAGE, channels.length)}`);
  }
  offer("channel-page", pages);
  byId("paging").hidden = pages.length < 2;
  offer("channel", [ALL_CHANNELS, ...channels]);
  offer("measure", [...new Set(chosenOf(state.recording.stages).flatMap((stage) => Object.keys(stage.measures)))]);
  drawOverview();
  moveTo(state.start);
  followDrags();
  drawPanels();
  fillChannelTable();
}

function openRow(row) {
  state.row?.line?.classList.remove("chosen");
  row.line?.classList.add("chosen");
  const stored = byId(`recording-${row.number}`);
  Object.assign(state, { row, recording: stored && JSON.parse(stored.textContent), start: 0, gain: 1 });
  byId("name").textContent = row.cells[0];
  byId("name").hidden = byId("back").hidden = study.rows.length < 2;
  byId("recording-facts").textContent = row.facts;
  showFindings(row);
  byId("drawings").hidden = !stored;
  if (stored) state.length = openingLength();
  drawCohort();
  drawRecording();
}

function goToRow(row) {
  openRow(row);
  byId("name").focus({ preventScroll: true });
  byId("recording").scrollIntoView();
}

function chooseStages(stages) {
  state.stages = stages;
  for (const button of document.querySelectorAll(".stages button")) {
    button.setAttribute("aria-pressed", button.value === String(stages));
  }
}

function offerStages() {
  const choices = [[study.stages[0], [0]], [study.stages[1], [1]], ["Both", [0, 1]]];
  for (const group of document.querySelectorAll(".stages")) {
    for (const [name, stages] of choices) {
      const button = element("button", name);
      button.value = String(stages);
      button.onclick = () => {
        chooseStages(stages);
        drawCohort();
        drawRecording();
      };
      group.append(button);
    }
  }
  chooseStages([0, 1]);
}

function start() {
  document.title = study.title;
  byId("title").textContent = study.title;
  byId("facts").textContent = study.facts;
  byId("warnings").replaceChildren(...paragraphs(study.warnings, "warning"));
  if (study.stages.length > 1) offerStages();
  if (study.rows.length > 1) {
    byId("cohort").hidden = false;
    byId("cohort-hint").textContent = study.hint;
    fillTable("recordings", study.columns, study.rows, goToRow);
  }
  byId("cohort-channel").onchange = drawCohort;
  byId("channel").onchange = drawPanels;
  byId("measure").onchange = drawScalp;
  byId("back").onclick = () => state.row.line.focus();
  listenToTraces();
  openRow(study.rows.find((row) => byId(`recording-${row.number}`)) ?? study.rows[0]);
  // A panel that was hidden after its neighbours were drawn has left them more room.
  window.dispatchEvent(new Event("resize"));
}

start();
