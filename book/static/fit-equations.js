// Shrinks a displayed equation until it fits its column. One that would become too small scrolls.
function fitEquations() {
  for (const equation of document.querySelectorAll("article mjx-container[display]")) {
    const formula = equation.firstElementChild;
    formula.style.fontSize = "";
    const share = equation.clientWidth / formula.offsetWidth;
    if (share < 1) formula.style.fontSize = `${Math.max(Math.floor(99 * share), 60)}%`;
  }
}

addEventListener("load", () => window.MathJax?.startup?.promise.then(() => {
  fitEquations();
  addEventListener("resize", fitEquations);
  document.addEventListener("toggle", fitEquations, true);
}));
