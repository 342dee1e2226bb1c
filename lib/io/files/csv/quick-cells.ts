import { MOST_DIGITS, POWERS_OF_TEN } from '../text/text-bytes.js';
import { type FromLocal, midnight } from './dates.js';

/** The commonest forms of numbers and dates, read straight from bytes. Any other gives `undefined`. */

const [SPACE, PLUS, MINUS, POINT, ZERO, COLON, LETTER_T, LETTER_Z] = Buffer.from(' +-.0:TZ');

/** `mark` is the code of the decimal mark, or -1 while that is unknown. */
export function quickNumber(bytes: Uint8Array, from: number, to: number, mark: number): number | undefined {
  const first = bytes[from] === MINUS ? from + 1 : from;
  if (to <= first || to - first > MOST_DIGITS) return undefined;
  let digits = 0;
  let decimals = 0;
  for (let at = first; at < to; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (bytes[at] === mark && decimals === 0 && at < to - 1) decimals = to - 1 - at;
    else return undefined;
  }
  const size = decimals === 0 ? digits : digits / POWERS_OF_TEN[decimals];
  return first === from ? size : -size;
}

/** ISO 8601, as milliseconds. */
export function quickDate(bytes: Uint8Array, from: number, to: number, fromLocal: FromLocal): number | undefined {
  if (to - from < 10 || to - from > 40 || bytes[from + 4] !== MINUS || bytes[from + 7] !== MINUS) return undefined;
  const year = twoDigits(bytes, from) * 100 + twoDigits(bytes, from + 2);
  const day = year < 0 ? NaN : midnight(year, twoDigits(bytes, from + 5), twoDigits(bytes, from + 8));
  if (Number.isNaN(day)) return undefined;
  if (to - from === 10) return fromLocal(day);

  if (to - from < 16 || (bytes[from + 10] !== LETTER_T && bytes[from + 10] !== SPACE)) return undefined;
  let time = minutesAt(bytes, from + 11) * 60_000;
  let at = from + 16;
  if (at + 3 <= to && bytes[at] === COLON) {
    const second = twoDigits(bytes, at + 1);
    if (second < 0 || second > 59) return undefined;
    time += second * 1000;
    at += 3;
    if (at + 1 < to && bytes[at] === POINT && isDigit(bytes[at + 1])) {
      for (let unit = 100; ++at < to && isDigit(bytes[at]); unit = (unit / 10) | 0) time += unit * (bytes[at] - ZERO);
    }
  }
  if (time < 0) return undefined;
  if (at === to) return fromLocal(day + time);
  if (at + 1 === to && bytes[at] === LETTER_Z) return day + time;
  const offset = at + 6 === to && (bytes[at] === PLUS || bytes[at] === MINUS) ? minutesAt(bytes, at + 1) : -1;
  return offset < 0 ? undefined : day + time + (bytes[at] === PLUS ? -offset : offset) * 60_000;
}

/** Negative by more than anything that is added to it, so that one check at the end finds it. */
const INVALID = -10_000;

function minutesAt(bytes: Uint8Array, at: number): number {
  const hour = twoDigits(bytes, at);
  const minute = twoDigits(bytes, at + 3);
  return bytes[at + 2] === COLON && hour >= 0 && hour <= 23 && minute >= 0 && minute <= 59
    ? hour * 60 + minute
    : INVALID;
}

function twoDigits(bytes: Uint8Array, at: number): number {
  return isDigit(bytes[at]) && isDigit(bytes[at + 1]) ? (bytes[at] - ZERO) * 10 + bytes[at + 1] - ZERO : INVALID;
}

function isDigit(code: number): boolean {
  return code >= ZERO && code <= ZERO + 9;
}
