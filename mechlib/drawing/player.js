// Runs a player's controls, its plot's cursor and its read-outs.
function startPlayer(player, showFrame) {
  const { pool, scenes, seconds } = JSON.parse(player.dataset.player);
  const find = (selector) => player.querySelector(selector);
  const [button, slider, readout, choice] = ["button", ".scrub", ".readout", ".choice"].map(find);
  let index, x, curves, limits, timer, playing = false, visible = false;

  function formatted({ decimals, unit }, value) {
    if (value === null) return "none";
    const digits = decimals > 6 ? value.toExponential(2) : value.toFixed(decimals);
    return digits.replace(/^-(?=[0.]*$)/, "").replaceAll("-", "−") + unit;
  }

  // Room for the longest value keeps the page still while the numbers change.
  const widest = (series) => Math.max(...series.values.map((v) => formatted(series, v).length));

  function draw() {
    const frame = slider.valueAsNumber;
    showFrame(index, frame);
    const amount = document.createElement("span");
    [amount.textContent, amount.style.whiteSpace] = [formatted(x, x.values[frame]), "nowrap"];
    readout.replaceChildren(`${x.name} = `, amount);
    slider.setAttribute("aria-valuetext", readout.textContent);
    const share = (value, [low, high]) => (100 * (value - low)) / (high - low);
    const across = share(x.values[frame], limits[0]), outputs = player.querySelectorAll("output");
    const dots = limits.slice(1).map(() => `<line x1="${across}%" x2="${across}%" y2="100%"/>`);
    curves.forEach((curve, number) => {
      const value = curve.values[frame], up = share(value, limits[1 + curve.plot]);
      outputs[number].textContent = formatted(curve, value);
      if (value === null || up < 0 || up > 100) return;
      dots[curve.plot] += `<circle cx="${across}%" cy="${100 - up}%" r="4.5" fill="${curve.colour}"/>`;
    });
    player.querySelectorAll(".cursor").forEach((cursor, plot) => (cursor.innerHTML = dots[plot]));
  }

  function play(wanted) {
    playing = wanted;
    button.textContent = playing ? "Pause" : "Play";
    clearInterval(timer);
    if (!playing || !visible) return;
    timer = setInterval(() => {
      slider.value = (slider.valueAsNumber + 1) % x.values.length;
      draw();
    }, (1000 * seconds) / x.values.length);
  }

  function choose() {
    index = choice ? +choice.value : 0;
    const scene = scenes[index];
    [x, limits, ...curves] = [scene.x, scene.limits, ...scene.curves].map((each) => pool[each]);
    find(".keys").innerHTML = pool[scene.keys];
    find(".below").innerHTML = scene.below.map((each) => pool[each]).join("");
    player.querySelectorAll("output").forEach((output, number) => {
      output.setAttribute("aria-live", "off");
      output.style.minWidth = `${Math.min(widest(curves[number]), 12)}ch`;
    });
    readout.style.minWidth = `min(${x.name.length + 2 + widest(x)}ch, 38vw)`;
    find(".note-text").textContent = scene.note;
    if (find(".setting")) {
      find(".setting").textContent = scene.value;
      find(".setting").style.width = `min(${Math.max(...scenes.map((s) => s.value.length))}ch, 42vw)`;
      choice.setAttribute("aria-valuetext", scene.value);
    }
    slider.max = x.values.length - 1;
    draw();
    play(playing);
  }

  button.addEventListener("click", () => play(!playing));
  slider.addEventListener("input", () => { play(false); draw(); });
  choice?.addEventListener("input", choose);
  // After Back, the browser restores the controls once this script has run.
  addEventListener("pageshow", choose);
  new IntersectionObserver((entries) => {
    visible = entries.at(-1).isIntersecting;
    play(playing);
  }).observe(player);
  find(".controls").hidden = false;
  choose();
  play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
}

for (const figure of document.querySelectorAll(".mechlib-figure:not([data-ready])")) {
  figure.dataset.ready = "";
  // The book's theme turns the page on the arrow keys.
  figure.addEventListener("keydown", (event) => event.stopPropagation());
  const stages = [...figure.querySelectorAll("[data-stage]")].map(startStage);
  if (figure.dataset.player) startPlayer(figure, stages[0]);
}
