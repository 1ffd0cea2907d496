// Stops each player at one frame. One with a list of scenes is shown once for each.
function set(control, value) {
  control.value = value;
  control.dispatchEvent(new Event("input"));
}

// The frame at which the first curve is furthest from its usual value, but not at either end.
function telling({ pool, scenes }, scene, count) {
  const values = pool[scenes[scene].curves[0]]?.values ?? [];
  const usual = values.filter((v) => v !== null).sort((a, b) => a - b)[values.length >> 1];
  let [best, furthest] = [Math.round(count / 8), 0];
  values.forEach((value, frame) => {
    const away = value === null || frame < count / 8 || frame > (7 * count) / 8 ? 0 : Math.abs(value - usual);
    if (away > furthest) [best, furthest] = [frame, away];
  });
  return best;
}

for (const player of document.querySelectorAll("[data-player]")) {
  const find = (selector) => player.querySelector(selector);
  const [choice, scrub, data] = [find(".choice"), find(".scrub"), JSON.parse(player.dataset.player)];
  const chosen = player.closest("figure")?.className.match(/still-(\d+)/);
  const stills = document.createElement("div");
  stills.className = "stills";
  for (const option of find("select")?.options ?? [null]) {
    if (option) set(choice, option.value);
    const count = +scrub.max;
    set(scrub, chosen ? Math.round((count * chosen[1]) / 100) : telling(data, +(choice?.value ?? 0), count));
    const still = player.cloneNode(true), words = document.createElement("p");
    const parts = [option, find(".setting"), find(".readout"), find(".note-text")];
    words.textContent = parts.map((part) => part?.textContent).filter(Boolean).join(" · ");
    still.querySelector(".controls").replaceWith(words);
    stills.append(still);
  }
  player.replaceWith(stills);
}
