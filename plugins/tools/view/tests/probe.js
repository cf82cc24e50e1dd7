// Uses the page as a person would, and leaves what it saw in the title.
const seen = { errors: [] };
addEventListener("error", (event) => seen.errors.push(event.message));
addEventListener("unhandledrejection", (event) => seen.errors.push(String(event.reason)));
addEventListener("securitypolicyviolation", (event) => seen.errors.push(event.blockedURI));

addEventListener("load", async () => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const texts = (selector) => all(selector).map((each) => each.textContent);
  const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
  const range = () => [...one("#traces").layout.xaxis.range];
  const lines = () => one("#traces").data.filter((trace) => trace.meta === "channel");
  const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  const mouse = (target, type, share) => {
    const box = target.getBoundingClientRect();
    const place = { clientX: box.left + share * box.width, clientY: box.top + 20 };
    target.dispatchEvent(new MouseEvent(type, { ...place, bubbles: true, buttons: 1 }));
  };
  try {
    await pause();
    seen.drawn = all(".js-plotly-plot").filter((plot) => plot.querySelector(".trace path, image")).length;
    seen.channels = texts("#traces .ytick");
    seen.events = texts("#traces .annotation-text");
    seen.legend = texts("#courses .legendtext");
    seen.opening = range();
    seen.lines = [lines().length];
    all(".stages button")[0].click();
    seen.lines.push(lines().length);
    const { x, y } = lines()[0];
    seen.spike = x[y.indexOf(Math.max(...y))];
    press("ArrowRight");
    seen.paged = range();
    await pause();
    const area = one("#traces .nsewdrag");
    mouse(area, "mousedown", 0.75);
    mouse(area, "mousemove", 0.25);
    mouse(area, "mouseup", 0.25);
    await pause();
    seen.dragged = range();
    one("#traces").dispatchEvent(new WheelEvent("wheel", { deltaY: -1, ctrlKey: true, clientX: 500 }));
    seen.zoomed = range();
    mouse(one("#overview .nsewdrag"), "click", 0.75);
    seen.jumped = range();
    seen.rows = [texts("#recordings td:first-child")];
    all("#recordings th").find((th) => th.textContent === "Amplitude").click();
    seen.rows.push(texts("#recordings td:first-child"));
    one("#recordings tbody tr").click();
    seen.opened = one("#name").textContent;
    await pause();
    seen.svg = (await Plotly.toImage("spectra", { format: "svg" })).slice(0, 18);
    seen.markup = all("body img, body a[href], figure a[*|href]").length;
  } catch (error) {
    seen.errors.push(String(error));
  }
  document.title = JSON.stringify(seen);
});
