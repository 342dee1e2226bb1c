/** The source of an object literal with these field names. A plain `__proto__` key would set the prototype. */
export function recordLiteral(names: readonly string[], valueAt: (index: number) => string): string {
  const fields = names.map((name, index) => {
    const key = JSON.stringify(name);
    return `${name === '__proto__' ? `[${key}]` : key}: ${valueAt(index)}`;
  });
  return `{ ${fields.join(', ')} }`;
}

/** The same record, without generated code. */
export function recordOf(names: readonly string[], values: readonly unknown[]): Record<string, unknown> {
  if (names.includes('__proto__')) return Object.fromEntries(names.map((name, index) => [name, values[index]]));
  const record: Record<string, unknown> = {};
  for (let index = 0; index < names.length; index++) record[names[index]] = values[index];
  return record;
}
