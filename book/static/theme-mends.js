// On a phone the contents are a drawer, which a link within the page would leave open.
addEventListener("click", (event) => event.target.closest("dialog a[href]")?.closest("dialog").close());

const GREEK = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho
  varsigma sigma tau upsilon phi chi psi omega`.split(/\s+/);
const SIGNS = { times: "×", cdot: "·", pm: "±", mp: "∓", le: "≤", ge: "≥", ne: "≠", sqrt: "√", partial: "∂",
  dots: "…", lvert: "|", rvert: "|", sum: "Σ", infty: "∞", approx: "≈", circ: "°" };

function plainSymbol(name) {
  const letter = GREEK.indexOf(name.toLowerCase());
  if (letter >= 0) return String.fromCharCode((name < "a" ? 913 : 945) + letter);
  return SIGNS[name] ?? (/^(arc)?(sin|cos|tan|cot)$|^(det|exp|ln|max|min)$/.test(name) ? ` ${name} ` : "");
}

const plainMath = (latex) => latex
  .replace(/\\(d?dot)\s*\{?(\\[a-zA-Z]+|\w)\}?/g, (_, dots, base) => base + (dots === "dot" ? "\u0307" : "\u0308"))
  .replace(/\\[dt]?frac\s*(\{[^{}]*\}|\w)\s*(\{[^{}]*\}|\w)/g, "$1/$2")
  .replace(/\\([a-zA-Z]+)/g, (_, name) => plainSymbol(name))
  .replace(/\\.|[{}_]/g, "")
  .replaceAll("^*", "*");

// Search takes its excerpts from the pages' source, in which the mathematics is still LaTeX.
addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const textOf = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    for (const each of page.querySelectorAll("div.math, svg, .mechlib-figure, details.hide")) each.replaceWith(" … ");
    for (const each of page.querySelectorAll("span.math")) each.replaceWith(plainMath(each.textContent));
    // Code holds LaTeX too, in the names of its symbols.
    return textOf(page.documentElement.outerHTML, anchor).replace(/\\[a-zA-Z][\\\w{}]*/g, plainMath);
  };
});
