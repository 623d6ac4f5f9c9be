// The text below the map: a picked sector's interferers, and a picked channel's users.

const LISTED_USERS = 40;
const USES = [
  { use: "bcch", name: "BCCH", colour: "#009e73" },
  { use: "tch", name: "TCH", colour: "#e69f00" },
  { use: "hopping", name: "In its MA list", colour: "#8e5cc2" },
  { use: "adjacent", name: "On an adjacent channel", colour: "#b4c6d6" },
  { use: "other", name: "Others", colour: "#f5f7f9" },
];

const percent = (share) => (share === null ? "not on air" : `${(100 * share).toFixed(2)}%`);
const wholePercent = (share) => (share < 0.005 ? "under 1%" : `${Math.round(100 * share)}%`);
const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** Strings among `children` are only ever text. */
function element(tag, children, properties) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** `pick` is called with a sector whose name is clicked. */
function mapPanel(sectors, pick) {
  const unplaced = (s) => (sectors.x[s] === null ? " (no position)" : "");
  const link = (s) => element("button", [sectors.id[s] + unplaced(s)], { onclick: () => pick(s) });
  const row = (tag, cells) =>
    element("tr", cells.map((cell, column) => element(tag, [cell], { className: column === 2 ? "number" : "text" })));

  function ofSector(plan, s) {
    const quality = plan.share[s] === null ? "not on air" : `${percent(plan.share[s])} below threshold`;
    const facts = [plan.channelText(s), quality].filter(Boolean).join(" · ");
    const parts = [element("p", [element("b", [sectors.id[s]]), `${unplaced(s)} · ${facts}`])];
    const found = plan.interferersOf(s);
    if (found.length) {
      const rows = found.map(({ sector, isAdjacent, share, channels }) =>
        row("td", [link(sector), isAdjacent ? "adjacent" : "co-channel", wholePercent(share), channels.join(", ")]));
      const head = element("thead", [row("th", ["Interferer", "Kind", "Share", "Channels hit"])]);
      parts.push(element("div", [element("table", [head, element("tbody", rows)])], { className: "scroll" }));
    }
    const [weaker, rest] = [plan.total[s] - found.length, 1 - found.reduce((sum, { share }) => sum + share, 0)];
    const left = weaker ? ` Not shown: ${count(weaker)} weaker, with ${wholePercent(rest)} in all.` : "";
    const note = plan.total[s] ? `${count(found.length)} listed, with their shares of this sector's interference.${left}` : "Nothing interferes with it.";
    return [...parts, element("p", [note], { className: "note" })];
  }

  /** `uses` has each sector's use of the channel. */
  function ofChannel(channel, uses) {
    const groups = USES.slice(0, 3).map(({ use, name }) => [name, uses.flatMap((own, s) => (own === use ? s : []))]);
    const users = groups.reduce((sum, [, members]) => sum + members.length, 0);
    const lines = groups.filter(([, members]) => members.length).map(([name, members]) => {
      const more = members.length > LISTED_USERS ? ` and ${count(members.length - LISTED_USERS)} more` : "";
      const names = members.slice(0, LISTED_USERS).flatMap((s) => [" ", link(s)]);
      return element("p", [`${name} (${count(members.length)}):`, ...names, more]);
    });
    return [element("p", [element("b", [`Channel ${channel}`]), ` · ${plural(users, "sector")}`]), ...lines];
  }

  return { ofSector, ofChannel };
}
