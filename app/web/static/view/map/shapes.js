// The marks' shapes. Each paints around the origin, given `{ size, colors, shares, paper }`.

const TURN = 2 * Math.PI;
const SMALLEST_OUTLINED = 2.5;

function circle(pen, radius) {
  pen.beginPath();
  pen.arc(0, 0, radius, 0, TURN);
}

function polygon(pen, size, corners) {
  pen.beginPath();
  for (const [x, y] of corners) pen.lineTo(x * size, y * size);
  pen.closePath();
}

function finish(pen, inside, outline, width = 1.5) {
  pen.fillStyle = inside;
  pen.fill();
  pen.strokeStyle = outline;
  pen.lineWidth = width;
  pen.stroke();
}

const solid =
  (corners, least = 0) =>
  (pen, { size, colors, paper }) => {
    polygon(pen, Math.max(least, size), corners);
    finish(pen, colors[0], paper);
  };

// prettier-ignore
const CORNERS = {
  up: [[0, -1.7], [1.5, 1], [-1.5, 1]],
  down: [[0, 1.7], [1.5, -1], [-1.5, -1]],
  diamond: [[0, -1], [1, 0], [0, 1], [-1, 0]],
  house: [[0, -1.15], [1.05, -0.25], [1.05, 0.95], [-1.05, 0.95], [-1.05, -0.25]],
};

export const SHAPES = {
  pickup: solid(CORNERS.up),
  dropoff: solid(CORNERS.down),
  diamond: solid(CORNERS.diamond, 9),

  dot(pen, { size, colors, paper }) {
    pen.fillStyle = colors[0];
    // Squares paint several times faster, and at this size look the same.
    if (size < SMALLEST_OUTLINED) return pen.fillRect(-size, -size, 2 * size, 2 * size);
    circle(pen, size);
    finish(pen, colors[0], paper);
  },

  speck(pen, look) {
    SHAPES.dot(pen, { ...look, size: 0.7 * look.size });
  },

  ring(pen, { size, colors, paper }) {
    circle(pen, 0.8 * size);
    finish(pen, paper, colors[0]);
  },

  pie(pen, { size, colors, shares, paper }) {
    let angle = -TURN / 4;
    shares.forEach((share, index) => {
      pen.beginPath();
      pen.moveTo(0, 0);
      pen.arc(0, 0, 1.6 * size, angle, (angle += share * TURN));
      pen.closePath();
      finish(pen, colors[index], paper, 1);
    });
  },

  cross(pen, { size, colors, paper }) {
    const radius = Math.max(5, 1.3 * size);
    const arm = 0.38 * radius;
    circle(pen, radius);
    finish(pen, colors[0], paper, 1);
    pen.beginPath();
    for (const side of [-arm, arm]) {
      pen.moveTo(side, -arm);
      pen.lineTo(-side, arm);
    }
    finish(pen, paper, paper);
  },

  hollowDiamond(pen, { colors, paper }) {
    polygon(pen, 6, CORNERS.diamond);
    finish(pen, paper, colors[0]);
  },

  depot(pen, look) {
    solid(CORNERS.house, 8)(pen, look);
    pen.fillStyle = look.paper;
    pen.fillRect(-2.5, 0, 5, 7);
  },
};
