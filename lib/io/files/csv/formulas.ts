/**
 * A spreadsheet runs text that starts with one of these signs. An apostrophe before it keeps it text. Text that
 * already starts with apostrophes and such a sign gets one more, so that reading can always take one away.
 */
const FORMULA = /^'*[ \n]*[=+\-@\t\r]/;
const NUMBER = /^[+-](?:\d+[.,]?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

export function guardFormula(text: string): string {
  return FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
}

export function unguardFormula(text: string): string {
  return text.charCodeAt(0) === 39 && guardFormula(text.slice(1)) === text ? text.slice(1) : text;
}
