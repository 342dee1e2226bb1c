export * from './configurations.js';
export * from './folders.js';
export * from './package.js';
export * from './processes.js';
export * from './rows.js';
export * from './waiting.js';
export * from './warnings.js';
