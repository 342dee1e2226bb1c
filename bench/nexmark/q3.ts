import { defineJob } from 'millrace';
import { auctionEvent, isAuction, isPerson, type Person } from '../data/auctions.js';
import { addResult, combine, type Digest, digestOf, hashOf } from '../harness/digest.js';
import type { Input } from '../workloads/workload.js';
import { digested, events } from './query.js';

type Seller = Pick<Person, 'name' | 'city' | 'state'>;
type Offer = Seller & { auction: number };

const CATEGORY = 10;
const isLocal = ({ state }: Person): boolean => state === 'OR' || state === 'ID' || state === 'CA';
const offerOf = ({ name, city, state }: Seller, auction: number): Offer => ({ name, city, state, auction });

function addOffer(digest: Digest, { name, city, state, auction }: Offer): void {
  addResult(digest, combine(combine(hashOf(name), hashOf(city)), hashOf(state)), auction);
}

/** Who in three states sells in one category: a join with no bound in time. */
export const job = defineJob(import.meta.url, (env, input: Input) => {
  const all = events(env, input);
  const auctions = all
    .filter(isAuction)
    .filter((auction) => auction.category === CATEGORY)
    .map(({ id, seller }) => ({ id, seller }));
  const people = all
    .filter(isPerson)
    .filter(isLocal)
    .map(({ id, name, city, state }) => ({ id, name, city, state }));
  const offers = auctions
    .connect(people)
    .keyBy('seller', 'id')
    .process<Offer>({
      processElement1(auction, ctx, out) {
        const seller = ctx.valueState<Seller>('seller').value();
        if (seller === undefined) ctx.listState<number>('waiting').add(auction.id);
        else out.collect(offerOf(seller, auction.id));
      },
      processElement2(person, ctx, out) {
        ctx.valueState<Seller>('seller').update({ name: person.name, city: person.city, state: person.state });
        const waiting = ctx.listState<number>('waiting');
        for (const auction of waiting.get()) out.collect(offerOf(person, auction));
        waiting.clear();
      },
    });
  return digested(offers, addOffer);
});

export function loop({ records }: Input): Digest[] {
  const digest = digestOf([]);
  const sellers = new Map<number, Seller>();
  const waiting = new Map<number, number[]>();
  for (let index = 0; index < records; index++) {
    const event = auctionEvent(index);
    if (isAuction(event) && event.category === CATEGORY) {
      const seller = sellers.get(event.seller);
      if (seller !== undefined) addOffer(digest, offerOf(seller, event.id));
      else if (!waiting.get(event.seller)?.push(event.id)) waiting.set(event.seller, [event.id]);
    } else if (isPerson(event) && isLocal(event)) {
      sellers.set(event.id, { name: event.name, city: event.city, state: event.state });
      const auctions = waiting.get(event.id);
      if (auctions === undefined) continue;
      for (const auction of auctions) addOffer(digest, offerOf(event, auction));
      waiting.delete(event.id);
    }
  }
  return [digest];
}
