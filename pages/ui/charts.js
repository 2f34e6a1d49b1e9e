// Saves any chart on the page in the print style. PRINT is defined by the page, before this script.
if (!window.riskcoreSaves) {
  window.riskcoreSaves = true;
  document.addEventListener("click", (event) => {
    const button = event.target.closest("button[data-save]");
    const chart = button?.closest('[data-testid="stVerticalBlock"]')?.querySelector(".js-plotly-plot");
    if (!chart) return;
    const { paper_bgcolor, plot_bgcolor, font, width, ...layout } = chart.layout;
    window.Plotly.downloadImage(
      { data: chart.data, layout: { ...layout, template: PRINT.template } },
      {
        format: button.dataset.save,
        filename: button.dataset.name,
        width: Math.max(PRINT.width, chart.clientWidth > 900 ? 960 : 0),
        height: chart.clientHeight,
        scale: button.dataset.save === "png" ? 3 : 1,
      },
    );
  });
}
