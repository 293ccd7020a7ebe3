// Shows the valves and reservoir levels of one shift on the flow diagram.
"use strict";
{
  const states = JSON.parse(document.getElementById("shift-states").textContent);
  const slider = document.getElementById("shift");
  const show = () => {
    const shift = slider.valueAsNumber;
    document.getElementById("shift-name").textContent = slider.ariaValueText = states.shifts[shift];
    for (const valve of document.querySelectorAll(".diagram [data-valve]")) {
      valve.dataset.state = states.open[valve.dataset.valve][shift] === "1" ? "open" : "closed";
    }
    for (const reservoir of document.querySelectorAll(".diagram .reservoirs")) {
      const [fraction, text] = states.levels[reservoir.dataset.place.split("-")[1]][shift];
      reservoir.querySelector(".level").setAttribute("width", fraction * reservoir.querySelector(".box").getAttribute("width"));
      reservoir.querySelector(".figure").textContent = text;
    }
  };
  slider.addEventListener("input", show);
  show();
}
