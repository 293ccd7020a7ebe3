// The search of the site of plain files. It follows planner/publishing/residents/search.py step by step.
"use strict";

const rules = JSON.parse(document.getElementById("rules").textContent);
const [EXACT, SAME, ADDRESS, PART, NEAR] = [0, 1, 2, 3, 4];
const lookUp = (table, word) => (Object.hasOwn(table, word) ? table[word] : "");
const isNumber = (word) => /^[0-9]/.test(word);
const together = (words) => words.map((word) => (isNumber(word) ? `${word}.` : word)).join("");
const meanings = (word) => `${word} ${lookUp(rules.abbreviations, word)}`.trim().split(" ");
const isSame = (one, other) => meanings(one).some((meaning) => meanings(other).includes(meaning));
const among = (word, words) => words.some((other) => isSame(word, other));
const main = (words) => words.filter((word, index) => index === words.length - 1 || !rules.fillers.includes(word));

// Each script's ten digits stand in a row, from its zero.
function westernDigit(digit) {
  let zero = digit.codePointAt(0);
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
  return (digit.codePointAt(0) - zero) % 10;
}

function wordsOf(name) {
  const text = [...name].filter((letter) => !rules.apostrophes.includes(letter)).join("")
    .replace(/\p{Nd}/gu, westernDigit).normalize("NFKD").replace(/[\p{Mn}\p{Cf}]/gu, "")
    .toLowerCase().replace(/ß/g, "ss").replace(/ς/g, "σ").replace(/[^\p{L}\p{M}\p{N}]/gu, " ");
  const words = (text.match(/[0-9]+|[^0-9 ]+/g) ?? []).flatMap((word) => (lookUp(rules.phrases, word) || word).split(" "));
  const numeral = words.length > 1 ? rules.roman.indexOf(words[words.length - 1]) : -1;
  if (numeral >= 0) words[words.length - 1] = String(numeral + 1);
  return words.map((word) => word.replace(/^0+/, "") || "0");
}

function slips(first, second, allowed) {
  while (first && second && first[0] === second[0]) [first, second] = [first.slice(1), second.slice(1)];
  if (!(first && second && allowed)) return Math.max(first.length, second.length);
  const skips = [[1, 0], [0, 1], [1, 1]];
  if (first[0] === second[1] && first[1] === second[0]) skips.push([2, 2]);
  return 1 + Math.min(...skips.map(([one, other]) => slips(first.slice(one), second.slice(other), allowed - 1)));
}

function isNear(one, other) {
  if (one.filter(isNumber).join() !== other.filter(isNumber).join()) return false;
  const [first, second] = [one.join(""), other.join("")];
  const shorter = Math.min(first.length, second.length);
  const allowed = shorter < 3 ? 0 : shorter < 7 ? 1 : 2;
  return Math.abs(first.length - second.length) <= allowed && slips(first, second, allowed) <= allowed;
}

function isPart(typed, { words, around }) {
  const own = typed.map((word) => words.some((other) => other.includes(word) || isSame(word, other)));
  if (typed.length === 1 && typed[0].length > 3 && words.join("").includes(typed[0])) return true;
  return own.includes(true) && typed.every((word, index) => own[index] || around.includes(word));
}

function rankOf(asked, listing) {
  if (together(asked) === together(listing.words)) return EXACT;
  const [query, name] = [main(asked), main(listing.words)];
  if (!name.length) return null;
  const start = query.findIndex((_, at) => name.every((word, index) => at + index < query.length && isSame(query[at + index], word)));
  if ((start === 0 && query.length === name.length) || together(query) === together(name)) return SAME;
  if (start >= 0) {
    const isStreet = name.some((word) => among(word, rules.streets));
    const others = [...query.slice(0, start), ...query.slice(start + name.length)];
    const isSpare = (word) => among(word, [...rules.areas, ...listing.around]) || (isStreet && (isNumber(word) || rules.houses.includes(word)));
    if (others.every(isSpare)) return ADDRESS;
  }
  const withoutAreas = query.filter((word) => !among(word, rules.areas));
  const core = withoutAreas.length ? withoutAreas : query;
  if (together(core) === together(name)) return ADDRESS;
  if (isPart(query, listing) || (!core.some(isNumber) && isPart(core, listing))) return PART;
  const isNearAWord = core.length === 1 && core[0].length > 4 && name.some((word) => isNear(core, [word]));
  const isLike = [query, core, core.filter((word) => !isNumber(word))].some((typed) => isNear(typed, name));
  return start >= 0 || isLike || isNearAWord ? NEAR : null;
}

const [form, foundList, nearList] = ["find", "found", "near"].map((id) => document.getElementById(id));
const split = (text) => text.split(" ").filter(Boolean);
const listings = [...foundList.children].map((row) => ({ row, words: split(row.dataset.words), around: split(row.dataset.around) }));

function show() {
  const query = form.q.value.trim();
  const asked = wordsOf(query).slice(0, rules.words_read);
  const ranked = listings.map((listing) => [asked.length ? rankOf(asked, listing) : query ? null : PART, listing.row])
    .filter(([rank]) => rank !== null).sort((one, other) => one[0] - other[0]);
  const found = ranked.filter(([rank]) => rank < NEAR);
  const near = ranked.length && ranked[0][0] < PART ? [] : ranked.filter(([rank]) => rank === NEAR);
  for (const [list, rows] of [[foundList, found], [nearList, near]]) {
    list.textContent = "";
    for (const [, row] of rows) list.append(row);
    list.hidden = !rows.length;
  }
  document.getElementById("question").hidden = !near.length;
  document.getElementById("nothing").hidden = ranked.length > 0;
}

form.hidden = false;
form.addEventListener("input", show);
form.addEventListener("submit", (event) => (event.preventDefault(), show()));
form.q.value = new URLSearchParams(location.search).get("q") ?? form.q.value;
show();
