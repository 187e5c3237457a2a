// Draws each Plotly figure into the next ".plot" element under root.
function drawFigures(root, figures) {
  const config = { responsive: true, displayModeBar: false };
  root.querySelectorAll(".plot").forEach((place, index) => {
    const figure = figures[index];
    if (!figure) return;
    place.style.height = `${figure.layout.height}px`;
    window.Plotly.react(place, figure.data, figure.layout, config);
  });
}
