// Ranks the passages that book/_ext/book_search.py writes, and shows them in Sphinx's search page.
"use strict";

const MOST_RESULTS = 40;
const WORDS_BEFORE = 10, WORDS_SHOWN = 40; // in an excerpt
const FORMULA = /\\\(.*?\\\)/g;
const stems = new Map();
let stemmer, prepared; // made at the first search, when Sphinx's scripts have loaded

/** The words of a text, without formulas, case, accents or possessives. */
function words(text) {
  const bare = text
    .replace(FORMULA, " ")
    .toLowerCase()
    .normalize("NFKD")
    .replace(/\p{Mark}|['’]s\b/gu, "")
    .replace(/β/g, "beta")
    .replace(/\bfig\b/g, "figure");
  return bare.match(/\d+(?:[.-]\d+)+|[\p{Letter}\p{Number}]+/gu) ?? []; // 3.1 and 4-9 are names.
}

/** Their stems, each between spaces. "Factors" and "factor" have the same one. */
function stemmed(text) {
  const all = words(text);
  for (const word of all)
    if (!stems.has(word)) stems.set(word, (stemmer ??= new Stemmer()).stemWord(word));
  return ` ${all.map((word) => stems.get(word)).join(" ")} `;
}

function passages() {
  return (prepared ??= PAGES.flatMap((page) =>
    page.passages.map((passage) => ({
      ...passage,
      page,
      heading: stemmed([passage.title, ...passage.terms].join(" ")),
      body: stemmed(`${passage.text} ${passage.unseen}`),
    })),
  ));
}

/** What each passage must hold: the query's stems, or words that start with them if none does. */
function needles(query) {
  const all = words(query);
  const telling = all.filter((word) => !stopwords.includes(word));
  return (telling.length ? telling : all).map((word) => {
    const whole = stemmed(word);
    const isKnown = passages().some((p) => p.heading.includes(whole) || p.body.includes(whole));
    return isKnown || whole.length < 6 ? whole : whole.trimEnd();
  });
}

/** A term's definition comes first, and a function of that name second. The weights are tuned. */
function score(passage, query, wanted) {
  const count = (text, needle) => text.split(needle).length - 1;
  const phrase = stemmed(query), typed = words(query).join("");
  const isTyped = (name) => words(name).join("") === typed;
  if (passage.terms.some(isTyped)) return 1000;
  if (passage.terms.some((name) => stemmed(name) === phrase)) return 900;
  if (passage.api && [passage.title, passage.title.split(".").at(-1)].some(isTyped))
    return 800 - passage.title.length;
  if (!wanted.every((needle) => (passage.heading + passage.body).includes(needle))) return 0;
  // As in BM25, repeats count for less and less, and for less in a long passage.
  const damped = (n) => n / (n + 0.5 + passage.body.length / 3000);
  let sum = 0;
  for (const needle of [...wanted, phrase, phrase])
    sum += passage.heading.includes(needle) + damped(count(passage.body, needle));
  return passage.page.lesson ? sum : sum / 2;
}

function ranked(query) {
  const wanted = needles(query);
  const results = passages()
    .map((passage) => ({ passage, wanted, score: wanted.length && score(passage, query, wanted) }))
    .filter((result) => result.score > 0)
    .sort((a, b) => b.score - a.score);
  // The lesson comes before the function, unless the query is written as code.
  const lesson = results.findIndex((result) => result.passage.page.lesson);
  if (results[0]?.passage.api && lesson > 0 && !/[_.]/.test(query))
    results.unshift(...results.splice(lesson, 1));
  return results;
}

/** The words round the best match. A formula is one word, so none is cut in two. */
function excerpt({ passage, wanted }) {
  const pieces = passage.text.match(/(?:\\\(.*?\\\)|\S)+/g) ?? [];
  const found = pieces.map((piece) => wanted.filter((needle) => stemmed(piece).includes(needle)));
  const near = found.map((here, i) => here.length && new Set(found.slice(i, i + 5).flat()).size);
  const start = Math.max(0, near.indexOf(Math.max(...near)) - WORDS_BEFORE);
  const paragraph = document.createElement("p");
  paragraph.className = "context";
  paragraph.append(start ? "… " : "");
  pieces.slice(start, start + WORDS_SHOWN).forEach((piece, i) => {
    const word = document.createElement(found[start + i].length ? "mark" : "span");
    word.textContent = piece;
    paragraph.append(word, " ");
  });
  paragraph.append(start + WORDS_SHOWN < pieces.length ? "…" : "");
  return paragraph;
}

function item(result) {
  const { page, anchor, title } = result.passage;
  const [entry, link, place] = ["li", "a", "span"].map((tag) => document.createElement(tag));
  link.href = `${document.documentElement.dataset.content_root}${page.address}#${anchor}`;
  link.textContent = title;
  place.className = "place";
  place.textContent = page.title.endsWith(title) ? "" : page.title;
  entry.append(link, " ", place, excerpt(result));
  return entry;
}

// This listener runs before Sphinx's own, which starts the search.
document.addEventListener("DOMContentLoaded", () => {
  Search.query = (query) => {
    const results = ranked(query);
    Search.output.append(...results.slice(0, MOST_RESULTS).map(item));
    _finishSearch(results.length);
    if (results.length > MOST_RESULTS) Search.status.append(` (1–${MOST_RESULTS})`);
    window.MathJax?.startup?.promise.then(() => MathJax.typesetPromise([Search.output]));
  };
});
