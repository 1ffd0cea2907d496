// Shrinks a displayed equation until it fits its column. One that would become too small scrolls.
function fitEquations(within) {
  const equations = [...within.querySelectorAll("article mjx-container[display]")];
  const formulas = equations.map((equation) => equation.firstElementChild);
  // All are measured at once, since each change between two measurements lays the page out anew.
  for (const formula of formulas) formula.style.fontSize = "";
  const shares = equations.map((equation, i) => equation.clientWidth / formulas[i].offsetWidth);
  shares.forEach((share, i) => {
    if (share < 1) formulas[i].style.fontSize = `${Math.max(Math.floor(99 * share), 60)}%`;
  });
}

addEventListener("load", () => window.MathJax?.startup?.promise.then(() => {
  fitEquations(document);
  addEventListener("resize", () => fitEquations(document));
  document.addEventListener("toggle", (event) => fitEquations(event.target), true);
}));
