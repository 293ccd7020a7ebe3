// Shows what was understood of each line of today's timetable while it is typed.
"use strict";
{
  const form = document.getElementById("today");
  let timer, latest = 0;

  async function show() {
    const body = new FormData(form), number = ++latest;
    body.set("live", "");
    body.delete("pasted");
    const answer = await fetch(location.href, { method: "POST", body }).then((response) => response.json()).catch(() => null);
    if (!answer || number !== latest) return;
    form.querySelectorAll("output").forEach((output, index) => {
      const { text, is_error: isError } = answer.lines[index];
      if (output.textContent !== text) output.textContent = text;
      output.classList.toggle("error", isError);
      output.previousElementSibling.ariaInvalid = isError;
    });
  }

  form.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(show, 350);
  });
}
