// What the theme lacks for a phone, a keyboard and a printer. book_reading.py loads it.
(() => {
  const FOLD_TITLE = ".admonition.dropdown > .admonition-title, .admonition.toggle > .admonition-title";
  const MAY_SCROLL = "mjx-container, .pst-scrollable-table-container, .cell_output > .output";

  // sphinx-togglebutton takes a click on anything inside a title for one on the last fold used.
  function makeTitlesToggle() {
    for (const title of document.querySelectorAll(FOLD_TITLE)) {
      for (const link of title.querySelectorAll("a")) link.replaceWith(...link.childNodes);
      const redirect = (click) => {
        const button = title.querySelector(".toggle-button");
        if (!button || click.target === button) return;
        click.stopImmediatePropagation();
        button.click();
      };
      title.addEventListener("click", redirect, { capture: true });
    }
  }

  function closeDrawersOnChoice() {
    for (const side of ["primary", "secondary"]) {
      const drawer = document.getElementById(`pst-${side}-sidebar-modal`);
      let chosen;
      drawer?.addEventListener("click", (click) => {
        chosen = click.target.closest("a[href]");
        if (chosen) drawer.close();
      });
      // The theme takes the focus off the drawer's button, and so cannot give it back.
      drawer?.addEventListener("close", () => {
        if (!chosen) document.querySelector(`.${side}-toggle`)?.focus({ preventScroll: true });
        chosen = null;
      });
    }
  }

  // Paper is white, and a browser prints no backgrounds.
  function printInTheLightTheme() {
    const page = document.documentElement.dataset;
    let onScreen;
    addEventListener("beforeprint", () => {
      onScreen ??= page.theme;
      page.theme = "light";
    });
    addEventListener("afterprint", () => {
      page.theme = onScreen ?? page.theme;
      onScreen = undefined;
    });
  }

  // Which way a box has more to show: "on", "back", or null if all of it fits.
  function direction(box) {
    // A formula's scrollWidth counts blank space beyond its last letter.
    const needed = box.querySelector(":scope > mjx-math")?.offsetWidth ?? box.scrollWidth;
    // offsetWidth includes the arrow's edge, so that the arrow is never its own cause.
    if (needed <= box.offsetWidth + 1) return null;
    return box.scrollLeft + box.clientWidth < box.scrollWidth - 2 ? "on" : "back";
  }

  function mark(boxes) {
    const directions = boxes.map(direction); // Measure all first, to lay the page out once.
    boxes.forEach((box, i) => {
      if (directions[i]) box.dataset.scrolls = directions[i];
      else delete box.dataset.scrolls;
      box.tabIndex = directions[i] ? 0 : -1; // The arrow keys scroll it.
    });
  }

  // Widths change as fonts arrive, folds open and the phone turns.
  function markWhatScrolls() {
    const boxes = [...document.querySelectorAll(`.bd-article :is(${MAY_SCROLL})`)];
    const sizes = new ResizeObserver(() => requestAnimationFrame(() => mark(boxes)));
    for (const box of boxes) {
      for (const part of [box, ...box.children]) sizes.observe(part);
      box.addEventListener("scroll", () => mark([box]));
    }
  }

  addEventListener("DOMContentLoaded", async () => {
    makeTitlesToggle();
    closeDrawersOnChoice();
    printInTheLightTheme();
    await window.MathJax?.startup?.promise;
    markWhatScrolls();
  });
})();
