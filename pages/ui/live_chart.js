// A Plotly chart that is updated in place, so that a 3D camera stays put, and that reports clicks.
const CONFIG = { displayModeBar: false, responsive: true }; // a new object would rebuild the chart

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

function template(chart) {
  const style = getComputedStyle(chart);
  const axis = { gridcolor: "rgba(138,144,153,0.3)", zerolinecolor: "rgba(138,144,153,0.5)" };
  return {
    layout: {
      font: { color: style.color, family: style.fontFamily, size: 0.87 * parseFloat(style.fontSize) },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      scene: { xaxis: axis, yaxis: axis, zaxis: axis },
    },
  };
}

export default function ({ data, parentElement, setTriggerValue }) {
  const chart = parentElement.querySelector(".live-chart");
  chart.style.height = `${JSON.parse(data.figure).layout.height}px`;
  chart.clicked = data.clicks ? (point) => setTriggerValue("click", point) : null;
  chart.draw = async () => {
    const Plotly = await plotly();
    const figure = JSON.parse(data.figure);
    const layout = { uirevision: "kept", ...figure.layout, template: template(chart) };
    const turned = chart._fullLayout?.scene?._scene?.getCamera();
    if (turned && layout.scene) layout.scene.camera = turned;
    chart.colour = getComputedStyle(chart).color;
    await Plotly.react(chart, figure.data, layout, CONFIG);
    if (chart.watch) return;
    chart.on("plotly_click", ({ points: [{ x, y, z, customdata }] }) =>
      chart.clicked?.({ x, y, z, customdata: ArrayBuffer.isView(customdata) ? [...customdata] : customdata }),
    );
    new ResizeObserver(() => chart.offsetParent && Plotly.Plots.resize(chart)).observe(chart);
    // Nothing announces a change of theme, or that the chart has left the page.
    chart.watch = setInterval(() => {
      if (!chart.isConnected) {
        clearInterval(chart.watch);
        Plotly.purge(chart);
      } else if (getComputedStyle(chart).color !== chart.colour) chart.draw();
    }, 400);
  };
  chart.draw();
}
