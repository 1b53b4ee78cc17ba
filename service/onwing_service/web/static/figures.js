// Draws the server's Plotly figures in the page's own colours.
export function drawFigures(root) {
  const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);
  const axis = { gridcolor: colour("--line"), zerolinecolor: colour("--line"), automargin: true };
  const theme = {
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    font: { color: colour("--ink"), family: "system-ui, sans-serif" },
    margin: { l: 10, r: 10, t: 10, b: 10 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    xaxis: axis,
    yaxis: axis,
    dragmode: false, // A drag should scroll the page on a phone.
  };
  for (const figure of root.querySelectorAll("[data-figure]")) {
    const { data, layout } = JSON.parse(figure.dataset.figure);
    const config = { displayModeBar: false, responsive: true };
    Plotly.react(figure, data, { ...layout, template: { layout: theme } }, config);
  }
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawFigures(document));
