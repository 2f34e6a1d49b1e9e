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

const scenes = (layout) => Object.keys(layout).filter((key) => /^scene\d*$/.test(key));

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
  const drawn = () => fitted(JSON.parse(data.figure), setting(chart));
  const look = () => getComputedStyle(chart).color + setting(chart);
  chart.style.height = `${drawn().layout.height}px`;
  chart.clicked = data.clicks ? (point) => setTriggerValue("click", point) : null;
  chart.draw = async () => {
    const Plotly = await plotly();
    const figure = drawn();
    chart.style.height = `${figure.layout.height}px`;
    chart.unfitted = setting(chart) ? data.figure : null; // what is saved is the same on every screen
    const layout = { uirevision: "kept", ...figure.layout, template: template(chart) };
    for (const key of scenes(layout)) {
      layout[key].camera = chart._fullLayout?.[key]?._scene?.getCamera() ?? layout[key].camera;
    }
    chart.look = look();
    await Plotly.react(chart, figure.data, layout, CONFIG);
    if (chart.watch) return;
    chart.on("plotly_click", ({ points: [{ x, y, z, customdata }] }) =>
      chart.clicked?.({ x, y, z, customdata: ArrayBuffer.isView(customdata) ? [...customdata] : customdata }),
    );
    chart.on("plotly_relayout", (change) => {
      // Scenes side by side turn together.
      const turned = scenes(chart.layout).filter((key) => change[`${key}.camera`]);
      if (turned.length !== 1 || scenes(chart.layout).length < 2) return;
      const camera = change[`${turned[0]}.camera`];
      Plotly.relayout(chart, Object.fromEntries(scenes(chart.layout).map((key) => [`${key}.camera`, camera])));
    });
    new ResizeObserver(() => chart.offsetParent && Plotly.Plots.resize(chart)).observe(chart);
    // Nothing announces a change of theme or type, or that the chart has left the page.
    chart.watch = setInterval(() => {
      if (!chart.isConnected) {
        clearInterval(chart.watch);
        Plotly.purge(chart);
      } else if (look() !== chart.look) chart.draw();
    }, 400);
  };
  chart.draw();
}
