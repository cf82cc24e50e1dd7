// The recording's own clock, which runs on through gaps. Every time in the page is on it, except
// for the stored traces, whose times ignore gaps and are called places.

// Each unbroken stretch of samples: the place at which it starts, and the time.
function stretches() {
  const { clock } = state.recording;
  if (!clock.stretches) {
    let lost = 0;
    clock.stretches = [{ place: 0, time: 0 }];
    for (const [place, duration] of clock.gaps) {
      lost += duration;
      clock.stretches.push({ place, time: place * clock.pace + lost });
    }
  }
  return clock.stretches;
}

// The index of the last stretch whose `key`, "place" or "time", is not after `value`.
function stretchAt(key, value) {
  const all = stretches();
  let [low, high] = [0, all.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (all[middle][key] <= value + 1e-6) low = middle;
    else high = middle - 1;
  }
  return low;
}

function timeOf(place, stretch = stretchAt("place", place)) {
  const start = stretches()[stretch];
  return start.time + (place - start.place) * state.recording.clock.pace;
}

// A time within a gap gives the place of the gap.
function placeOf(time) {
  const index = stretchAt("time", time);
  const [start, next] = [stretches()[index], stretches()[index + 1]];
  return Math.min(start.place + (time - start.time) / state.recording.clock.pace, next?.place ?? Infinity);
}

// To the millisecond, as a table of events would have it.
function timeInWords(start, end = start) {
  const [from, to] = [start, end].map((time) => Number(time.toFixed(3)));
  return from === to ? `${from} s` : `${from} to ${to} s`;
}
