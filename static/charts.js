// Draws each chart as it nears the screen. Plotly loads after the page, so the timetable never waits for it.
"use strict";
{
  const loaded = withPlotly(document.currentScript.dataset.plotly);
  const config = { responsive: true, displayModeBar: false, showSendToCloud: false };

  const draw = async (chart, { data, layout }) => {
    await Plotly.newPlot(chart, data, layout, config);
    chart.on("plotly_click", ({ points }) => points[0].customdata && location.assign(points[0].customdata));
  };
  const observer = new IntersectionObserver((entries) => {
    const figures = JSON.parse(document.getElementById("figures").textContent);
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      observer.unobserve(target);
      setTimeout(() => draw(target, figures[target.dataset.figure]));
    }
  }, { rootMargin: "1200px" });
  loaded.then(() => document.querySelectorAll("[data-figure]").forEach((chart) => observer.observe(chart)));
}
