// Writes the server's answer to a slider move straight into the cards and the chart.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});

  function draw(answer) {
    if (!answer || !document.getElementById("cards")) return;
    for (const [name, { value, unit, change, tone }] of Object.entries(answer.cards)) {
      const card = document.getElementById(`card-${name}`);
      if (!card) continue; // the cards follow the draft, which may lead with another ratio
      card.querySelector("strong").textContent = value;
      card.querySelector("small").textContent = unit;
      Object.assign(card.lastElementChild, { textContent: change, className: `card-change ${tone}` });
      card.classList.add("filled");
    }
    // Dash draws the first figure, because it also loads Plotly.
    const chart = document.querySelector("#distribution .js-plotly-plot");
    if (chart?.data?.length) Plotly.react(chart, answer.figure.data, answer.figure.layout);
    else dash.set_props("distribution", { figure: answer.figure });
    dash.allocation.answered(answer.turn);
  }

  // A :has() rule on the root would do the same, but makes every redraw of a chart slower.
  function enlarge(path) {
    document.documentElement.classList.toggle("large", Boolean(path?.endsWith("/present")));
  }

  dash.headline = { draw, enlarge };
})();
