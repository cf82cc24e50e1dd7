// What is amiss with the open recording, and what preparing it did.

function paragraphs(texts, className) {
  return texts.map((text) => element("p", text, className));
}

// A fault with its cure, and buttons that bring it into the traces.
function faultParagraph({ sentence, cure, channel, spans }) {
  const paragraph = element("p", `${sentence} `, "warning");
  paragraph.append(element("span", cure, "cure"));
  if (!state.recording) return paragraph;
  const [begin, end] = extent();
  const places = spans.filter(([start, stop]) => stop > begin && start < end);
  for (const [start] of spans.length || channel === null ? places : [[null]]) {
    const button = element("button", start === null ? `Show ${channel}` : `Go to ${timeInWords(start)}`);
    button.addEventListener("click", () => showInTraces(channel, start));
    paragraph.append(button);
  }
  return paragraph;
}

// Either of `channel` and `time` may be null.
function showInTraces(channel, time) {
  const index = channelsInSight().indexOf(channel);
  if (index >= 0) {
    byId("channel-page").selectedIndex = Math.floor(index / CHANNELS_A_PAGE);
    chooseChannel(channel);
  }
  moveTo(time === null ? state.start : time - state.length / 4);
  byId("traces").focus({ preventScroll: true });
  byId("traces").scrollIntoView({ block: "nearest" });
}

function showFindings({ warnings, contrasts, faults, notes, history }) {
  const isClear = state.recording && !(warnings.length || contrasts.length || faults.length);
  byId("recording-notes").replaceChildren(
    ...paragraphs(warnings, "warning"),
    ...faults.map(faultParagraph),
    ...paragraphs(contrasts, "warning"),
    ...paragraphs(isClear ? ["Nothing looks suspicious in the recording as read."] : [], "facts"),
    ...paragraphs(notes.length ? [notes.join(" ")] : [], "note"),
  );
  byId("history").parentNode.hidden = history.length < 2;
  const columns = study.historyColumns.map((title) => ({ title }));
  fillTable("history", columns, history.map((cells) => ({ cells, odd: [] })));
}
