//! Random rules with wide reductions on fields, long loops, rare branches and varying indices.
//!
//! A rule has a few *parts*, each of which leaves a Float in `x` or an Integer in `n`. The seed picks its first part,
//! and with that a technique that its lane kernel must use.

use fastrand::Rng;

type Part = fn(&mut Author) -> String;

/// A technique as `KERNEL` names it, and a part that calls for it.
const PARTS: [(&str, Part); 14] = [
    ("weighted sums", Author::float_sums),
    ("delay lines", Author::integer_sums),
    ("branches", Author::rare_arms),
    ("gathers", Author::far_index),
    ("counted loops", Author::long_loop),
    ("masked loops", Author::early_exit),
    ("weighted sums", Author::sums_with_parameters),
    ("delay lines", Author::extremes),
    ("matrices", Author::layers),
    ("branches", Author::listed_index),
    ("counted loops", Author::many_draws),
    ("a buffer of terms", Author::sums_of_formulas),
    ("running totals", Author::shapes_with_parameters),
    ("a case for each value of a parameter", Author::radius),
];

struct Author {
    rng: Rng,
    ndim: usize,
    radius: usize,
}

/// The directives of the rule with this seed, and the technique.
pub fn rule(seed: u64) -> (String, &'static str) {
    let (mut rng, first) = (Rng::with_seed(seed ^ 0x5eed), seed as usize % PARTS.len());
    let (technique, part) = PARTS[first];
    // A line has no rows to share work between, and a small cube has too few for running totals to pay.
    let ndim = match rng.u8(..6) {
        0 if first != 12 => 3,
        1 if ![1, 7, 13].contains(&first) => 1,
        _ => 2,
    };
    let radius = [rng.usize(50..70), rng.usize(5..8), 2][ndim - 1];
    let shape = if ndim == 2 && rng.bool() {
        "circular"
    } else {
        "moore"
    };
    let mut author = Author { rng, ndim, radius };
    let mut body = part(&mut author);
    // Cases are made only where the radius decides most of the work.
    for _ in 0..if first < 13 { author.rng.usize(..3) } else { 0 } {
        let other = PARTS[author.rng.usize(..13)].1(&mut author);
        body += &match author.rng.u8(..4) {
            0 => format!(" if {} {{ {other} }}", author.condition()),
            _ => format!(" {other}"),
        };
    }
    let stored = author.pick(&[
        "clamp(x, -50, 50)",
        "clamp(x, -50, 50)",
        "min(max(x * 0.01, -50), 50.001)",
    ]);
    let source = format!(
        "@ndim {ndim} @states 4 @nbhd {shape}({radius}) \
         @field u = 0.0 in -50.0..50.0 @field a = 0 in {} @map v = 0.5 in -50.0..50.0 @map b = 0 in 0..255 \
         @param knob = 1 in -3..9 @param gain = 700 in 1..100000 @param rate = 0.25 in -2.0..2.0 \
         @func far(o) {{ return (o * o).sum }} \
         @transition {{ x = 0.0 n = 0 {body} become this.with(#(n & 3), u = {stored}, a = mod(n, 200)) }}",
        author.pick(&["0..255", "-5..4000", "0..100000"]),
    );
    (source, technique)
}

impl Author {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.rng.usize(..choices.len())].into()
    }

    /// One that few cells meet.
    fn condition(&mut self) -> String {
        self.pick(&[
            "this.b == 77",
            "chance(1, 90)",
            "pos.x % 150 == 5",
            "this.u > 49",
            "this == #3 and this.b < 5",
            "knob == 1",
        ])
    }

    /// A constant Float for the offset `o`, which is often zero.
    fn weight(&mut self) -> String {
        self.pick(&[
            "1.0 / (3 + far(o))",
            "max(0.0, 9 - far(o)) / 7",
            "(o.sum % 3) * 0.01",
            "exp(-far(o) / 9.0)",
            "-0.125",
        ])
    }

    /// An Integer of the cell `c`.
    fn term(&mut self) -> String {
        self.pick(&[
            "c.a",
            "c.b",
            "c.b > 100",
            "c.u < c.v",
            "(c.a + c.id) % 7",
            "c.b * c.id",
            "c.a > gain",
            "-c.b",
        ])
    }

    fn float_sums(&mut self) -> String {
        let (first, second) = (self.weight(), self.weight());
        let start = self.pick(&["0.0", "1.5", "-0.0"]);
        let loops = [
            format!("for o, c in nbhd {{ s += {first} * c.u  t -= c.v * ({second}) }}"),
            format!(
                "for o, c in nbhd.outer {{ s = c.v * ({first}) + s  t += {second} * c.v  n += c == #1 }}"
            ),
            format!("s = nbhd.u.sum  for o in nbhd.shape {{ t += {second} * nbhd[-o].v }}"),
            format!(
                "t = nbhd.v.sum + this.u  for o in nbhd.shape {{ if o.x % 2 == 0 {{ s += {first} * nbhd[o].u + 0 }} }}"
            ),
        ];
        format!(
            "s = {start}  t = 0.0  {}  x += s - t",
            loops[self.rng.usize(..loops.len())]
        )
    }

    fn sums_with_parameters(&mut self) -> String {
        let step = self.pick(&[
            "w = exp(-far(o) / (3 + rate))  s += w * c.u  t += w",
            "if far(o) <= gain / 100 + knob { s += c.v * (rate / (1 + far(o))) }",
            "s += c.b * (rate / (1 + far(o)))  if c.id > 1 and far(o) > rate * 9 { t += c.u * c.v }",
            "s += sin(rate * o.x + generation % 5) * c.u  t += 0.5 * c.v",
        ]);
        format!("s = 0.0  t = 1.0  for o, c in nbhd {{ {step} }}  x += s - t")
    }

    fn sums_of_formulas(&mut self) -> String {
        let (weight, test) = (self.weight(), self.term());
        let term = self.pick(&[
            "sin(c.u)",
            "c.b",
            "c.id",
            "(c.u * c.v)",
            "abs(c.v - rate)",
            "(1 / (c.u - 7))",
            "list(0.5, -1.0, 0.0, 3.0)[c.id]",
        ]);
        let step = [
            format!("s += {weight} * {term}  t -= cos(c.v)"),
            format!("if {test} {{ s += {term} * ({weight})  n += 1 }}  t += c.a"),
            format!("if {test} {{ continue }}  s -= {term}  t += c.a"),
            format!("t += {term}  if c == #1 {{ s += {weight} }} else {{ n += 1 }}"),
        ];
        let start = self.pick(&["0.0", "1.5", "-0.0"]);
        format!(
            "s = {start}  t = 0.0  for o, c in nbhd {{ {} }}  x += s / 99 - t / 999",
            step[self.rng.usize(..step.len())]
        )
    }

    fn shapes_with_parameters(&mut self) -> String {
        let (term, test) = (self.term(), self.term());
        let step = [
            format!("if far(o) <= (gain + knob) % 37 {{ k += ({term}) }}"),
            format!("if far(o) < gain / 50 and o.x < rate * 9 and {test} {{ k += 1  n += c.b }}"),
            format!(
                "if far(o) > gain % 41 + generation % 3 {{ continue }}  k += (o.x + 2) * ({term})"
            ),
            format!("k += max(0, (gain + knob) % 129 - far(o)) * ({term})"),
            format!("if {test} {{ k += round(rate * far(o)) * c.b }}"),
        ];
        format!(
            "k = this.id  for o, c in nbhd {{ {} }}  n += k",
            step[self.rng.usize(..step.len())]
        )
    }

    fn integer_sums(&mut self) -> String {
        let (first, second) = (self.term(), self.term());
        let weight = self.pick(&["1", "3", "1 + (far(o) < 5)", "(9 - abs(o.x))", "o.x"]);
        format!(
            "k = 0  for o, c in nbhd {{ n += {weight} * ({first})  if {second} {{ k += 2 }} }}  n += k * this.id"
        )
    }

    fn extremes(&mut self) -> String {
        let search = format!(
            "k = 9999  for c in nbhd {{ k = min(k, {}) }}  n += k",
            self.term()
        );
        self.pick(&[
            "x += 1 / nbhd.u.max < 0",
            "x += nbhd.outer.v.min",
            "s = this.v  for c in nbhd { if c.u > s { s = c.u } }  x += s",
            "n += nbhd.a.max - nbhd.b.min",
            "k = 99  for o, c in nbhd { if c == #3 and abs(o).max < k { k = abs(o).max } }  n += k",
            &search,
        ])
    }

    fn radius(&mut self) -> String {
        let (distance, term) = (
            self.pick(&["abs(o).max", "abs(o).sum"]),
            self.pick(&["c.b", "c == #1", "c.a"]),
        );
        format!("for o, c in nbhd {{ if {distance} <= knob {{ n += ({term}) }} }}")
    }

    /// Work that is worth a branch.
    fn arm(&mut self) -> String {
        self.pick(&[
            "x += sin(this.u) * exp(this.v / 50)",
            "x = cos(x + this.v) + random()  n += random(1000)",
            "s = log(abs(this.u) + 1)  if s > 3.9 { x -= sin(s) * cos(s * 3) } else { n += round(s * 9) }",
            "if chance(abs(sin(this.u))) { become this.with(u = cos(this.v) * 50) }",
            "k = this.b + this.a  while k > 3 { k = k * 5 / 9  n += 1 }  x += exp(-float(n % 9))",
            "n += 1000 / (round(sin(this.v) * 400) + 399)",
        ])
    }

    fn rare_arms(&mut self) -> String {
        let [first, second, third] = [(); 3].map(|()| self.condition());
        let [a, b, c] = [(); 3].map(|()| self.arm());
        match self.rng.u8(..4) {
            0 => format!("if {first} {{ {a} }} else if {second} {{ {b} }}  if {third} {{ {c} }}"),
            1 => format!("if {first} or {second} {{ {a}  if not ({third}) {{ {b} }} }}"),
            2 => format!(
                "for c in nbhd[vn()] {{ if c.b == 200 {{ x += exp(this.u / 60) * sin(this.v + c.u) }} }}  if {first} {{ {a} }}"
            ),
            _ => format!("if not ({first}) {{ {a} }} else {{ {b} }}"),
        }
    }

    /// An offset along X and the last axis.
    fn offset(&self, x: &str, last: &str) -> String {
        match self.ndim {
            1 => format!("[{x}]"),
            2 => format!("[{x}, {last}]"),
            _ => format!("[{x}, this.id - 2, {last}]"),
        }
    }

    fn far_index(&mut self) -> String {
        // Now and then it is outside a round neighbourhood.
        let reach = if self.ndim == 2 {
            self.radius * 3 / 4
        } else {
            self.radius
        };
        let [x, last] = ["this.b", "this.a + random(3)"]
            .map(|source| format!("mod({source}, {}) - {reach}", 2 * reach + 1));
        format!(
            "x += nbhd[{}].u  n += nbhd[{}].a",
            self.offset(&x, &last),
            self.offset(&last, &x)
        )
    }

    fn listed_index(&mut self) -> String {
        let reach = self.radius as i64 * 2 / 3;
        let way = |rng: &mut Rng| {
            format!(
                "{:?}",
                Vec::from_iter((0..self.ndim).map(|_| rng.i64(-reach..=reach)))
            )
        };
        let ways = Vec::from_iter((0..6).map(|_| way(&mut self.rng))).join(", ");
        let index = self.pick(&[
            "this.b % 6",
            "random(6)",
            "mod(knob, 6)",
            "(generation + this.id) % 6",
        ]);
        format!(
            "seen = nbhd[list({ways})[{index}]]  n += seen.a + seen.id  if seen.b > 250 {{ x += sin(seen.u) * cos(seen.v) }}"
        )
    }

    fn long_loop(&mut self) -> String {
        let step = self.pick(&[
            "w = exp(-abs(c.u - this.u) / (1 + far(o)))  s += w * c.v  t += w",
            "if c.u * c.v > s { s = c.u * c.v  k = o.sum }  t += abs(c.v - s) / (1 + far(o))",
            "if o.x == 1 { continue }  s = s * 0.5 + sin(c.u)  k += c.b > this.b",
            "if c.b == 9 { s += cos(c.u * rate + this.v) }  k = (k * 3 + c.a) % 1009",
            "for i in 1..7 { s += min(c.u * i, t) }  k += 900 / (c.a + this.b + 6)",
        ]);
        format!(
            "s = 0.0  t = 1.0  k = 0  for o, c in nbhd {{ {step} }}  x += s / (1 + abs(t))  n += k"
        )
    }

    fn early_exit(&mut self) -> String {
        let exit = self.pick(&["break", "break", "become this.with(a = i)", "k = -k  break"]);
        let turns = self.rng.usize(40..90);
        let step = self.pick(&[
            "if s * s > 4 { EXIT }  s = s * s + this.v / 30  k = i",
            "k += 1  s = sin(s) * 1.5 + this.v / 40  if s > 2 { EXIT }",
            "for j in 0..6 { if s > 9 { break }  s = s * 1.01 + abs(this.v) / 99 }  k += i  if s > 9 { EXIT }",
        ]);
        format!(
            "s = this.u / 30  k = 0  for i in 1..{turns} {{ {} }}  n += k  x += min(s, 9)",
            step.replace("EXIT", &exit)
        )
    }

    fn many_draws(&mut self) -> String {
        let step = self.pick(&[
            "if chance(gain + i, 2000) { k = (k * 3 + i) % 256 }",
            "k += random(5) * i  if chance(1, 3) { k /= 2 }",
            "for j in 0..7 { k += chance(1, 4) * j }  k %= 99",
        ]);
        format!(
            "k = this.b  for i in 1..{} {{ {step} }}  n += k + random(7)",
            self.rng.usize(70..100)
        )
    }

    fn layers(&mut self) -> String {
        let (hidden, between) = (
            self.rng.usize(31..40),
            self.pick(&["max(h, 0)", "h * this.v / (1 + abs(h))", "sin(h)", "h"]),
        );
        format!(
            "ins = list(this.u, this.v, x + this.v, float(this.b), sin(this.u), float(this.id), nbhd[{one}].u, nbhd[-{one}].v, 0.5 * this.a) \
             outs = list(this.u, 0.0, -0.0, 1.0, this.v, rate, 2.0, 3.0, 4.0) \
             for j in 1..{hidden} {{ \
                 h = 0.01 * j  for i, input in ins {{ h += ((j * 9 + i) * 7919 % 23 - 11) / 1000.0 * input }} \
                 for m in 0..8 {{ outs[m] += ((j * 5 + m) * 6007 % 19 - 9) / 100.0 * ({between}) }} \
             }} \
             for out in outs {{ x = 0.5 * x - out }}",
            one = format!(
                "{:?}",
                Vec::from_iter((0..self.ndim).map(|axis| i64::from(axis == 0)))
            ),
        )
    }
}
