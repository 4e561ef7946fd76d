(() => {
  const all = (selector) => document.querySelectorAll(selector);
  const typeset = () => Promise.resolve(globalThis.MathJax?.startup?.promise);

  // A link from the scorecard points into a folded box: unfold it.
  function revealTarget() {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    if (!target) return;
    const fold = target.closest("details");
    if (fold) fold.open = true;
    // Typesetting the maths above the target moves it.
    typeset().then(() =>
      target.scrollIntoView({ block: fold ? "center" : "start", behavior: "instant" }),
    );
  }

  // A table of results knows its claims' anchors but not its headings', which Sphinx makes later.
  function pointAtSections() {
    for (const link of all("a[data-section]")) {
      const claim = document.getElementById(decodeURIComponent(link.hash.slice(1)));
      const section = claim?.closest("section:has(> h1, > h2, > h3)");
      if (section) link.setAttribute("href", `#${section.id}`);
    }
  }

  // A slider's hidden frames load once it is in view. Until one has, the last picture stands in.
  function prepareSlider(box) {
    const frames = [...box.querySelectorAll("img")], input = box.querySelector("input");
    const load = () => frames.forEach((frame) => (frame.loading = "eager"));
    new IntersectionObserver((seen) => seen.some((s) => s.isIntersecting) && load()).observe(box);
    let last = frames[input.value];
    input.addEventListener("input", () => {
      load();
      const frame = frames[input.value];
      if (frame.complete && frame.naturalWidth) last = frame;
      else frame.style.backgroundImage = `url("${last.src}")`;
    });
  }

  // Whatever scrolls sideways must be within a keyboard's reach, and nothing else should be.
  function markScrollers() {
    const formulae = [...all(".bd-article span.math mjx-math")];
    const room = (formula) => formula.closest("p, li, dd, section").clientWidth;
    const wide = formulae.map((formula) => formula.offsetWidth > room(formula));
    formulae.forEach((formula, k) => formula.parentNode.classList.toggle("ep-wide", wide[k]));
    const boxes = [...all(`.bd-article :is(.ep-table, .pst-scrollable-table-container, pre,
      .output, div.math)`)];
    const scrolls = boxes.map((box) => box.scrollWidth > box.clientWidth + 1);
    boxes.forEach((box, k) => (box.tabIndex = scrolls[k] ? 0 : -1));
  }

  addEventListener("DOMContentLoaded", () => {
    pointAtSections();
    // The theme's arrows in the menu have no words.
    for (const arrow of all(".bd-sidebar-primary li > details > summary")) {
      arrow.setAttribute("aria-label", `Pages under ${arrow.closest("li").firstElementChild.text}`);
    }
    all(".ep-explorer").forEach(prepareSlider);
  });
  addEventListener("load", () => {
    // After a reload or the back button, the browser restores the reader's own place.
    if (performance.getEntriesByType("navigation")[0]?.type === "navigate") revealTarget();
    const article = document.querySelector(".bd-article") ?? document.body;
    // A live solver changes the page's height as a slider moves, and must not wait for this.
    let width, timer;
    const observer = new ResizeObserver(() => {
      clearTimeout(timer);
      const moving = width === article.clientWidth && document.activeElement?.closest(".ep-live");
      if (moving) timer = setTimeout(markScrollers, 1000);
      else requestAnimationFrame(markScrollers);
      width = article.clientWidth;
    });
    typeset().then(() => observer.observe(article));
  });
  addEventListener("hashchange", revealTarget);
})();
