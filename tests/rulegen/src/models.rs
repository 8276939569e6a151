//! Random rules with vectors of Floats, tables, rows, scratch fields, repeats, swaps, `@regroup` and paint that reads neighbours.

use fastrand::Rng;

/// The entries of the table of Floats. Every neighbourhood has fewer cells.
const WEIGHTS: usize = 700;

struct Author {
    rng: Rng,
    ndim: usize,
    /// How far the neighbourhood reaches, and the length of the vectors of Floats.
    radius: i64,
    len: usize,
    is_block: bool,
    /// Whether it may draw; and whether nothing happens far from any live cell, so that it can sleep and have a universe.
    draws: bool,
    is_calm: bool,
}

/// The directives of the rule with this seed, and the technique.
pub fn rule(seed: u64) -> (String, &'static str) {
    let (mut rng, ndim) = (
        Rng::with_seed(seed ^ 0x22),
        [2, 2, 1, 2, 3][seed as usize % 5],
    );
    let (regroups, is_network) = (seed % 10 == 3, seed % 10 == 6);
    let mut author = Author {
        radius: match ndim {
            _ if regroups => rng.i64(10..=12),
            1 => rng.i64(1..24),
            2 if !is_network => [1, 1, 2, 3][rng.usize(..4)],
            _ => 1,
        },
        len: if is_network { 16 } else { rng.usize(2..5) },
        is_block: false,
        draws: seed % 3 != 1,
        is_calm: seed.is_multiple_of(2),
        ndim,
        rng,
    };
    let (radius, len, mut step) = (author.radius, author.len, String::new());
    let stays = author.pick(&["", "stays"]);
    if regroups || radius > 2 {
        step += &author.convolution();
    }
    if is_network {
        step += &author.network();
    }
    for number in 0..2 + seed % 2 {
        step += &author.phase(number == seed / 2 % 2);
    }
    let source = format!(
        "@ndim {ndim} @states 4 @radius {radius} {} \
         @field v = vec(0.0, {len}) in -50.0..50.0 @field k = [0, 1] in -8..7 @field light = 3 in 0..300 stays \
         @map m = [0.5, 0.0] @scratch t = 0.0 in -50.0..50.0 {stays} @scratch u = [2, 0] in 0..99 \
         @param knob = 1 in -3..9 @param gain = 700 in 1..100000 @param rate = 0.25 in -2.0..2.0 \
         @init {{ W = list() for i in 1..{WEIGHTS} {{ W += list(sin(i) / 9) }} }} \
         @param w = W in -1.0..1.0 @param n = list(3, -200, 7, 90000) in -300..100000 \
         @func kind(mass, glow = 0.5, way = [1, -2], into = #1) {{ return row(mass = mass, glow = glow, way = way, into = into) }} \
         @init {{ KINDS = list(kind(0, 0.0, into = #0), kind(9), kind(-4, way = [7, 0]), kind(300, -2.25, [0, 3], #3)) }} \
         {step}{}",
        if regroups { "@regroup" } else { "" },
        author.paint()
    );
    (source, if is_network { "matrices" } else { "" })
}

impl Author {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    fn offset(&mut self) -> Vec<i64> {
        let reach = self.radius.min(3);
        let range = if self.is_block { 0..=1 } else { -reach..=reach };
        Vec::from_iter((0..self.ndim).map(|_| self.rng.i64(range.clone())))
    }

    fn cell(&mut self) -> String {
        format!("{}[{:?}]", self.array(), self.offset())
    }

    fn array(&self) -> &'static str {
        if self.is_block { "block" } else { "nbhd" }
    }

    fn condition(&mut self) -> String {
        let cell = self.cell();
        match self.rng.u8(..6) {
            0 => format!("{} < {}", self.float(1), self.float(0)),
            1 => format!("KINDS[{cell}.id] != KINDS[{}.id]", self.cell()),
            2 if self.draws => "chance(1, 3)".into(),
            3 => format!("{cell}.v != {}", self.vector(0)),
            _ => format!("{} > {}", self.integer(0), self.integer(1)),
        }
    }

    fn choice(&mut self, arm: impl Fn(&mut Self) -> String) -> String {
        let arms = (0..self.rng.u8(1..3))
            .map(|_| format!("if {} {{ {} }} else ", self.condition(), arm(self)));
        format!("({}{{ {} }})", String::from_iter(arms), arm(self))
    }

    fn integer(&mut self, depth: usize) -> String {
        let cell = self.cell();
        match self.rng.u8(..if depth == 0 { 7 } else { 10 }) {
            0 => format!(
                "KINDS[{cell}.id].{}",
                self.pick(&["mass", "way.x", "way.sum", "into.id"])
            ),
            1 => format!("n[{cell}.id]"),
            2 => self.pick(&["n[1]", "knob", "n.max"]).into(),
            3 => format!("{cell}.light"),
            4 => format!("dot({cell}.k, {}.u)", self.cell()),
            5 | 6 => format!("{cell}.{}[{}.id & 1]", self.pick(&["k", "u"]), self.cell()),
            7 => self.choice(|this| this.integer(0)),
            8 => format!("{}({cell}.v).sum", self.pick(&["floor", "ceil", "round"])),
            _ => format!("({} - {})", self.integer(0), self.integer(0)),
        }
    }

    /// A Float, which may be infinite or NaN.
    fn float(&mut self, depth: usize) -> String {
        let (cell, len) = (self.cell(), self.len);
        if depth == 0 {
            return match self.rng.u8(..9) {
                0 => self.pick(&["rate", "PI", "w[5]"]).into(),
                1 if self.draws => "normal()".into(),
                2 => format!("w[{cell}.light * 2]"),
                3 => format!("KINDS[{cell}.id].glow"),
                4 => format!("{cell}.{}", self.pick(&["t", "t", "m.x", "m.y"])),
                _ => format!("{cell}.v[{}]", self.rng.usize(..len)),
            };
        }
        let (a, b) = (self.float(depth - 1), self.float(0));
        match self.rng.u8(..7) {
            0 | 1 => format!("{}({a}, {b})", self.pick(&["atan2", "pow", "mod"])),
            2 => format!("tanh({a})"),
            3 => format!(
                "{}.{}",
                self.vector(depth - 1),
                self.pick(&["sum", "min", "max"])
            ),
            4 => format!("dot({}, {cell}.v)", self.vector(0)),
            5 => self.choice(|this| this.float(0)),
            _ => format!("({a} {} {b})", self.pick(&["+", "-", "*", "/"])),
        }
    }

    fn vector(&mut self, depth: usize) -> String {
        let (cell, len) = (self.cell(), self.len);
        // Each operation on a long one is much code.
        match self.rng.u8(..if depth == 0 || len > 4 { 3 } else { 8 }) {
            0 => format!("[{cell}.v.slice(1, {}), {}]", len - 1, self.float(0)),
            1 | 2 => format!("{cell}.v"),
            3 => format!("({} * {})", self.vector(depth - 1), self.float(1)),
            4 => format!(
                "{}({})",
                self.pick(&["-", "abs", "tanh", "sqrt"]),
                self.vector(depth - 1)
            ),
            5 => self.choice(|this| this.vector(0)),
            6 => format!("{}[{:?}..vec(1)].v.sum", self.array(), vec![0; self.ndim]),
            _ => format!(
                "({} {} {cell}.v)",
                self.vector(depth - 1),
                self.pick(&["+", "-", "*", "/"])
            ),
        }
    }

    /// Changes a part of `next`. With the operands of `max` in this order, a NaN gives the lower end.
    fn change(&mut self) -> String {
        let place = if self.is_block {
            format!("next[{:?}]", self.offset())
        } else {
            "next".into()
        };
        let bounded = |value: String| format!("min(50, max(-50, {value}))");
        let (integer, len) = (self.integer(1), self.len);
        match self.rng.u8(..9) {
            0 | 1 => format!("{place}.v = {}", bounded(self.vector(2))),
            2 => format!(
                "{place}.v[mod({integer}, {len})] = {}",
                bounded(self.float(2))
            ),
            3 if !self.is_block => format!("next.t = {}", bounded(self.float(2))),
            4 if !self.is_block => format!("next.light = mod({integer}, 301)"),
            3 | 4 => format!("{place} = {}", self.cell()),
            5 => format!("{place}.u = mod([{integer}, {}], 100)", self.integer(0)),
            6 => format!(
                "r = KINDS[{}.id] r.way.y += {integer} {place}.k = clamp(r.way, -8, 7)",
                self.cell()
            ),
            7 => format!("{place}.state = KINDS[{integer} & 3].into"),
            _ => format!(
                "{place}.k.x = mod({integer}, 16) - 8 - ({} == 77)",
                self.integer(0)
            ),
        }
    }

    /// How a phase starts, given how it names its cells.
    fn opening(&self) -> String {
        match (self.is_calm, self.is_block) {
            (false, _) => String::new(),
            (_, true) => "if not block.any() { remain } ".into(),
            (_, false) => "if not nbhd[moore(1)].any() { remain } ".into(),
        }
    }

    fn phase(&mut self, swaps: bool) -> String {
        let repeat = self.pick(&["", "", "repeat 2", "repeat 3"]);
        self.is_block = !swaps && self.rng.u8(..3) == 0;
        let mut body = self.opening();
        if swaps {
            let ways = Vec::from_iter((0..4).map(|_| format!("{:?}", self.offset()))).join(", ");
            let (condition, integer, reach) =
                (self.condition(), self.integer(1), self.radius.min(3));
            let way = match self.rng.u8(..3) {
                0 => format!("clamp(vec(this.k), -{reach}, {reach})"),
                _ => format!("list({ways})[{integer} & 3]"),
            };
            return format!("@phase swap {repeat} {{ {body}if {condition} {{ return {way} }} }} ");
        }
        let (kind, own) = if self.is_block {
            ("block", "block")
        } else {
            ("", "this")
        };
        body += &format!("next = {own} {} ", self.change());
        for _ in 0..self.rng.u8(2..5) {
            body += &format!("if {} {{ {} }} ", self.condition(), self.change());
        }
        format!("@phase {kind} {repeat} {{ {body}become next }} ")
    }

    /// A phase with a weighted sum over the whole neighbourhood.
    fn convolution(&mut self) -> String {
        let weight = self.pick(&["w[i]", "w[i]", "rate * W[i]", "1 / (9.0 + dot(p, p))"]);
        let term = self.pick(&["c.v.x", "c.v.x", "c.v.y * c.v.y", "c.k.y", "c.t"]);
        format!(
            "@phase {{ {}s = 0.0 i = 0 for p, c in nbhd {{ s += {weight} * ({term}) i += 1 }} \
             next = this next.v.x = min(50, max(-50, s)) become next }} ",
            self.opening()
        )
    }

    /// A phase with two layers of a neural network. Their weights and biases are in the table, or are constants.
    fn network(&mut self) -> String {
        let [first, bias, second] = [(); 3].map(|()| self.pick(&["w", "w", "W"]));
        let unit = match self.rng.bool() {
            true => format!("s = dot({first}.slice(16 * j, 16), x) + {bias}[600 + j]"),
            false => {
                format!("s = {bias}[600 + j] for i in 0..15 {{ s += {first}[16 * j + i] * x[i] }}")
            }
        };
        format!(
            "@phase {{ {}x = {}.v h = vec(0.0, 18) for j in 0..17 {{ {unit} h[j] = max(s, 0) }} \
             for j in 0..15 {{ x[j] = dot({second}.slice(300 + 18 * j, 18), h) }} \
             become this.with(v = min(50, max(-50, x))) }} ",
            self.opening(),
            self.cell()
        )
    }

    fn paint(&mut self) -> String {
        self.is_block = false;
        let [a, b, c] = [(); 3].map(|()| self.cell());
        format!(
            "@paint {{ return [round(9 * ({a}.v.x - this.v.y)) + 99, {b}.light + n[{c}.id] % 7, 20 * nbhd[moore(1)].count()] }}"
        )
    }
}
