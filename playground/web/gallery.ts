// The bundled rules, each with a start that is worth watching.

import type { Pair } from "./engine.ts";
import type { Sketch } from "./sketch.ts";

export interface Exhibit {
  /** Its file in `rules`, without the extension. */
  id: string;
  title: string;
  about: string;
  /** Without these two, it starts from its own `@pattern`. */
  size?: number[];
  start?: (sketch: Sketch) => unknown;
  /** Steps a second. */
  speed: number;
  /** The steps before its picture in the gallery is taken. */
  preview: number;
  /** A directive that colours it, if its file has none. */
  look?: string;
  carried?: Record<string, Record<string, number>>;
}

const SIZE = [192, 144];
const soup = (density: number) => ({ size: SIZE, start: (it: Sketch) => it.soup(density) });
const colours = (...all: string[]) => `@colors ${all.map((colour) => `"${colour}"`).join(" ")}`;

/** Sand over a funnel whose middle is at `x`. */
function hourglass(it: Sketch, x: number, material: string): void {
  it.line("wall", [x - 34, 36], [x - 4, 66])
    .line("wall", [x + 34, 36], [x + 4, 66])
    .box(material, [x - 24, 4], [48, 26]);
}

function hut(it: Sketch, x: number, floor: number): void {
  for (let row = 0; row < 24; row++) it.box("wood", [x - row - 1, floor - 62 + row], [2 + 2 * row, 1]);
  it.box("wood", [x - 20, floor - 38], [40, 38]).box("air", [x - 14, floor - 32], [28, 32]);
}

/** A dented drop that grows into Orbium. */
function orbium(x: number, y: number): number {
  const dome = (cx: number, cy: number, radius: number) =>
    Math.max(1 - ((x - cx) ** 2 + (y - cy) ** 2) / radius ** 2, 0);
  return Math.max(0.5 * dome(9, 9, 9) - dome(2, 8, 4) + 0.5 * dome(12, 9, 4), 0);
}

/** Weights that have had no training: 32 units pull each channel back, one lifts the colour, and the rest are noise. */
function untrained(it: Sketch): void {
  const noise = (length: number, size: number) => Array.from({ length }, () => size * (2 * it.random() - 1));
  const [first, second] = [noise(128 * 48, 0.5).fill(0, 0, 33 * 48), noise(16 * 128, 0.06)];
  for (let unit = 0; unit < 32; unit++) {
    const [channel, sign] = [unit >> 1, unit % 2 ? -1 : 1];
    first[48 * unit + channel] = sign;
    for (let output = 0; output < 16; output++) second[128 * output + unit] = output === channel ? -0.2 * sign : 0;
  }
  for (const [channel, lift] of [0.1, 0.1, 0.1, 0.2].entries()) second[128 * channel + 32] = lift;
  it.param("w1", ...first)
    .param("w2", ...second)
    .param("b1", ...Array.from({ length: 128 }, (_, unit) => Number(unit === 32)));
  for (let channel = 3; channel < 16; channel++) it.box({ fields: { [`x[${channel}]`]: 1 } }, [32, 24], [1, 1]);
}

const hills = (x: number, y: number) => Math.sin(x / 16 + 0.7 * Math.sin(y / 16)) + Math.cos(y / 16 - x / 40);
const walls = (it: Sketch, count: number) =>
  it.scatter(count, ([x, y]) => it.box("wall", [x, y], it.random() < 0.5 ? [24, 1] : [1, 24]));

export const GALLERY: Record<string, Exhibit[]> = {
  "Sand and games": [
    {
      id: "powder",
      title: "Powder",
      about: "Seventeen materials, and heat",
      speed: 120,
      preview: 220,
      size: [256, 160],
      carried: {
        lava: { heat: 3000 },
        ice: { heat: 120 },
        fire: { heat: 1800, life: 32 },
        ember: { life: 250 },
        smoke: { life: 128 },
      },
      start(it) {
        hourglass(it.edges("fixed", "wall"), 40, "sand");
        hut(it, 110, 160);
        it.box("gunpowder", [96, 152], [28, 8]).box("fire", [102, 92], [16, 12]).box("lava", [107, 86], [6, 5]);
        it.box("metal", [146, 124], [4, 36]).box("water", [150, 128], [106, 32]).box("oil", [150, 125], [30, 3]);
        it.box("plant", [158, 152], [3, 8]).box("ice", [192, 88], [30, 16]);
        it.line("wall", [255, 40], [216, 62]).box("lava", [226, 10], [28, 24]);
      },
    },
    {
      id: "sand",
      title: "Falling sand",
      about: "Grains change places in blocks of four",
      speed: 120,
      preview: 200,
      size: [240, 150],
      start(it) {
        hourglass(it.edges("fixed", "wall"), 45, "sand");
        hourglass(it, 195, "water");
        hut(it, 120, 150);
        it.box("ember", [118, 88], [4, 4]);
      },
    },
    {
      id: "models/melt",
      title: "Melt",
      about: "Lava meets ice",
      speed: 60,
      preview: 150,
      size: SIZE,
      carried: { lava: { heat: 4000 }, ice: { heat: 0 } },
      start: (it) =>
        it
          .edges("fixed", "wall")
          .box("ice", [20, 90], [152, 54])
          .disc("lava", [70, 34], 22)
          .disc("sand", [134, 30], 18),
    },
    { id: "forest", title: "Forest fire", about: "Growth, lightning and wind", speed: 60, preview: 700, ...soup(0) },
    { id: "cave", title: "Cave", about: "A majority smooths noise into caverns", speed: 3, preview: 10, ...soup(0.48) },
    {
      id: "models/distance",
      title: "Distance map",
      about: "The cheapest way to a goal",
      speed: 30,
      preview: 120,
      size: [128, 96],
      look: "@paint { return if this is #wall { [240, 240, 240] } else { clamp([330, 250, 200] - this.id * [2, 2, 1] - this.id / 4 % 2 * 20, 20, 255) } }",
      start: (it) =>
        walls(
          it.edges("fixed", "wall").layer(null, () => 254),
          40,
        ).box("goal", [64, 48], [1, 1]),
    },
    {
      id: "models/lamps",
      title: "Lamps",
      about: "Light as far as the first wall",
      speed: 30,
      preview: 1,
      size: [96, 72],
      look: "@paint { return if this is #wall { [90, 98, 112] } else { [16, 20, 31] + (this[#light] + 14 * this[#lamp]) * [17, 15, 7] } }",
      start: (it) => walls(it, 24).scatter(60, (place) => it.disc("lamp", place, 0)),
    },
  ],
  "Life and its kin": [
    {
      id: "life",
      title: "Conway's Life",
      about: "Three neighbours make a birth",
      speed: 30,
      preview: 80,
      ...soup(0.3),
    },
    { id: "brain", title: "Brian's Brain", about: "Nearly everything flies", speed: 30, preview: 60, ...soup(0.4) },
    { id: "bosco", title: "Bosco's rule", about: "Life with a radius of five", speed: 20, preview: 30, ...soup(0.5) },
    { id: "disc", title: "Disc", about: "A count over 177 cells", speed: 20, preview: 20, ...soup(0.5) },
    {
      id: "just_friends",
      title: "Just Friends",
      about: "The shape of the neighbours matters",
      speed: 30,
      preview: 40,
      ...soup(0.2),
    },
    {
      id: "models/rings",
      title: "Rings",
      about: "Two neighbourhoods make cells that divide",
      speed: 30,
      preview: 80,
      ...soup(0.4),
    },
    {
      id: "life_loop",
      title: "Life by a loop",
      about: "The same rule, written another way",
      speed: 60,
      preview: 500,
      size: SIZE,
      start: (it) => it.box(1, [96, 71], [2, 1]).box(1, [95, 72], [2, 1]).box(1, [96, 73], [1, 1]),
    },
    {
      id: "life3d",
      title: "Life in 3D",
      about: "One slice of a cube",
      speed: 10,
      preview: 10,
      size: [64, 48, 32],
      start: (it) => it.soup(0.5),
    },
    {
      id: "rule30",
      title: "Rule 30",
      about: "One dimension, with time running down",
      speed: 60,
      preview: 255,
      size: [340],
      start: (it) => it.box(1, [170], [1]),
    },
    { id: "wireworld", title: "Wireworld", about: "Clocks, wires and diodes", speed: 10, preview: 20 },
    {
      id: "lenia",
      title: "Lenia",
      about: "Gliders in continuous space",
      speed: 30,
      preview: 100,
      size: [128, 96],
      start: (it) => it.layer("life", (x, y) => orbium(x - 10, y - 10) + orbium(x - 74, y - 58)),
    },
    {
      id: "models/smoothlife",
      title: "SmoothLife",
      about: "Life with discs for cells",
      speed: 20,
      preview: 30,
      size: [240, 180],
      start: (it) => it.scatter(28, (place) => it.box({ fields: { f: 1 } }, place, [20, 20])),
    },
  ],
  "Waves and patterns": [
    {
      id: "gray_scott",
      title: "Gray–Scott",
      about: "Two chemicals grow coral",
      speed: 1000,
      preview: 5000,
      size: SIZE,
      start: (it) => it.scatter(7, (place) => it.disc({ fields: { u: 0.5, v: 0.25 } }, place, 5)),
    },
    { id: "cyclic", title: "Cyclic", about: "Each colour eats the one before", speed: 60, preview: 350, ...soup(0.93) },
    {
      id: "hodgepodge",
      title: "Hodgepodge",
      about: "The spirals of a chemical clock",
      speed: 60,
      preview: 700,
      ...soup(1),
    },
    {
      id: "heat",
      title: "Boiling",
      about: "Heat spreads, and the hottest boil off",
      speed: 30,
      preview: 150,
      ...soup(0.9),
    },
    {
      id: "models/spots",
      title: "Spots",
      about: "Pigment draws near and repels far",
      speed: 3,
      preview: 10,
      look: colours("#e0a850", "#2a1c14"),
      ...soup(0.05),
    },
    {
      id: "collatz",
      title: "Collatz",
      about: "A loop that differs from cell to cell",
      speed: 10,
      preview: 30,
      ...soup(0.0002),
    },
    { id: "drift", title: "Drift", about: "A rule with no symmetry", speed: 10, preview: 30, ...soup(0.0002) },
    {
      id: "models/sandpile",
      title: "Sandpile",
      about: "One heap topples into a fractal",
      speed: 1000,
      preview: 9000,
      size: SIZE,
      look: '@paint { return list(rgb("#10141f"), rgb("#3c86e8"), rgb("#f0cb7c"), rgb("#e8604c"), rgb("#fff"))[min(this.grains, 4)] }',
      start: (it) => it.edges("fixed").box({ fields: { grains: 36000 } }, [96, 72], [1, 1]),
    },
    {
      id: "models/avalanche",
      title: "Avalanche",
      about: "Piles of four spill over",
      speed: 300,
      preview: 1500,
      size: SIZE,
      look: colours("#10141f", "#1c3c70", "#3c86e8", "#9cc8f8", "#f0cb7c", "#f0a05c", "#e8604c", "#fff"),
      start: (it) => it.edges("fixed").layer(null, () => 4),
    },
    {
      id: "models/neural",
      title: "Neural",
      about: "A network that has had no training",
      speed: 20,
      preview: 50,
      size: [64, 48],
      start: untrained,
    },
  ],
  Physics: [
    {
      id: "models/lbm",
      title: "Vortices",
      about: "Lattice Boltzmann flow past a cylinder",
      speed: 3000,
      preview: 6000,
      size: [208, 84],
      start(it) {
        it.edges("clamp")
          .param("omega", 1.88)
          .param("speed", 0.09)
          .box("inflow", [0, 0], [1, 84])
          .box("outflow", [207, 0], [1, 84]);
        it.box("wall", [0, 0], [208, 1]).box("wall", [0, 83], [208, 1]).disc("wall", [40, 38], 8);
      },
    },
    {
      id: "models/smoke",
      title: "Smoke",
      about: "An incompressible fluid",
      speed: 120,
      preview: 600,
      size: [128, 112],
      start: (it) => it.edges("fixed", "solid").box("vent", [58, 104], [12, 4]).disc("solid", [66, 62], 8),
    },
    {
      id: "models/kobayashi",
      title: "Dendrite",
      about: "Ice grows in a supercooled melt",
      speed: 300,
      preview: 1000,
      size: [192, 192],
      start: (it) => it.disc({ fields: { p: 1 } }, [96, 96], 3),
    },
    {
      id: "models/ising",
      title: "Ising",
      about: "Spins near their critical point",
      speed: 60,
      preview: 300,
      look: colours("#10141f", "#6cc4f0"),
      ...soup(0.5),
    },
    {
      id: "models/potts",
      title: "Potts",
      about: "Spins of three colours",
      speed: 60,
      preview: 200,
      look: colours("#203050", "#e8604c", "#f0cb7c"),
      ...soup(0.67),
    },
    {
      id: "models/kawasaki",
      title: "Kawasaki",
      about: "A mixture separates",
      speed: 1000,
      preview: 4000,
      size: [128, 96],
      start: (it) => it.soup(0.5).param("temperature", 1.5).param("attempts", 0.5),
    },
    {
      id: "models/gas",
      title: "Lattice gas",
      about: "Particles fill a vacuum",
      speed: 30,
      preview: 30,
      size: SIZE,
      look: "@paint { return [16, 20, 31] + (this[#e] + this[#se] + this[#s] + this[#w] + this[#nw] + this[#n]) * [24, 36, 38] }",
      start: (it) => it.soup(0.15).disc(63, [96, 72], 26),
    },
  ],
  "Agents and spread": [
    {
      id: "models/physarum",
      title: "Physarum",
      about: "Slime mould lays a network",
      speed: 120,
      preview: 400,
      ...soup(0.12),
    },
    {
      id: "models/ants",
      title: "Langton's ants",
      about: "Chaos, and then a highway",
      speed: 1000,
      preview: 11500,
      size: SIZE,
      look: '@paint { return if this is #ant { rgb("#ff5040") } else { [16, 20, 31] + this[#colour] * [200, 190, 150] } }',
      start: (it) =>
        (
          [
            [50, 70],
            [140, 60],
          ] as Pair[]
        ).map((place) => it.disc("ant", place, 0)),
    },
    {
      id: "models/schelling",
      title: "Schelling",
      about: "Neighbourhoods form",
      speed: 30,
      preview: 300,
      size: [128, 96],
      start: (it) => it.soup(0.75).param("tolerance", 0.7),
    },
    {
      id: "models/dilemma",
      title: "Dilemma",
      about: "One defector among helpers",
      speed: 10,
      preview: 60,
      size: [133, 99],
      look: colours("#e8604c", "#203050"),
      start: (it) => it.layer(null, () => 1).disc("defect", [66, 49], 0),
    },
    {
      id: "models/traffic",
      title: "Traffic",
      about: "Jams travel backward",
      speed: 60,
      preview: 255,
      size: [340],
      start: (it) => it.soup(0.16),
    },
    {
      id: "models/gridlock",
      title: "Gridlock",
      about: "City traffic flows, or locks",
      speed: 300,
      preview: 2500,
      look: colours("#10141f", "#e8604c", "#3c86e8"),
      ...soup(0.36),
    },
    {
      id: "models/wildfire",
      title: "Wildfire",
      about: "Fire climbs hills, and follows the wind",
      speed: 20,
      preview: 90,
      size: SIZE,
      start(it) {
        it.edges("clamp")
          .layer(null, () => Number(it.random() < 0.95))
          .layer("height", (x, y) => 8 * hills(x, y));
        it.layer("wind[0]", () => 6).disc("burning", [36, 72], 2);
      },
    },
    {
      id: "models/epidemic",
      title: "Epidemic",
      about: "Faster where more people live",
      speed: 30,
      preview: 130,
      size: SIZE,
      look: colours("#203050", "#ffb42c", "#7a4a6b"),
      start: (it) =>
        it.layer("density", (x, y) => 50 + 24 * hills(x, y)).disc({ state: 1, fields: { days: 10 } }, [96, 72], 2),
    },
    {
      id: "models/outbreak",
      title: "Outbreak",
      about: "Immunity fades, and waves return",
      speed: 60,
      preview: 400,
      size: SIZE,
      look: '@paint { return if this is #ill { rgb("#ffb42c") } else { [16, 20, 31] + this[#immune] * (30 - this[#day]) * [2, 3, 6] } }',
      start: (it) => it.scatter(5, (place) => it.disc("ill", place, 1)),
    },
  ],
};

export function exhibit(id: string | null): Exhibit | undefined {
  return Object.values(GALLERY)
    .flat()
    .find((it) => it.id === id);
}

/** The name of an exhibit's picture. */
export function thumbnail({ id }: Exhibit): string {
  return `${id.replace("/", "-")}.png`;
}
