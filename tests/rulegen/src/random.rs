//! Random well-typed rules that lean on what the kernels do differently.

use fastrand::Rng;

/// Writes the expressions and statements on Integers.
pub struct Writer {
    pub rng: Rng,
    pub ndim: usize,
    pub states: i64,
    /// The name of the array that the rule reads, and how far it goes along each axis.
    pub array: &'static str,
    pub reach: Vec<(i64, i64)>,
    /// Whether the array is small enough to loop over, and a whole box.
    pub small: bool,
    pub boxed: bool,
    /// Whether the rule may use its position, and time and chance.
    pub placed: bool,
    pub timed: bool,
    /// Whether its states are a product of the tags `#a` and `#b`, perhaps after some others.
    pub tagged: bool,
    pub variables: usize,
    /// The Integer fields and maps.
    pub fields: Vec<String>,
}

/// The directives of the rule with this seed.
pub fn rule(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let ndim = [2, 2, 3, 2, 1, 2, 2, 4, 2, 3, 1, 2, 6][seed as usize % 13];
    let mut states = [2, 3, 2, 4, 5, 2, 8, 14, 37, 256, 1][if rng.u8(..40) == 0 {
        10
    } else {
        rng.usize(..10)
    }];
    let (tagged, mut declared) = (seed % 4 == 1, states.to_string());
    if tagged {
        let (a, b, plain) = (rng.i64(1..12), rng.i64(1..7), rng.usize(..3));
        let values = [
            format!("-1..{}", b - 2),
            format!(
                "{{{}}}",
                Vec::from_iter((0..b).map(|at| (at * at - 1).to_string())).join(", ")
            ),
        ];
        let before = ["", "_ + ", "#a:(0) + #b:(5) + "][plain];
        declared = format!(
            "{before}#a:(0..{}) * #b:({})",
            a - 1,
            values[rng.usize(..2)]
        );
        states = plain as i64 + a * b;
    }
    let (placed, timed) = (rng.u8(..4) == 0, rng.u8(..3) == 0);
    let mut writer = Writer {
        rng,
        ndim,
        states,
        array: "nbhd",
        reach: Vec::new(),
        small: true,
        boxed: true,
        placed,
        timed,
        tagged,
        variables: 0,
        fields: Vec::new(),
    };
    let shape = writer.shape(seed % 7 == 3 && ndim <= 3);
    let mut body = String::new();
    if writer.rng.bool() {
        body += &format!("if not {}.any(~#0) {{ remain }} ", writer.array);
    }
    for _ in 0..writer.rng.usize(1..5) {
        body += &writer.statement();
    }
    if writer.rng.u8(..4) == 0 {
        let (value, rare) = (writer.integer(2), writer.rng.i64(5..60));
        body += &format!(
            "assert mod({value} * 7 + {}.sum, {rare}) != 3, \"unlucky\" ",
            writer.array
        );
    }
    let all: String = (0..writer.variables)
        .map(|variable| format!(" + v{variable}"))
        .collect();
    let next = if writer.array == "block" {
        let cells: Vec<_> = (0..1 << ndim)
            .map(|_| format!("#(mod({}{all}, STATECOUNT))", writer.integer(1)))
            .collect();
        format!("block.shape.fill({})", cells.join(", "))
    } else {
        if writer.rng.bool() {
            body += &format!("if {} {{ remain }} ", writer.condition(1));
        }
        format!("#(mod({}{all}, STATECOUNT))", writer.integer(1))
    };
    format!(
        "@ndim {ndim} @states {declared} {shape} @param knob = 1 in -3..9 @param gain = 700 in 1..100000 @transition {{ {body}become {next} }}"
    )
}

impl Writer {
    pub fn shape(&mut self, block: bool) -> String {
        let around = |radius: i64| vec![(-radius, radius); self.ndim];
        let radius = self.rng.i64(1..4);
        let (shape, reach, small, boxed) = match (self.rng.u8(..10), self.ndim) {
            _ if block => {
                (self.array, self.reach) = ("block", vec![(0, 1); self.ndim]);
                return "@block".into();
            }
            (0..=2, _) | (_, 5..) => ("vn()".into(), around(1), true, false),
            (3, 1) => {
                let radius = self.rng.i64(4..128);
                (
                    format!("moore({radius})"),
                    around(radius),
                    radius < 12,
                    true,
                )
            }
            (3, 2) => (
                format!("moore({})", 2 * radius + 1),
                around(2 * radius + 1),
                false,
                true,
            ),
            (4, 2) => (
                format!("circular({})", radius * radius * 3),
                around(radius * radius * 3),
                radius == 1,
                false,
            ),
            (5, 2) => (
                format!("vn({})", radius + 1),
                around(radius + 1),
                true,
                false,
            ),
            (6, 2) => {
                let reach = vec![
                    (-self.rng.i64(0..3), self.rng.i64(0..70)),
                    (-self.rng.i64(0..3), 0),
                ];
                (
                    format!("[{}, {}]..[{}, 0]", reach[0].0, reach[1].0, reach[0].1),
                    reach.clone(),
                    reach[0].1 < 9,
                    true,
                )
            }
            (7, ..=2) => ("moore(2)".into(), around(2), true, true),
            (7, 3) => ("circular(2)".into(), around(2), false, false),
            _ => ("moore()".into(), around(1), self.ndim < 4, true),
        };
        (self.reach, self.small, self.boxed) = (reach, small, boxed);
        format!("@nbhd {shape}")
    }

    pub fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    pub fn cell(&mut self) -> String {
        let only = self.rng.usize(..self.ndim);
        let steps = self.reach.iter().enumerate().map(|(axis, &(low, high))| {
            if self.boxed || axis == only {
                self.rng.i64(low..=high)
            } else {
                0
            }
        });
        format!("{}[{:?}]", self.array, steps.collect::<Vec<_>>())
    }

    pub fn set(&mut self) -> String {
        let [a, b] = [(); 2].map(|()| self.rng.i64(..).rem_euclid(self.states));
        [
            format!("#{a}"),
            format!("~#{a}"),
            format!("#{a}..#{b}"),
            format!("#{a} | #{b}"),
        ][self.rng.usize(..4)]
        .clone()
    }

    fn constant(&mut self) -> i64 {
        match self.rng.u8(..12) {
            0 => self.rng.i64(-70_000..70_000),
            1 => self.rng.i64(..) >> self.rng.u32(8..32),
            2 | 3 => self.rng.i64(-300..300),
            _ => self.rng.i64(-3..9),
        }
    }

    fn leaf(&mut self) -> String {
        let array = self.array;
        if !self.fields.is_empty() && self.rng.bool() {
            let field = self.rng.usize(..self.fields.len());
            return format!("{}.{}", self.cell(), self.fields[field]);
        }
        match self.rng.u8(..14) {
            0 => format!("({})", self.constant()),
            1 if self.variables > 0 => format!("v{}", self.rng.usize(..self.variables)),
            2 => self.pick(&["knob", "knob", "gain"]).into(),
            12 if self.tagged => format!("{}[{}]", self.cell(), self.pick(&["#a", "#b"])),
            3 | 4 if self.placed => format!("pos[{}]", self.rng.usize(..self.ndim)),
            5 if self.timed => "(generation % 5)".into(),
            6 if self.timed => format!(
                "random({})",
                [1, 2, 3, 4, 7, 100, 1000, 5_000_000_000_i64][self.rng.usize(..8)]
            ),
            7 if self.timed => format!("chance({}, {})", self.rng.i64(1..4), self.rng.i64(4..20)),
            8 => format!("{array}.sum"),
            9 | 10 => format!(
                "{array}{}.count({})",
                self.pick(&["", ".outer"]),
                self.set()
            ),
            11 if self.small => format!("{array}.count({})", self.cell()),
            _ => format!("{}.id", self.cell()),
        }
    }

    pub fn integer(&mut self, depth: u32) -> String {
        if depth == 0 {
            return self.leaf();
        }
        let [a, b] = [(); 2].map(|()| {
            let depth = self.rng.u32(..depth);
            self.integer(depth)
        });
        // A term that varies keeps a failure from being a build error.
        let cell = format!("{}.id", self.cell());
        match self.rng.u8(..16) {
            0..=3 => format!("({a} {} {b})", self.pick(&["+", "-", "&", "|", "^"])),
            4 => format!("(({a} + {cell}) * {b})"),
            5 => format!(
                "({a} {} {})",
                self.pick(&["/", "%"]),
                self.rng.i64(1..40) * if self.rng.u8(..6) == 0 { -1 } else { 1 }
            ),
            6 => format!("({a} {} (({b} + {cell}) | 1))", self.pick(&["/", "%"])),
            7 => format!("{}({a}, {b})", self.pick(&["min", "max"])),
            8 => format!("mod({a}, abs({b}) + 1)"),
            9 => format!(
                "({a} {} {})",
                self.pick(&["<<", ">>", ">>"]),
                self.rng.u8(..11)
            ),
            10 => format!(
                "({a} {} (({b} + {cell}) & 7))",
                self.pick(&["<<", ">>", ">>"])
            ),
            11 => format!(
                "[{a}, {cell}, {}, 3, {}][mod({b}, 5)]",
                self.constant(),
                self.constant()
            ),
            12 => format!("({})", self.condition(depth - 1)),
            13 if self.small && self.boxed => {
                let steps = self.reach.iter().map(|(low, high)| {
                    format!("min(max({a} - {}, {low}), {high})", self.rng.u8(..3))
                });
                format!(
                    "{}[[{}]].id",
                    self.array,
                    steps.collect::<Vec<_>>().join(", ")
                )
            }
            14 => format!("((({a} + {cell}) >>> 58) + ({b} % 5) ** ({cell} % 4))"),
            _ => format!("(abs({a}) - ~{b})"),
        }
    }

    pub fn condition(&mut self, depth: u32) -> String {
        match self.rng.u8(..6) {
            0 => format!("{} is {}", self.cell(), self.set()),
            1 => format!(
                "{} is {{{}..{}, {}}}",
                self.integer(depth),
                self.rng.u8(..4),
                self.rng.u8(..9),
                self.constant()
            ),
            2 if depth > 0 => format!(
                "({}) {} ({})",
                self.condition(depth - 1),
                self.pick(&["and", "or", "xor"]),
                self.condition(depth - 1)
            ),
            _ => format!(
                "{} {} {}",
                self.integer(depth),
                self.pick(&["<", "<=", ">", "==", "!="]),
                self.leaf()
            ),
        }
    }

    /// A state made from tags, where there is one.
    fn product(&mut self, name: &str) -> String {
        let [a, b] = ["#a", "#b"].map(|tag| match self.rng.u8(..3) {
            0 => format!("{tag}:({})", self.integer(1)),
            _ => format!(
                "{tag}:({}[{tag}] + {})",
                self.cell(),
                self.pick(&["0", "0", "1", "knob"])
            ),
        });
        let set = match self.rng.u8(..4) {
            0 => format!("{a} & {b} | {}", self.cell()),
            1 => format!("({a} - {b}) & ({})", self.set()),
            _ => format!("{a} & {b}"),
        };
        match self.rng.u8(..8) {
            0 => format!("{name} = ({set}).first.id "),
            _ => format!("{name} = -1 if ({set}).len > 0 {{ {name} = ({set}).first.id }} "),
        }
    }

    /// A `while` loop that always ends, although its ranges may not show that.
    fn repetition(&mut self, name: &str) -> String {
        let (a, b, cell, condition) =
            (self.integer(1), self.leaf(), self.cell(), self.condition(0));
        let step = if self.timed {
            self.pick(&["random(3)", "chance(2, 3)"])
        } else {
            "1"
        };
        let body = match self.rng.u8(..7) {
            0 => format!(
                "a = mod({a}, 5000) b = mod({b}, 700) while b {{ rest = a % b a = b b = rest {name} += {step} }} {name} += a"
            ),
            1 => format!(
                "n = abs({a}) while n {{ {name} += n % 10 n /= 10 if n == 7 and {condition} {{ break }} }}"
            ),
            2 => format!(
                "n = mod({a}, 9000) {name} = n while {name} * {name} > n {{ {name} = ({name} + n / {name}) / 2 }}"
            ),
            3 => format!(
                "i = mod({a}, 4) while i > 0 {{ j = mod({b} + i, 3) while j > 0 {{ j -= {step} {name} += i + {cell}.id }} i -= 1 }}"
            ),
            4 => format!(
                "i = 0 while i < 400 {{ i += 1 if mod({a} + i, 7) == 0 {{ continue }} {name} += {b} * {step} if mod({name} + i, 5) == 1 {{ break }} }}"
            ),
            5 => format!(
                "if {condition} {{ n = {} while n > 1 {{ n = n * 2 / 3 {name} += 1 }} {name} *= {cell}.id }}",
                self.pick(&["1000", "gain"])
            ),
            _ => format!(
                "n = mod({a}, 30) while TRUE {{ if n == 29 and {condition} {{ remain }} if n < 3 {{ break }} n -= 2 {name} ^= n }}"
            ),
        };
        format!("{name} = 0 {body} ")
    }

    /// Costly work on a few small values and on what is the same for many cells.
    fn table(&mut self, name: &str) -> String {
        let mut shared = vec!["gain", "(gain + knob)"];
        shared.extend(
            ["(mod(pos[NDIM - 1], 500) + gain)", "(abs(pos.x) + 1)"]
                .iter()
                .filter(|_| self.placed),
        );
        shared.extend(["(generation % 1000 + 1)"].iter().filter(|_| self.timed));
        let (shared, set, cell) = (self.pick(&shared), self.set(), self.cell());
        let small = match self.rng.bool() && self.small {
            true => format!("{}.count({set})", self.array),
            false => format!("({cell}.id - ({} is {set}))", self.cell()),
        };
        let divisor = self.pick(&["abs(x) + 1", "abs(x) + 1", "abs(x) + 1", "x - 3"]);
        format!(
            "x = {small} {name} = (x * 1000003 + 17) * 4099 / ({shared} + 4) % 70001 - {shared} * 9 / ({divisor}) "
        )
    }

    /// An extreme, a search, a histogram or a sum with shared weights, over the whole array.
    fn gathering(&mut self, name: &str) -> String {
        let (array, set) = (self.array, self.set());
        match self.rng.u8(..6) {
            0 => format!(
                "{name} = 300 for c in {array} {{ if c is {set} and c.id < {name} {{ {name} = c.id }} }} "
            ),
            1 => {
                format!("{name} = 0 for c in {array} {{ {name} = max({name}, c.id * 5 % 7 - 2) }} ")
            }
            2 => format!("{name} = 2 for c in {array} {{ if c is {set} {{ {name} = 9 }} }} "),
            3 => format!(
                "h = vec3(0) for c in {array} {{ h[c.id % 3] += 1 }} {name} = h.x * 3 + h.max "
            ),
            4 => format!(
                "s = CellSet.empty for c in {array} {{ if c is {set} {{ s |= c }} }} {name} = s.len "
            ),
            _ => format!(
                "{name} = 0 for p, c in {array} {{ if c is {set} {{ {name} += knob + p.x }} else {{ {name} -= gain * c.id }} }} "
            ),
        }
    }

    /// Many arms of a few forms.
    fn long_match(&mut self, name: &str) -> String {
        let (subject, other, array) = (self.integer(0), self.leaf(), self.array);
        let arm = |case: i64| match (self.rng.u8(..8), self.rng.i64(-9..40)) {
            (0, value) => format!("case {case} {{ {name} = {value} }} "),
            (1 | 2, value) if self.small => format!(
                "case {case} {{ {name} += {array}.count({}) * {value} }} ",
                self.set()
            ),
            (_, value) => format!(
                "case {case} {{ if x is {}..{value} {{ {name} = x * {value} + {case} }} }} ",
                case % 5
            ),
        };
        let arms: String = (0..30).map(arm).collect();
        format!("{name} = 1 x = {other} match mod({subject}, 33) {{ {arms}}} ")
    }

    pub fn statement(&mut self) -> String {
        let (name, array) = (format!("v{}", self.variables), self.array);
        let statement = match self.rng.u8(..20) {
            10 | 11 if self.tagged => self.product(&name),
            12..=14 => self.repetition(&name),
            15 | 16 => self.table(&name),
            17 if self.small => self.gathering(&name),
            18 => self.long_match(&name),
            0 | 1 if self.small => {
                let weight = self.pick(&["1", "p.x", "p.sum", "3 - abs(p.x)", "(p * p).sum + 100"]);
                format!(
                    "{name} = 0 for p, c in {array} {{ if c is {} {{ {name} += ({weight}) * {} }} }} ",
                    self.set(),
                    self.pick(&["1", "c.id"])
                )
            }
            2 => format!(
                "{name} = {} if {} {{ {name} = {} }} ",
                self.integer(1),
                self.condition(1),
                self.integer(2)
            ),
            3 if self.rng.bool() => {
                format!(
                    "{name} = 0 i = 0 while i < 3 {{ {name} += {} * i i += 1 }} ",
                    self.leaf()
                )
            }
            4 if self.rng.bool() => format!(
                "{name} = mod({}, 50) while {name} > 3 {{ {name} = {name} / 2 + ({} & 1) }} ",
                self.leaf(),
                self.leaf()
            ),
            // Too long for any kernel to spell out.
            5 if self.rng.u8(..8) == 0 => format!(
                "{name} = {} for i in 1..900 {{ {name} = ({name} * 3 + i ^ {}.id) % 1009 }} ",
                self.leaf(),
                self.cell()
            ),
            6 if self.placed => format!(
                "{name} = (pos.sum + {} + {}) {} ",
                self.pick(&["0", "generation"]),
                self.leaf(),
                self.pick(&["% 2", "% 3", "& 3", "/ 5"])
            ),
            _ => format!("{name} = {} ", self.integer(2)),
        };
        self.variables += 1;
        statement
    }
}
