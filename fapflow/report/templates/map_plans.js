// What the map knows of one plan: who uses a channel, and who interferes with a sector.

// ARFCNs from 940 up lie below ARFCN 0 in frequency.
const inFrequency = (channel) => (channel >= 940 ? channel - 1024 : channel);
const areAdjacent = (one, other) => Math.abs(inFrequency(one) - inFrequency(other)) === 1;

/** `sectors` and `links` are the columns of a `MapPlan`. */
function mapPlan(sectors, links) {
  const { share, bcch, tchs, ma_list: maList, held, total } = sectors;
  const firstLink = [0];
  for (const number of held) firstLink.push(firstLink.at(-1) + number);
  const channelsOf = (s) => [...new Set([bcch[s], ...tchs[s], ...maList[s]])].filter((channel) => channel !== null);

  /** Each channel in use, with its count of sectors, in order of frequency. */
  function channelCounts() {
    const counts = new Map();
    share.forEach((_, s) => channelsOf(s).forEach((channel) => counts.set(channel, (counts.get(channel) ?? 0) + 1)));
    return [...counts].sort(([one], [other]) => inFrequency(one) - inFrequency(other));
  }

  function useOf(s, channel) {
    if (bcch[s] === channel) return "bcch";
    if (tchs[s].includes(channel)) return "tch";
    if (maList[s].includes(channel)) return "hopping";
    const isBeside = (own) => own !== null && areAdjacent(own, channel);
    return isBeside(bcch[s]) || tchs[s].some(isBeside) || maList[s].some(isBeside) ? "adjacent" : "other";
  }

  /** Those that the page holds, the strongest first, each with the channels of `s` that it meets. */
  function interferersOf(s) {
    return Array.from({ length: held[s] }, (_, rank) => {
      const link = firstLink[s] + rank;
      const [sector, isAdjacent] = [s + links.interferer[link], Boolean(links.is_adjacent[link])];
      const theirs = channelsOf(sector);
      const meets = (own) => theirs.some((other) => (isAdjacent ? areAdjacent(own, other) : own === other));
      return { sector, isAdjacent, share: links.share[link] / 1000, channels: channelsOf(s).filter(meets) };
    });
  }

  function channelText(s) {
    const parts = { BCCH: bcch[s] === null ? [] : [bcch[s]], TCH: tchs[s], "MA list": maList[s] };
    const given = Object.entries(parts).filter(([, channels]) => channels.length);
    return given.map(([role, channels]) => `${role} ${channels.join(", ")}`).join(" · ");
  }

  let counts;
  const counted = () => (counts ??= channelCounts());
  return { share, total, hasOffAir: share.includes(null), channelCounts: counted, useOf, interferersOf, channelText };
}
