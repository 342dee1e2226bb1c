// piscina tries require() first, which under tsx would load a second, CommonJS copy of an ES module.
export = async (task: never): Promise<unknown> => (await import('./slot-main.js')).runTask(task);
