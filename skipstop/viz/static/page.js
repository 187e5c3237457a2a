// Shows a document. Its body comes from a template that escapes all users' text.
function render({ model, el }) {
  async function show() {
    await plotlyReady();
    const { body, figures } = model.get("content");
    el.innerHTML = body;
    drawFigures(el, JSON.parse(figures));
  }
  model.on("change:content", show);
  show();
}

export default { render };
