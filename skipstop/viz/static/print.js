// Plotly follows a change of width only after a delay, which printing does not wait for.
const PRINTED_WIDTH = 858;

function sizeFigures(size) {
  for (const place of document.querySelectorAll("figure:not([hidden]) .js-plotly-plot")) {
    window.Plotly.relayout(place, { height: parseFloat(place.style.height), ...size });
  }
}

addEventListener("beforeprint", () => sizeFigures({ width: PRINTED_WIDTH }));
addEventListener("afterprint", () => sizeFigures({ width: null, autosize: true }));
