// Ranks the sections in searchtext.js by BM25. Stemmer and stopwords come from Sphinx.
(() => {
  const SATURATION = 1.2, LENGTH_PENALTY = 0.5, HEADING_WEIGHT = 4, PHRASE_WEIGHT = 1.5;
  const NAME_WEIGHT = 5, EXCERPT = 220, FURTHER_SECTIONS = 2;
  const WORD = /[\p{L}\p{N}]+/gu;

  const stemmer = new Stemmer(), stems = new Map(), ignored = new Set(stopwords);
  function stem(word) {
    if (!stems.has(word)) {
      const bare = word.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "");
      stems.set(word, ignored.has(bare) ? "" : stemmer.stemWord(bare));
    }
    return stems.get(word);
  }
  const tokens = (text) => (text.match(WORD) ?? []).map(stem).filter(Boolean);

  const sections = searchPages.flatMap((page) =>
    page.sections.map((section) => ({
      ...section,
      page,
      head: tokens(section.heading),
      body: tokens(section.text),
      // With these, "waves figure 7" finds that page's figure.
      context: tokens(`${page.url.replace(/^book|html$/g, "")} ${page.sections[0].heading}`),
    })),
  );
  const meanLength = sections.reduce((sum, s) => sum + s.body.length, 0) / sections.length;

  // A word that the book never uses is taken as the start of one that it does.
  function matcher(term) {
    const known = sections.some((s) => s.head.includes(term) || s.body.includes(term));
    return known ? (word) => word === term : (word) => word.startsWith(term);
  }

  // How often the terms stand next to each other, in order.
  const count = (words, terms) =>
    words.filter((_, at) => terms.every((matches, k) => matches(words[at + k] ?? ""))).length;

  function relevance(terms) {
    const frequencies = sections.map((s) => {
      const length = 1 - LENGTH_PENALTY + (LENGTH_PENALTY * s.body.length) / meanLength;
      return HEADING_WEIGHT * count(s.head, terms) + count(s.body, terms) / length;
    });
    const having = frequencies.filter(Boolean).length;
    const rarity = Math.log(1 + (sections.length - having + 0.5) / (having + 0.5));
    return frequencies.map((f) => (rarity * f) / (f + SATURATION));
  }

  // The matching sections of each page, best first; and the pages by their best section.
  function rank(query, terms) {
    // A query in the form of code, such as waves.solve, asks for the entry of that name.
    const named = (s) => /\w[._]\w/.test(query) && `epicore.${s.heading}`.endsWith(query);
    const words = terms.map((term) => relevance([term]));
    const pairs = terms.slice(1).map((term, k) => relevance([terms[k], term]));
    const hits = sections.flatMap((section, at) => {
      const sum = (rows) => rows.reduce((total, row) => total + row[at], 0);
      const complete = terms.every((term, k) => words[k][at] || section.context.some(term));
      const weight = named(section) ? NAME_WEIGHT : section.page.weight;
      const score = weight * (sum(words) + PHRASE_WEIGHT * sum(pairs));
      return complete && score ? [{ section, score }] : [];
    });
    const pages = new Map();
    for (const { section } of hits.sort((a, b) => b.score - a.score)) {
      pages.set(section.page, [...(pages.get(section.page) ?? []), section]);
    }
    return [...pages.values()];
  }

  function element(tag, children, properties = {}) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  // The stretch of text with the most of the terms, from the start of a sentence if one is near.
  function excerpt(text, terms) {
    const marks = [...text.matchAll(WORD)].filter((m) => terms.some((term) => term(stem(m[0]))));
    const near = (from) => marks.filter((m) => m.index >= from.index && m.index < from.index + 60);
    const variety = (from) => new Set(near(from).map((m) => stem(m[0]))).size;
    const first = marks.reduce((a, b) => (variety(b) > variety(a) ? b : a), marks[0])?.index ?? 0;
    const sentence = text.slice(0, first).search(/(?<=^|[.?!] )(?:(?![.?!] ).)*$/);
    const cut = first - sentence > EXCERPT / 2;
    let at = cut ? text.indexOf(" ", first - EXCERPT / 3) + 1 : sentence;
    const end = `${text} `.indexOf(" ", Math.min(at + EXCERPT, text.length));
    const parts = cut ? ["… "] : [];
    for (const mark of marks.filter((m) => m.index >= at && m.index < end)) {
      parts.push(text.slice(at, mark.index), element("mark", [mark[0]]));
      at = mark.index + mark[0].length;
    }
    return [...parts, text.slice(at, end), end < text.length ? " …" : ""];
  }

  function result([best, ...others], terms) {
    const title = best.page.sections[0];
    const link = (s, words) => element("a", [words], { href: `${s.page.url}#${s.anchor}` });
    const place = best.anchor === title.anchor ? "" : ` › ${best.heading}`;
    const further = others.slice(0, FURTHER_SECTIONS).flatMap((s) => [" · ", link(s, s.heading)]);
    return element("li", [
      link(best, title.heading + place),
      element("p", excerpt(best.text, terms), { className: "context" }),
      further.length ? element("p", ["Also: ", ...further.slice(1)], { className: "ep-also" }) : "",
    ]);
  }

  const query = new URLSearchParams(location.search).get("q")?.trim() ?? "";
  document.querySelectorAll("input[name=q]").forEach((input) => (input.value = query));
  if (!query) return document.querySelector(".bd-search-container input").focus();
  const terms = tokens(query).map(matcher), found = rank(query, terms);
  document.querySelector("#search-results ul").append(...found.map((hits) => result(hits, terms)));
  document.querySelector("#search-results [role=status]").textContent = found.length
    ? `${found.length} ${found.length > 1 ? "pages match" : "page matches"}.`
    : "Nothing matches. Check the spelling, or try fewer words.";
})();
