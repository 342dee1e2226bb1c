/** Strategies as a user would write them. */

export const byLength = {
  name: 'by-length',
  keys: 'whole',
  createRoute:
    ({ receivers }) =>
    ({ value }) =>
      String(value).length % receivers,
};

export const salted = {
  name: 'salted',
  keys: 'split',
  createRoute({ receivers }) {
    let salt = 0;
    return ({ hash }) => (hash + (salt++ % 3)) % receivers;
  },
};
