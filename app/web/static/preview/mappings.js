// The user's choices of what columns mean. The browser keeps them for tables with the same headers.

const PREFIX = "routebound.columns.";

const storageName = ({ name, columns }) =>
  PREFIX + JSON.stringify([name, ...columns.map(({ header }) => header).sort()]);

function recall(table) {
  return JSON.parse(localStorage.getItem(storageName(table)) ?? "{}");
}

/** An empty `field` goes back to the service's guess. */
export function remember(table, header, field) {
  const choices = { ...recall(table), [header]: field || undefined };
  localStorage.setItem(storageName(table), JSON.stringify(choices));
}

export function isChosen(table, header) {
  return Object.hasOwn(recall(table), header);
}

/** The option `columns` for these tables, or the empty string. */
export function columnsOption(tables) {
  const entries = tables.flatMap((table) =>
    Object.entries(recall(table)).map(([header, field]) => [`${table.name}:${header}`, field]),
  );
  return entries.length ? JSON.stringify(Object.fromEntries(entries)) : "";
}
