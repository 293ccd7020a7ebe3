// Draws each chart as it nears the screen. Plotly loads after the page, so the timetable never waits for it.
"use strict";
{
  const figures = JSON.parse(document.getElementById("figures").textContent);
  const config = { responsive: true, displayModeBar: false, showSendToCloud: false };
  const script = Object.assign(document.createElement("script"), { src: document.currentScript.dataset.plotly });

  const draw = (entries, observer) => {
    for (const { target, isIntersecting } of entries) {
      if (!isIntersecting) continue;
      observer.unobserve(target);
      const { data, layout } = figures[target.dataset.figure];
      setTimeout(() => Plotly.newPlot(target, data, layout, config));
    }
  };
  script.addEventListener("load", () => {
    const observer = new IntersectionObserver(draw, { rootMargin: "1200px" });
    document.querySelectorAll("[data-figure]").forEach((chart) => observer.observe(chart));
  });
  requestAnimationFrame(() => setTimeout(() => document.head.append(script)));
}
