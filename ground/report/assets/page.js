// Fits the page's tables, draws its figures, and keeps the x axes of linked figures together.
"use strict";

// On a narrow screen, a table that would hide columns shows each row as a card of labelled cells.
(() => {
  const LONG_CELL = 16; // characters, beyond which a cell gets a line to itself
  const frames = [...document.querySelectorAll(".table")];
  for (const frame of frames) {
    const labels = [...frame.querySelectorAll("th")].map((heading) => heading.textContent);
    for (const cell of frame.querySelectorAll("td")) {
      cell.dataset.label = labels[cell.cellIndex];
      cell.classList.toggle("long", cell.textContent.length > LONG_CELL);
    }
  }
  let fittedWidth;
  function fit() {
    if (innerWidth === fittedWidth) return; // a phone also resizes as it scrolls
    fittedWidth = innerWidth;
    for (const frame of frames) {
      frame.classList.remove("stacked");
      frame.classList.toggle("stacked", frame.scrollWidth > frame.clientWidth);
    }
  }
  addEventListener("resize", fit);
  fit();
})();

(async () => {
  const figures = JSON.parse(document.getElementById("figures").textContent);
  const plots = figures.map((_, index) => document.getElementById(`figure-${index}`));
  let isFollowing = false;

  async function follow(leader, change) {
    if (isFollowing || !Object.keys(change).some((key) => /^xaxis\d*\.(auto)?range/.test(key))) return;
    isFollowing = true;
    const range = plots[leader].layout.xaxis.range;
    const followers = plots.filter((_, i) => i !== leader && figures[i].link === figures[leader].link);
    try {
      await Promise.all(followers.map((plot) => Plotly.relayout(plot, { "xaxis.range": [...range] })));
    } finally {
      isFollowing = false;
    }
  }

  // A legend that wraps would otherwise take its lines from the plot.
  async function makeRoomForLegend(plot) {
    const extra = (plot.querySelector(".legend")?.getBoundingClientRect().height ?? 0) - 30;
    if (extra < 10 || plot.layout.legend?.orientation === "v") return;
    plot.style.height = `${plot.clientHeight + extra}px`;
    await Plotly.relayout(plot, { autosize: true });
  }

  for (const [index, { data, layout, link }] of figures.entries()) {
    delete layout.width;
    delete layout.height;
    const { clientWidth, clientHeight } = plots[index];
    // A 3-D scene is scaled to its height, and would be cropped in a tall, narrow frame.
    if (layout.scene) plots[index].style.height = `${Math.min(clientHeight, 0.64 * clientWidth)}px`;
    const config = link ? { ...Theme.config, doubleClick: "reset" } : Theme.config;
    await Plotly.newPlot(plots[index], data, { ...layout, template: Theme.template }, config);
    await makeRoomForLegend(plots[index]);
    if (link) plots[index].on("plotly_relayout", (change) => follow(index, change));
    await new Promise((resolve) => setTimeout(resolve)); // let the page paint and scroll meanwhile
  }
  document.body.dataset.ready = "true";
})();
