/** Rings that hold a record or two, so that every channel fills and every frame is cut into pieces. */
export const tinyRings = { ringBytes: 64, batchSize: 3 };

/** Ways to run a job that must all give the same answer. `name` is for a test's title, `options` for the run. */
export const configurations = [
  { name: 'inline', options: { inline: true, parallelism: 2 } },
  ...[1, 2, 3, 5].map((parallelism) => ({ name: `parallelism ${parallelism}`, options: { parallelism } })),
  { name: 'tiny rings', options: { parallelism: 3, ...tinyRings } },
];
