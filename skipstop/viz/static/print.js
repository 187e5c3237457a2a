// Plotly follows a change of width only after a delay, which printing does not wait for.
const PRINTED_WIDTH = 858;

let narrowed = [];

function resize(place, size) {
  window.Plotly.relayout(place, { height: parseFloat(place.style.height), ...size });
}

addEventListener("beforeprint", () => {
  const drawn = [...document.querySelectorAll(".js-plotly-plot")];
  narrowed = drawn.filter((place) => place.querySelector("svg").clientWidth > PRINTED_WIDTH);
  for (const place of narrowed) resize(place, { width: PRINTED_WIDTH });
});
addEventListener("afterprint", () => {
  for (const place of narrowed) resize(place, { width: null, autosize: true });
});
