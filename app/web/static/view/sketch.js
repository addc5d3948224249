// Positions for places that have only a travel matrix, so that near places are drawn near.
// Brandes and Pich, "Eigensolver Methods for Progressive Multidimensional Scaling of Large Data".

const PIVOTS = 12;
const POWER_ROUNDS = 60;

export function sketch(matrix) {
  const columns = doubleCentred(pivotDistances(matrix));
  const products = columns.map((left) => columns.map((right) => dot(left, right)));
  const first = dominantAxis(products, null);
  const [across, down] = [first, dominantAxis(products, first)].map((axis) => {
    const values = matrix.map((_, place) => sum(columns.map((at, n) => at[place] * axis[n])));
    const scale = Math.sqrt(Math.sqrt(dot(values, values))) || 1;
    return values.map((value) => value / scale);
  });
  return matrix.map((_, place) => ({ x: across[place], y: down[place] }));
}

/** Distances from a few places, each as far as can be from those before it. */
function pivotDistances(matrix) {
  const columns = [];
  const nearest = matrix.map(() => Infinity);
  let pivot = 0;
  while (columns.length < Math.min(PIVOTS, matrix.length)) {
    const distances = distancesFrom(matrix, pivot);
    columns.push(distances);
    distances.forEach((distance, place) => (nearest[place] = Math.min(nearest[place], distance)));
    pivot = nearest.indexOf(largest(nearest));
  }
  return columns;
}

/** The shorter direction of each leg. With no road: by way of a third place, or else far. */
function distancesFrom(matrix, origin) {
  const leg = (from, to) => Math.min(matrix[from][to] ?? Infinity, matrix[to][from] ?? Infinity);
  const distances = matrix.map((_, place) => leg(origin, place));
  const reached = [...matrix.keys()].filter((place) => distances[place] < Infinity);
  const missing = [...matrix.keys()].filter((place) => distances[place] === Infinity);
  for (const via of reached) {
    for (const place of missing) {
      const distance = distances[via] + leg(via, place);
      if (distance >= distances[place]) continue;
      if (distances[place] === Infinity) reached.push(place);
      distances[place] = distance;
    }
  }
  const far = 1.2 * largest(reached.map((place) => distances[place]));
  return distances.map((distance) => Math.min(distance, far));
}

function doubleCentred(columns) {
  const centred = columns.map((column) => {
    const mean = dot(column, column) / column.length;
    return column.map((distance) => distance ** 2 - mean);
  });
  const means = centred[0].map((_, place) => sum(centred.map((at) => at[place])) / centred.length);
  return centred.map((column) => column.map((value, place) => means[place] - value));
}

/** Power iteration, at right angles to `other` if there is one. */
function dominantAxis(matrix, other) {
  let axis = matrix.map((_, index) => Math.sin(index + 1));
  for (let round = 0; round < POWER_ROUNDS; round++) {
    axis = matrix.map((row) => dot(row, axis));
    if (other) {
      const overlap = dot(axis, other);
      axis = axis.map((value, index) => value - overlap * other[index]);
    }
    const length = Math.hypot(...axis) || 1;
    axis = axis.map((value) => value / length);
  }
  return axis;
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (left, right) => sum(left.map((value, index) => value * right[index]));
const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
