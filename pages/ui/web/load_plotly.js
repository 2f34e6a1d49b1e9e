// Loads plotly.js once. The frame asks for it too, so that it is on its way before the first chart is.
function plotly() {
  window.riskcorePlotly ??= new Promise((resolve, reject) => {
    if (window.Plotly) return resolve(window.Plotly);
    const script = document.createElement("script");
    script.src = "plotly.min.js";
    script.onload = () => resolve(window.Plotly);
    script.onerror = reject;
    document.head.append(script);
  });
  return window.riskcorePlotly;
}
plotly();
