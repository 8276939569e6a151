//! Random rules with many fields of every width and little else, which a kernel can take in quarters.

use fastrand::Rng;

/// The range of each Integer field.
const RANGES: [(i64, i64); 5] = [
    (0, 255),
    (-100, 100),
    (1000, 1200),
    (-5, 4000),
    (-30_000, 70_000),
];
const FLOATS: usize = 5;

struct Author {
    rng: Rng,
    ndim: usize,
    /// Whether it reads `pos.x`, which keeps a kernel going down columns.
    is_placed: bool,
}

/// The directives of the rule with this seed, and the technique.
pub fn rule(seed: u64) -> (String, &'static str) {
    let ndim = [2, 2, 3, 2, 1][seed as usize % 5];
    let mut author = Author {
        rng: Rng::with_seed(seed ^ 0x40),
        ndim,
        is_placed: seed % 3 == 1,
    };
    let (mut fields, mut body) = (String::new(), String::new());
    for (number, (min, max)) in RANGES.into_iter().enumerate() {
        fields += &format!("@field n{number} = {min} in {min}..{max} ");
        let (condition, value) = (author.condition(), author.integer(2));
        body += &format!("if {condition} {{ next.n{number} = clamp({value}, {min}, {max}) }} ");
    }
    for number in 0..FLOATS {
        fields += &format!("@field x{number} = 0.5 in -50.0..50.0 ");
        body += &format!("next.x{number} = min(50, max(-50, {})) ", author.float(2));
    }
    let (start, state) = (author.float(0), author.integer(1));
    body += &format!(
        "s = min(40, max(-40, {start})) while abs(s) > 1 {{ s = s * 0.5 - 0.125 }} next.x0 = next.x0 / 2 + s "
    );
    if seed.is_multiple_of(2) {
        body += "assert this.n0 != 77 or this.n3 % 64 != 5, \"unlucky\" ";
    }
    let source = format!(
        "@ndim {ndim} @states 4 {fields}@param knob = 1 in -3..9 @param gain = 700 in 1..100000 \
         @param rate = 0.25 in -2.0..2.0 @transition {{ next = this {body}next.state = #({state} & 3) become next }}"
    );
    (source, "quarters")
}

impl Author {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    fn cell(&mut self) -> String {
        let offset = Vec::from_iter((0..self.ndim).map(|_| self.rng.i64(-1..=1)));
        format!("nbhd[{offset:?}]")
    }

    fn condition(&mut self) -> String {
        match self.rng.u8(..3) {
            0 => format!("{} < {}", self.float(1), self.float(0)),
            1 => format!("{} != #{}", self.cell(), self.rng.u8(..4)),
            _ => format!("{} > {}", self.integer(0), self.integer(1)),
        }
    }

    /// One of well under 32 bits.
    fn integer(&mut self, depth: usize) -> String {
        if depth == 0 {
            let cell = self.cell();
            return match self.rng.u8(..9) {
                0 => format!("list(3, -9, 200, 0)[{cell}.id]"),
                1 if self.is_placed => "(pos.x & 255)".into(),
                2 => self.pick(&["knob", "(generation & 7)"]).into(),
                3 => format!("round({cell}.x1)"),
                _ => format!("{cell}.n{}", self.rng.usize(..RANGES.len())),
            };
        }
        let (a, b) = (self.integer(depth - 1), self.integer(0));
        match self.rng.u8(..9) {
            0 | 1 => format!("({a} {} {b})", self.pick(&["+", "-", "&", "|", "^"])),
            2 => format!("{}({a}, {b})", self.pick(&["min", "max"])),
            3 => format!("(({a} - {b}) & {})", self.pick(&["255", "65535"])),
            4 => format!(
                "(({a} & 63) * ({b} & 127) & {})",
                self.pick(&["255", "65535"])
            ),
            5 => format!("(({a} >> {}) + ({b} << 2))", self.rng.u8(1..6)),
            6 => format!("({a} >> ({b} & 7))"),
            7 => format!("(({a} & 4095) << ({b} & 7))"),
            _ => format!("({a} / (1 + ({b} & 15)))"),
        }
    }

    fn float(&mut self, depth: usize) -> String {
        if depth == 0 {
            return match self.rng.u8(..6) {
                // With a narrow field, this might become a long table.
                0 => format!("({}.n4 * rate)", self.cell()),
                _ => format!("{}.x{}", self.cell(), self.rng.usize(..FLOATS)),
            };
        }
        let (a, b) = (self.float(depth - 1), self.float(depth - 1));
        match self.rng.u8(..6) {
            0 => format!("({}({a}) + {b})", self.pick(&["-", "abs", "sqrt", "exp"])),
            _ => format!("({a} {} {b})", self.pick(&["+", "-", "*", "/"])),
        }
    }
}
