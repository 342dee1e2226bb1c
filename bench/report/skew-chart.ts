import * as Plot from '@observablehq/plot';
import type { RoutedResult } from 'millrace';
import { svgOf } from './chart.js';

const KINDS = { whole: '#1f6fd0', split: '#e08a00', ignored: '#b4bac2' };

/** An SVG file with each strategy's skew, side by side for each number of workers. */
export function skewChart(results: readonly RoutedResult[]): string {
  const bar = { x: 'skew', y: 'strategy', fx: 'workers' };
  return svgOf({
    width: 760,
    height: 350,
    marginTop: 32,
    marginLeft: 90,
    marginRight: 36,
    marginBottom: 44,
    x: {
      label: 'Largest load / mean load (1 is even)',
      labelAnchor: 'center',
      labelArrow: false,
      ticks: 4,
      grid: true,
    },
    y: { label: null, domain: [...new Set(results.map(({ strategy }) => strategy))] },
    fx: { label: null, tickFormat: (workers) => `${workers} workers`, padding: 0.15 },
    marks: [
      Plot.barX(results, { ...bar, fill: ({ keys }: RoutedResult) => KINDS[keys] }),
      Plot.text(results, { ...bar, text: ({ skew }) => skew.toFixed(2), textAnchor: 'start', dx: 4 }),
    ],
  });
}
