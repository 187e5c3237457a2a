// Draws each Plotly figure into the next ".plot" element under root.
// A hidden one has no size, so a line's figures are drawn when it is chosen.
function drawFigures(root, figures) {
  const config = { responsive: true, displayModeBar: false };
  for (const choice of root.querySelectorAll(".choice select")) {
    for (const figure of choice.closest("section").querySelectorAll("[data-line]")) {
      figure.hidden = figure.dataset.line !== choice.value;
    }
    choice.onchange = () => {
      for (const other of root.querySelectorAll(".choice select")) {
        if ([...other.options].some((option) => option.value === choice.value)) other.value = choice.value;
      }
      drawFigures(root, figures);
    };
  }
  root.querySelectorAll(".plot").forEach((place, index) => {
    const figure = figures[index];
    if (!figure || place.parentElement.hidden) return;
    place.style.height = `${figure.layout.height}px`;
    window.Plotly.react(place, figure.data, figure.layout, config);
  });
}
