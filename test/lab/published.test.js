import test from 'ava';
import { comparePartitioning, Partitioning } from 'millrace';
import { range } from '../support/index.js';

const near = (t, actual, expected, within) =>
  t.true(Math.abs(actual - expected) <= within, `${actual} is not within ${within} of ${expected}`);
const finder = (report) => (strategy, workers) =>
  report.results.find((result) => result.strategy === strategy && result.workers === workers);

/** The hottest key has the 9.32% of the Wikipedia trace in Nasir et al., who route it from five senders. */
const LIKE_WIKIPEDIA = { distribution: 'zipf', exponent: 0.9792, keys: 10_000, records: 1_000_000 };

test.serial('both floors hold, two choices reach theirs, and w-choices and d-choices go below it', async (t) => {
  const strategies = ['hash', 'range', 'ring', 'jump', 'two-choices', 'd-choices', 'w-choices'];
  const report = await comparePartitioning(LIKE_WIKIPEDIA, { workers: [50, 100], senders: 5, strategies });
  const find = finder(report);
  const { share } = report.keys.hottest[0];
  near(t, share, 0.0932, 0.001);
  for (const [workers, published] of [
    [50, 0.027],
    [100, 0.037],
  ]) {
    for (const whole of strategies.slice(0, 4)) {
      near(t, find(whole, workers).floor, share - 1 / workers, 1e-12);
      t.true(find(whole, workers).imbalance >= share - 1 / workers - 1e-12);
    }
    const two = find('two-choices', workers);
    near(t, two.floor, share / 2 - 1 / workers, 1e-12);
    t.true(two.imbalance >= two.floor - 1e-12);
    near(t, two.imbalance, published, 0.001);
    t.true(find('w-choices', workers).imbalance < 0.001);
    t.true(find('d-choices', workers).imbalance < 0.001);
    t.true(find('d-choices', workers).stateCopies < find('w-choices', workers).stateCopies);
  }
});

test.serial('with few workers two choices are within a millionth of even', async (t) => {
  const input = { ...LIKE_WIKIPEDIA, records: 10_000_000 };
  const { results } = await comparePartitioning(input, { workers: [5, 10], senders: 5, strategies: ['two-choices'] });
  for (const { imbalance } of results) t.true(imbalance < 1e-6, `${imbalance}`);
});

test.serial('the log-normal key sets have the published hottest shares', async (t) => {
  for (const [mu, sigma, share] of [
    [1.789, 2.366, 0.1471],
    [2.245, 1.133, 0.0701],
  ]) {
    const input = { distribution: 'log-normal', mu, sigma, records: 2_000_000 };
    const { keys } = await comparePartitioning(input, { workers: [2], strategies: ['broadcast'] });
    near(t, keys.hottest[0].share, share, 0.001);
  }
});

test("a ring's loads spread by one over the root of its points", (t) => {
  const [receivers, hashes] = [100, 2_000_000];
  for (const [points, published] of [
    [10, 0.32],
    [100, 0.1],
    [1000, 0.032],
  ]) {
    const route = Partitioning.ring({ points }).createRoute({ receivers });
    const loads = new Array(receivers).fill(0);
    for (let step = 0; step < hashes; step++) loads[route({ hash: Math.floor((step * 2 ** 31) / hashes) })]++;
    const variance = loads.reduce((sum, load) => sum + ((load * receivers) / hashes - 1) ** 2, 0) / receivers;
    near(t, Math.sqrt(variance), published, 0.2 * published);
  }
});

test.serial('ring and jump move one key in n + 1, where hashing moves half', async (t) => {
  const workers = [2, 8, 64];
  const find = finder(await comparePartitioning(range(50_000), { workers, strategies: ['hash', 'ring', 'jump'] }));
  for (const count of workers) {
    near(t, find('jump', count).movedShare * (count + 1), 1, 0.1);
    near(t, find('ring', count).movedShare * (count + 1), 1, 0.3);
    near(t, find('hash', count).movedShare, 0.5, 0.02);
    t.true(find('jump', count).skew < 1.15);
  }
});
