/** The receivers that one sender feeds under `rescale`: Flink's wiring, for any two parallelisms. */
export function pointwiseTargets(sender: number, senders: number, receivers: number): number[] {
  if (senders >= receivers) return [Math.ceil(((sender + 1) * receivers) / senders) - 1];
  const first = Math.ceil((sender * receivers) / senders);
  const end = Math.ceil(((sender + 1) * receivers) / senders);
  return Array.from({ length: end - first }, (_, offset) => first + offset);
}
