import {
  type KeyedDefinition,
  PARTIALS_INPUT,
  type PartialAggregate,
  type PreAggregation,
} from '../operators/aggregate/pre-aggregation.js';
import type { Runs, StateSettings } from '../operators/operator.js';
import { forward } from '../partition/built-in.js';
import { byKey, byStrategy, nameOf, type Partitioner } from '../partition/partitioner.js';
import type { ClassRegistry } from '../record/classes.js';
import type { Graph, GraphEdge, GraphNode } from './graph.js';
import { DEFAULT_REBALANCE, isDealtTo, planOrder } from './order.js';
import { sourcesOf, stateIdOf, stateSettingsOf } from './state-identity.js';

/** A graph with everything decided: parallelisms, partitioners, pre-aggregation and chains. Each thread derives it. */

export interface PlanOptions {
  readonly parallelism: number;
  readonly mode: 'streaming' | 'batch';
  readonly order: 'input' | 'any';
  readonly slotSharing: boolean;
  readonly preAggregate: boolean;
}

export interface Vertex {
  readonly id: number;
  readonly name: string;
  readonly definition: KeyedDefinition;
  /** What its saved state is matched by. */
  readonly stateId: string;
  readonly stateSettings: StateSettings;
  /** For each input, the `stateId` of the sources that feed it. */
  readonly sources: readonly (readonly string[])[];
  readonly parallelism: number;
  readonly slotSharingGroup: string;
  readonly chaining: GraphNode['chaining'];
  readonly hidden: boolean;
  readonly twoInputs: boolean;
  /** Absent unless its subtasks take the input run by run. */
  runs?: Runs;
  readonly inputs: Edge[];
  readonly outputs: Edge[];
}

export interface Edge {
  readonly from: Vertex;
  readonly to: Vertex;
  readonly tag: string | undefined;
  readonly input: number;
  readonly partitioner: Partitioner;
  readonly feedback: boolean;
  /** Whether `to` is called directly, in the subtask of `from`. */
  chained: boolean;
  /** It would be chained, but for the order of the input. */
  unchainedForOrder?: boolean;
  /** Whether receivers restore the order of runs, and the edge sends each run whole to one of them too. */
  order?: 'merged' | 'dealt';
  /** Whether each sender's own watermark says what is late, though the edge is merged. */
  lateBySender?: boolean;
}

export interface Topology {
  readonly vertices: readonly Vertex[];
  /** Those that are not chained. */
  readonly exchanges: readonly Edge[];
  readonly classes: ClassRegistry;
}

const BY_PARTIAL_KEY = (partial: PartialAggregate): unknown => partial.key;

function chains(edge: Edge): boolean {
  const { from, to } = edge;
  return (
    to.inputs.length === 1 &&
    nameOf(edge.partitioner) === 'forward' &&
    from.slotSharingGroup === to.slotSharingGroup &&
    from.chaining !== 'never' &&
    to.chaining === 'always' &&
    !from.definition.onCaller &&
    !to.definition.onCaller
  );
}

class Resolver {
  readonly vertices: Vertex[] = [];
  private readonly resolved = new Map<GraphNode, Vertex>();

  constructor(
    private readonly graph: Graph,
    private readonly options: PlanOptions,
  ) {}

  resolve(node: GraphNode): void {
    const { name, definition, chaining, hidden } = node;
    const edges = node.inputs.filter(({ feedback }) => !feedback);
    const sources = edges.map((edge) => this.vertexOf(edge.node));
    const groups = new Set(sources.map(({ slotSharingGroup }) => slotSharingGroup));
    // Only one subtask can tell that the whole of a single input has gone quiet.
    const assigner = sources.length > 0 ? definition.assignsTime : undefined;
    const single = assigner?.followsClock && this.options.order === 'input' && isDealtTo(sources[0]);
    const inherited = single ? 1 : assigner && sources[0].parallelism;
    const vertex: Omit<Vertex, 'id'> = {
      name,
      definition,
      chaining,
      hidden,
      stateId: stateIdOf(node),
      stateSettings: stateSettingsOf(node),
      sources: sourcesOf(node),
      parallelism: node.parallelism ?? inherited ?? this.graph.parallelism ?? this.options.parallelism,
      slotSharingGroup: node.slotSharingGroup ?? (groups.size === 1 ? [...groups][0] : 'default'),
      twoInputs: edges.some(({ input }) => input > 0),
      inputs: [],
      outputs: [],
    };
    // Combiners come first, so that every edge but feedback leads to a higher id.
    const feeds = edges.map((edge, index) => this.throughCombiner(edge, index, vertex, definition.preAggregation));
    const to = this.add(vertex);
    this.resolved.set(node, to);
    for (const { from, edge } of feeds) this.connect(from, to, edge);
  }

  closeLoop(node: GraphNode): void {
    const feedback = node.inputs.filter((edge) => edge.feedback);
    if (node.loopHead && feedback.length === 0) {
      throw new Error(`The loop '${node.name}' is never closed. Call closeWith(feedback) on what iterate() returned.`);
    }
    for (const edge of feedback) this.connect(this.vertexOf(edge.node), this.vertexOf(node), edge);
  }

  private vertexOf(node: GraphNode): Vertex {
    return this.resolved.get(node) as Vertex;
  }

  private add(vertex: Omit<Vertex, 'id'>): Vertex {
    // A spread would give each vertex a hidden class of its own, and V8 would compile the runtime again for every run.
    this.vertices.push(Object.assign({}, vertex, { id: this.vertices.length, inputs: [], outputs: [] }));
    return this.vertices[this.vertices.length - 1];
  }

  private connect(
    from: Vertex,
    to: Vertex,
    { tag, input, partitioner, feedback = false }: Omit<GraphEdge, 'node'>,
  ): Edge {
    const equal = from.parallelism === to.parallelism;
    if (partitioner && nameOf(partitioner) === 'forward' && !equal) {
      throw new Error(
        `forward() cannot lead from '${from.name}' at parallelism ${from.parallelism} to '${to.name}' at ` +
          `${to.parallelism}. Make the two equal, or use rescale() or rebalance().`,
      );
    }
    partitioner ??= equal ? byStrategy(forward) : DEFAULT_REBALANCE;
    const edge: Edge = { from, to, tag, input, partitioner, feedback, chained: false };
    from.outputs.push(edge);
    to.inputs.push(edge);
    return edge;
  }

  /** Puts a combiner on the edge if its strategy splits keys, or if that is likely to pay. */
  private throughCombiner(
    edge: GraphEdge,
    index: number,
    to: Omit<Vertex, 'id'>,
    offer: PreAggregation = { refusal: 'it is not an aggregation that can merge' },
  ): { from: Vertex; edge: Omit<GraphEdge, 'node'> } {
    const from = this.vertexOf(edge.node);
    const { partitioner, tag } = edge;
    if (partitioner?.kind !== 'strategy' || !partitioner.keyed || partitioner.key === undefined) return { from, edge };
    const { strategy, key } = partitioner;
    const splits = strategy.keys === 'split';
    const refuseSplit = (reason: string): never => {
      throw new Error(`The strategy '${strategy.name}' splits keys, which '${to.name}' cannot take: ${reason}.`);
    };

    if (offer.refusal !== undefined || (offer.batchOnly && this.options.mode !== 'batch')) {
      if (!splits) return { from, edge };
      return refuseSplit(
        offer.refusal ?? "a rolling aggregate emits every running value; use a window, or mode: 'batch'",
      );
    }
    if (splits && offer.staysInOrder !== undefined) refuseSplit(offer.staysInOrder);
    // A user's function may be the costly part, which fewer senders than receivers would then have to bear.
    const pays = !from.definition.onCaller && (!offer.runsUserCode || from.parallelism >= to.parallelism);
    if (!splits && (partitioner.inPlace || !(this.options.preAggregate && pays))) return { from, edge };

    const common = { ...to, definition: offer.combiner(key), stateId: `${to.stateId}/combiner:${index}` };
    const { parallelism, slotSharingGroup } = from;
    const combiner = this.add(
      splits ? { ...common, name: `${to.name} (partial)` } : { ...common, parallelism, slotSharingGroup, hidden: true },
    );
    const into = this.connect(from, combiner, {
      tag,
      input: 0,
      partitioner: splits ? { ...partitioner, keyed: false } : undefined,
    });
    into.chained = !splits;
    return {
      from: combiner,
      edge: {
        input: PARTIALS_INPUT,
        partitioner: byKey(offer.keyOfOutput?.(key) ?? BY_PARTIAL_KEY, splits ? undefined : strategy),
      },
    };
  }
}

export function resolveTopology(graph: Graph, options: PlanOptions): Topology {
  const resolver = new Resolver(graph, options);
  for (const node of graph.nodes) resolver.resolve(node);
  for (const node of graph.nodes) resolver.closeLoop(node);
  const { vertices } = resolver;
  const edges = vertices.flatMap(({ inputs }) => inputs);
  for (const edge of edges) edge.chained ||= graph.chaining && chains(edge);
  planOrder(vertices, options);
  return { vertices, exchanges: edges.filter(({ chained }) => !chained), classes: graph.classes };
}
