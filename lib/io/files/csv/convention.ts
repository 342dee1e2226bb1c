/**
 * Something that a file does one way or the other throughout, such as putting the day or the month first.
 * Until it is known which, only values that mean the same either way can be read.
 */
export class Convention<Choice> {
  /** The file has been searched for values that only one choice explains. */
  surveyed: boolean;
  private lead = 0;
  private firstVote: Choice | undefined;
  private firstDoubt: string | undefined;

  constructor(
    private readonly choices: readonly [Choice, Choice],
    public choice: Choice | undefined,
    /** What a value means in a file that has no telling ones, where custom leaves little doubt. */
    private readonly custom: (text: string) => Choice | undefined,
  ) {
    this.surveyed = choice !== undefined;
  }

  read<Value>(text: string, parse: (text: string, choice: Choice) => Value | undefined): Value | undefined {
    if (this.choice !== undefined) return parse(text, this.choice);
    const value = parse(text, this.choices[0]);
    return Object.is(value, parse(text, this.choices[1])) ? value : undefined;
  }

  /** Whether what the text means depends on the choice. */
  matters(text: string, parse: (text: string, choice: Choice) => unknown): boolean {
    return !Object.is(parse(text, this.choices[0]), parse(text, this.choices[1]));
  }

  /** Counts a value as evidence, and says whether it is any. */
  vote(text: string, parse: (text: string, choice: Choice) => unknown): boolean {
    const [first, second] = this.choices.map((choice) => parse(text, choice) !== undefined);
    if (first && second && this.firstDoubt === undefined && this.matters(text, parse)) this.firstDoubt = text;
    if (first === second) return false;
    this.lead += first ? 1 : -1;
    this.firstVote ??= this.choices[first ? 0 : 1];
    return true;
  }

  decide(): void {
    const even = this.firstVote ?? this.custom(this.firstDoubt ?? '');
    this.choice = this.lead === 0 ? even : this.choices[this.lead > 0 ? 0 : 1];
    this.surveyed = true;
  }
}
