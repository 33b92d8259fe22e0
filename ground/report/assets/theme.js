// The look of every chart, in pages and in the console. The colours are those of page.py.
"use strict";

const Theme = (() => {
  const palette = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#8C8C8C"];
  const axis = {
    gridcolor: "#E8ECF0",
    linecolor: "#B8C1CB",
    zerolinecolor: "#CDD4DC",
    automargin: true,
    ticklabelstandoff: 3,
    exponentformat: "power",
    title: { standoff: 8, font: { size: 12, color: "#55616E" } },
  };
  const isNarrow = matchMedia("(max-width: 600px)").matches;
  const narrowLegend = isNarrow ? { font: { size: 10.5 }, tracegroupgap: 0 } : {};
  const sceneAxis = { gridcolor: "#D5DBE2", showbackground: false };
  return {
    palette,
    template: {
      layout: {
        colorway: palette,
        colorscale: { sequential: "Cividis" },
        font: { family: "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", size: 12, color: "#1B2530" },
        paper_bgcolor: "#FFFFFF",
        plot_bgcolor: "#FFFFFF",
        margin: { l: 60, r: 16, t: 28, b: 44 },
        title: { x: 0, xref: "paper", font: { size: 14 }, automargin: true },
        legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", bgcolor: "rgba(0,0,0,0)", ...narrowLegend },
        hoverlabel: { namelength: -1 },
        modebar: { bgcolor: "rgba(255,255,255,0.9)", color: "#7A8591", activecolor: "#0072B2" },
        xaxis: axis,
        yaxis: axis,
        scene: { xaxis: sceneAxis, yaxis: sceneAxis, zaxis: sceneAxis },
      },
    },
    config: {
      responsive: true,
      displaylogo: false,
      showSendToCloud: false,
      modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d", "sendChartToCloud"],
    },
  };
})();
