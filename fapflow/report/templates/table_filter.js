// What a table's filter matches. A number is a channel where the table has channels, and other words are text.

const LAST_CHANNEL = 1023;
// A "name" in quotes, or channel 17 or ch:10-20, or any other word.
const FILTER_WORDS = /"([^"]*)"?|(?:channel|ch|arfcn)\s*[:=\s]\s*(\d+)(?:[-–](\d+))?(?!\S)|(\S+)/g;

/** Whether a cell such as `17` or `10-20, 30` has a channel from `low` to `high`. */
function hasChannel(text, low, high) {
  for (const [, first, last] of text.matchAll(/(\d+)(?:\s*[-–]\s*(\d+))?/g)) {
    if (Number(first) <= high && Number(last ?? first) >= low) return true;
  }
  return false;
}

/** A function from the filter's text to the `rows` that match it, with a remark on how it was read. */
function tableFilter(columns, headings) {
  const those = (isWanted) => columns.filter((_, column) => isWanted(headings[column]));
  const channels = those((heading) => "channels" in heading.dataset);
  const numbers = those((heading) => heading.className === "number" && !("channels" in heading.dataset));
  const names = those((heading) => heading.className === "text" && !("channels" in heading.dataset));
  const onChannel = (low, high) => (row) => channels.some((texts) => hasChannel(texts[row], low, high));
  let lines;
  const hasText = (word) => {
    lines ??= columns[0].map((_, row) => columns.map((texts) => texts[row]).join("\n").toLowerCase());
    return (row) => lines[row].includes(word);
  };

  function forNumber(word, rows, remarks) {
    const channel = Number(word);
    if (!channels.length || channel > LAST_CHANNEL || String(channel) !== word) {
      const isEqual = (texts, row) => texts[row] !== "" && Number(texts[row].replaceAll(",", "")) === channel;
      return (row) => names.some((texts) => texts[row].includes(word)) || numbers.some((texts) => isEqual(texts, row));
    }
    // Many networks number their sectors. A whole id will do where no row has such a channel.
    const isNamed = (row) => names.some((texts) => texts[row] === word);
    const byName = !rows.some(onChannel(channel, channel)) && rows.some(isNamed);
    remarks.push(byName ? `No channel ${word}, so by name` : `Channel ${word}; for names, type "${word}"`);
    return byName ? isNamed : onChannel(channel, channel);
  }

  return (query, rows) => {
    const remarks = [];
    const tests = [...query.toLowerCase().matchAll(FILTER_WORDS)].map(([, quoted, low, high, word]) => {
      if (low !== undefined) {
        if (!channels.length) remarks.push("This table has no channels");
        return onChannel(Number(low), Number(high ?? low));
      }
      if (quoted !== undefined) return (row) => names.some((texts) => texts[row].toLowerCase().includes(quoted));
      return /^\d+$/.test(word) ? forNumber(word, rows, remarks) : hasText(word);
    });
    return [rows.filter((row) => tests.every((test) => test(row))), remarks];
  };
}
