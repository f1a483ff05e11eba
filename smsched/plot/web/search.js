// Which jobs a search finds. "Press 1 Dairy" is split into the phrases that cells hold, here "Press 1" and
// "Dairy", and a job must have each of them in some column. Neither letter case nor accents count.
// A machine's name finds its jobs, and not those that only mention it.
class Search {
  constructor(cells, machines) {
    this.cells = cells.map((texts) => texts.map(Search.folded));
    this.machines = machines.map(Search.folded);
  }

  static folded(text) {
    return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/\s+/g, " ").trim();
  }

  // A test for the phrase as whole words: "Press 1" is in neither "Press 12" nor "Press 1.5".
  static asWords(phrase) {
    const literal = phrase.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
    const pattern = new RegExp(`(?:^|[^\\p{L}\\p{N}])${literal}(?![\\p{L}\\p{N}]|[.,]\\d)`, "u");
    return (text) => pattern.test(text);
  }

  // True or false for each job. A negative `column` stands for all.
  find(query, column) {
    const words = Search.folded(query).split(" ").filter(Boolean);
    if (!words.length) return this.cells.map(() => true);
    const rows = column < 0 ? this.cells : this.cells.map((texts) => [texts[column]]);
    const known = new Set([...rows.flat(), ...(column < 0 ? this.machines : [])]);
    const all = [...known].join("\n");
    const tests = Search.phrases(words, known, all).map((phrase) => {
      const isName = column < 0 ? this.machines.includes(phrase) : known.has(phrase);
      if (isName) return (text) => text === phrase;
      const hasWords = Search.asWords(phrase);
      return hasWords(all) ? hasWords : (text) => text.includes(phrase);
    });
    return rows.map((texts) => tests.every((test) => texts.some(test)));
  }

  // The longest run of words that a cell holds, and likewise for the words before and after it.
  // Of two such runs, one that is a whole cell wins.
  static phrases(words, known, all) {
    if (!words.length) return [];
    let best = { from: 0, to: 1, score: 0 };
    for (let from = 0; from < words.length; from++) {
      for (let to = from + 1; to <= words.length; to++) {
        const phrase = words.slice(from, to).join(" ");
        if (!all.includes(phrase)) break;
        const isBeingTyped = to === words.length;
        if (!isBeingTyped && !Search.asWords(phrase)(all)) continue;
        const score = to - from + (known.has(phrase) ? 0.5 : 0);
        if (score > best.score) best = { from, to, score };
      }
    }
    return [
      ...Search.phrases(words.slice(0, best.from), known, all),
      words.slice(best.from, best.to).join(" "),
      ...Search.phrases(words.slice(best.to), known, all),
    ];
  }
}
