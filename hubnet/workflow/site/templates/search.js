// The search page. search.py writes SEARCH_INDEX, and site.js has `patternsOf` and `mark`.

const MOST_RESULTS = 60;
const MOST_IN_A_SECTION = 2;
// The length of an excerpt, and how much of it comes before the match.
const [EXCERPT, LEAD] = [260, 70];

// Passages that have every word, the best first. One that starts with the phrase is likely to define it.
function search(query) {
  const [phrase, ...words] = patternsOf(query);
  const results = [];
  for (const { address, passages } of SEARCH_INDEX) {
    let section = { title: "", count: 0 };
    for (const [id, weight, isHeading, text] of passages) {
      if (isHeading) section = { title: text, count: 0 };
      if (!words.every((word) => word.test(text))) continue;
      const match = phrase.exec(text);
      const isWhole = match && !/[\p{L}\p{N}_]/u.test(text[match.index + match[0].length] ?? "");
      const isFirst = match && /^(-*|class |hubnet\.|hn\.)$/.test(text.slice(0, match.index));
      const score = weight + (match ? 3 : 0) + (isWhole ? 2 : 0) + (isFirst && isWhole ? 5 : 0);
      const at = (match ?? words[0].exec(text)).index;
      results.push({ address, page: passages[0][3], section, id, text, score, at });
    }
  }
  return results.sort((a, b) => b.score - a.score).filter(({ section }) => ++section.count <= MOST_IN_A_SECTION);
}

function excerpt(text, at) {
  const start = at <= LEAD ? 0 : text.lastIndexOf(" ", at - LEAD) + 1;
  const end = text.indexOf(" ", start + EXCERPT);
  return (start ? "… " : "") + (end < 0 ? text.slice(start) : `${text.slice(start, end)} …`);
}

function showResults(query) {
  const results = query ? search(query) : [];
  const count = `${results.length || "No"} ${results.length === 1 ? "result" : "results"} for “${query}”.`;
  const rest = results.length > MOST_RESULTS ? ` These are the best ${MOST_RESULTS}.` : "";
  document.querySelector("form.search input").value = query;
  document.getElementById("search-count").textContent = query ? count + rest : "";
  for (const { address, page, section, id, text, at } of results.slice(0, MOST_RESULTS)) {
    const [item, link, passage] = ["li", "a", "p"].map((tag) => document.createElement(tag));
    link.href = `${encodeURI(address)}?find=${encodeURIComponent(query)}#${encodeURIComponent(id)}`;
    link.textContent = section.title === page ? page : `${page} › ${section.title}`;
    passage.textContent = excerpt(text, at);
    mark(passage, query);
    item.append(link, passage);
    document.getElementById("search-results").append(item);
  }
}

showResults((new URLSearchParams(location.search).get("q") ?? "").trim());
