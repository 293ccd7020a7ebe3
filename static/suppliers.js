// Offers the sources and reservoirs that have been typed as the feeds of other places.
"use strict";
{
  const list = document.getElementById("suppliers");
  const zones = [...list.options];
  const offer = () => {
    const names = [...document.querySelectorAll("[data-supplier]")].map((input) => input.value.trim()).filter(Boolean);
    list.replaceChildren(...names.map((name) => new Option("", name)), ...zones);
  };
  document.addEventListener("change", offer);
  offer();
}
