// Plotly is large, so the page loads it once, from this server, for all widgets.
function plotlyReady() {
  window.skipstopPlotly ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    Object.assign(script, { src: "/skipstop/plotly.js", onload: resolve, onerror: reject });
    document.head.append(script);
  });
  return window.skipstopPlotly;
}
