//! Random well-typed rules with fields, maps, Floats, Lists, phases and paint.

use super::random::Writer;
use fastrand::Rng;

/// Ranges on both sides of each width of storage, with and without a base.
const RANGES: [(i64, i64); 12] = [
    (0, 1),
    (0, 9),
    (0, 255),
    (-128, 127),
    (1000, 1200),
    (0, 256),
    (-5, 4000),
    (0, 65_535),
    (-40_000, 40_000),
    (0, i32::MAX as i64),
    (i32::MIN as i64, i32::MAX as i64),
    (7, 7),
];

/// A `@field` or a `@map`.
#[derive(Clone)]
struct Field {
    name: String,
    is_map: bool,
    /// That of an Integer. Every Float stays within ±50.
    range: Option<(i64, i64)>,
}

struct Author {
    integers: Writer,
    fields: Vec<Field>,
    /// The Float variables of the current phase.
    floats: usize,
    /// Whether nothing happens far from any live cell, so that tiles can sleep.
    is_calm: bool,
}

/// The directives of the rule with this seed.
pub fn rule(seed: u64) -> String {
    let mut rng = Rng::with_seed(!seed);
    let ndim = [2, 2, 1, 2, 3, 2, 2, 2, 1, 2, 4][seed as usize % 11];
    let tagged = seed % 4 == 1;
    let (states, declared) = match [1, 2, 2, 3, 6, 40, 256][rng.usize(..7)] {
        _ if tagged => (12, "#a:(0..3) * #b:(0..2)".to_owned()),
        states => (states, states.to_string()),
    };
    let count = if seed % 6 == 5 { 0 } else { rng.usize(1..7) };
    let mut author = Author {
        is_calm: rng.bool() && states > 1,
        integers: Writer {
            ndim,
            states,
            array: "nbhd",
            reach: Vec::new(),
            small: true,
            boxed: true,
            placed: rng.u8(..4) == 0,
            timed: rng.u8(..3) == 0,
            tagged,
            variables: 0,
            fields: Vec::new(),
            rng,
        },
        fields: Vec::new(),
        floats: 0,
    };
    let fields = String::from_iter((0..count).map(|number| author.declare(number)));
    let (step, paint) = (author.step(), author.paint());
    format!(
        "@ndim {ndim} @states {declared} {fields}@param knob = 1 in -3..9 @param gain = 700 in 1..100000 \
        @param rate = 0.25 in -2.0..2.0 {step}{paint}"
    )
}

impl Author {
    fn below(&mut self, count: usize) -> usize {
        self.integers.rng.usize(..count)
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        self.integers.pick(choices)
    }

    fn declare(&mut self, number: usize) -> String {
        let (name, is_map) = (format!("f{number}"), self.below(4) == 0);
        let range = (self.below(2) == 0).then(|| RANGES[self.below(RANGES.len())]);
        let value = match range {
            Some((min, max)) => {
                self.integers.fields.push(name.clone());
                let initial = [min, 0.clamp(min, max), self.integers.rng.i64(min..=max)];
                format!("{} in {min}..{max}", initial[self.below(3)])
            }
            None => self
                .pick(&[
                    "0.0",
                    "1.0",
                    "-0.0",
                    "0.3 in -50.0..50.0",
                    "2.0 in -50.0..60.0",
                ])
                .into(),
        };
        let directive = format!(
            "@{} {name} = {value} ",
            if is_map { "map" } else { "field" }
        );
        self.fields.push(Field {
            name,
            is_map,
            range,
        });
        directive
    }

    /// One of the fields and maps that are `wanted`.
    fn field(&mut self, wanted: impl Fn(&Field) -> bool) -> Option<Field> {
        let fields = self.fields.iter().filter(|field| wanted(field));
        self.integers.rng.choice(Vec::from_iter(fields.cloned()))
    }

    /// The neighbourhood, and the transition or the phases.
    fn step(&mut self) -> String {
        let may_block = self.integers.ndim <= 3;
        if !self.fields.is_empty() && self.below(3) == 0 {
            let of_blocks = may_block && self.below(3) == 0;
            return format!(
                "{} @transition {}",
                self.integers.shape(of_blocks),
                self.phase()
            );
        }
        let mut step = self.integers.shape(false);
        let Writer {
            ref reach,
            small,
            boxed,
            ..
        } = self.integers;
        let reach = reach.clone();
        for _ in 0..1 + self.below(3) {
            let writer = &mut self.integers;
            if may_block && writer.rng.u8(..3) == 0 {
                writer.shape(true);
                (writer.small, writer.boxed) = (true, true);
                step += " @phase block ";
            } else {
                (writer.array, writer.reach) = ("nbhd", reach.clone());
                (writer.small, writer.boxed) = (small, boxed);
                step += " @phase ";
            }
            step += &self.phase();
        }
        step
    }

    fn phase(&mut self) -> String {
        (self.integers.variables, self.floats) = (0, 0);
        let (array, mut body) = (self.integers.array, String::new());
        if self.is_calm {
            body += &format!("if not {array}.any(~#0) {{ remain }} ");
        }
        for _ in 0..self.below(4) {
            body += &self.statement();
        }
        body += if array == "block" {
            "next = block "
        } else {
            "next = this "
        };
        // A change that is sure to be made may leave an earlier one unused.
        for earlier in 0..2 + self.below(4) {
            let change = self.change();
            body += &match self.below(1 + 2 * earlier) {
                0 => change,
                _ => format!("if {} {{ {change}}} ", self.condition()),
            };
        }
        if self.below(5) == 0 {
            body += &format!("if {} {{ become next.state }} ", self.condition());
        }
        if self.below(4) == 0 {
            body += &format!("assert not {}, \"unlucky\" ", self.seldom());
        }
        format!("{{ {body}become next }}")
    }

    /// A condition that few steps meet in any cell.
    fn seldom(&mut self) -> String {
        let (cell, integer) = (self.integers.cell(), self.integers.integer(0));
        let (float, odds) = (self.float_leaf(), [307, 5003, 40_009][self.below(3)]);
        format!("(mod({integer} * 7 + {cell}.id * 131 + floor({float} * 97), {odds}) == 205)")
    }

    fn condition(&mut self) -> String {
        match self.below(5) {
            0 | 1 => {
                let comparison = self.pick(&["<", "<=", ">", ">=", "==", "!="]);
                format!("{} {comparison} {}", self.float(1), self.float(0))
            }
            2 if self.integers.timed => {
                let varying = self.float(1);
                format!("chance({})", self.pick(&["0.3", "0.001", "rate", &varying]))
            }
            _ => self.integers.condition(1),
        }
    }

    /// A finite Float.
    fn float_leaf(&mut self) -> String {
        let (cell, array) = (self.integers.cell(), self.integers.array);
        let field = self.field(|field| field.range.is_none());
        match (self.below(10), field) {
            (0, _) => self.pick(&["0.0", "0.1", "(-2.5)", "3.0", "1e-20"]).into(),
            (1, _) => "rate".into(),
            (2, _) if self.integers.timed => "random()".into(),
            (3, _) => format!("list(0.5, -1.25, 7, 0.001, 0.0)[{cell}.id % 5]"),
            (4, Some(Field { name, .. })) if self.integers.small => {
                format!("{array}.{name}.{}", self.pick(&["sum", "min", "max"]))
            }
            (4.., Some(Field { name, .. })) => format!("{cell}.{name}"),
            (4..=7, None) if !self.fields.is_empty() => {
                format!("({cell}.{} % 1000 * 0.03)", self.fields[0].name)
            }
            _ => format!("float({cell}.id - 1)"),
        }
    }

    /// A Float, which may be infinite or NaN.
    fn float(&mut self, depth: usize) -> String {
        if depth == 0 {
            return match self.below(6) {
                0 => format!("float({})", self.integers.integer(0)),
                1 | 2 if self.floats > 0 => format!("x{}", self.below(self.floats)),
                _ => self.float_leaf(),
            };
        }
        let (a, shallower) = (self.float(depth - 1), self.below(depth));
        let b = self.float(shallower);
        match self.below(12) {
            0..=4 => format!("({a} {} {b})", self.pick(&["+", "-", "*", "/"])),
            5 => format!("{}({a}, {b})", self.pick(&["min", "max"])),
            6 => format!("({}({a}) + {b})", self.pick(&["-", "abs", "sqrt"])),
            7 | 8 => format!("{}({a})", self.pick(&["exp", "log", "sin", "cos"])),
            9 => format!("({a} ** {})", self.below(4)),
            10 => format!("list({a}, {b}, 0.75)[mod({}, 3)]", self.integers.integer(0)),
            _ => format!("({a} * {})", self.integers.integer(1)),
        }
    }

    /// A Float within ±`limit`. With the operands in this order, a NaN gives the lower end.
    fn bounded(&mut self, limit: f32) -> String {
        let depth = 1 + self.below(3);
        format!("min({limit:?}, max(-{limit:?}, {}))", self.float(depth))
    }

    /// Gives a new variable its value.
    fn statement(&mut self) -> String {
        match self.below(5) {
            0 => self.integers.statement(),
            1 | 2 => {
                let statement = self.integer_statement(&format!("v{}", self.integers.variables));
                self.integers.variables += 1;
                statement
            }
            _ => {
                let statement = self.float_statement(&format!("x{}", self.floats));
                self.floats += 1;
                statement
            }
        }
    }

    /// Whether the array is small enough to go through once, with little work on each cell.
    fn is_moderate(&self) -> bool {
        let lengths = self.integers.reach.iter().map(|(low, high)| high - low + 1);
        lengths.product::<i64>() <= 260
    }

    fn integer_statement(&mut self, name: &str) -> String {
        let (array, field) = (
            self.integers.array,
            self.field(|field| field.range.is_some()),
        );
        let field = field.map_or("id".into(), |field| field.name);
        match self.below(6) {
            0 | 1 if self.is_moderate() => {
                format!(
                    "{name} = {array}.{field}.{} ",
                    self.pick(&["sum", "sum", "min", "max"])
                )
            }
            2 if self.integers.small => format!(
                "{name} = 0 for p, c in {array} {{ if c is {} {{ {name} += c.{field} {} }} }} ",
                self.integers.set(),
                self.pick(&["/ 4", "* p.x", "% 3", ">> 2"]),
            ),
            3 => {
                let [a, b, at] = [(); 3].map(|()| self.integers.integer(0));
                format!(
                    "t = list(list({a}, 2), list(-7, {b})) t[{at} & 1][{a} & 1] += 5 {name} = t[{b} & 1].sum "
                )
            }
            _ => {
                let limit = [3.0, 200.0, 7e4, 2e9][self.below(4)];
                format!(
                    "{name} = {}({}) ",
                    self.pick(&["floor", "ceil", "round"]),
                    self.bounded(limit)
                )
            }
        }
    }

    fn float_statement(&mut self, name: &str) -> String {
        let (array, field) = (self.integers.array, self.field(|_| true));
        let field = field.map_or("id".into(), |field| field.name);
        match self.below(6) {
            0 | 1 if self.is_moderate() => format!(
                "{name} = 0.0 for p, c in {array} {{ {name} += {} * c.{field} }} ",
                self.pick(&["0.125", "1 / (1.5 + (p * p).sum)", "rate", "sin(p.x + 0.5)"]),
            ),
            2 => format!(
                "{name} = {} while abs({name}) > {} {{ {name} = {name} * 0.5 - 0.125 }} ",
                self.bounded(40.0),
                self.pick(&["1", "1 + abs(rate)"]),
            ),
            3 => {
                let (first, condition) = (self.float(1), self.condition());
                format!(
                    "{name} = {first} if {condition} {{ {name} = {} }} ",
                    self.float(2)
                )
            }
            _ => format!("{name} = {} ", self.float(3)),
        }
    }

    /// An Integer that depends on every variable of its type.
    fn mixture(&mut self) -> String {
        let all = (0..self.integers.variables).map(|variable| format!(" ^ v{variable}"));
        let all = String::from_iter(all);
        format!("({}{all})", self.integers.integer(1))
    }

    /// A position in the array, which may vary.
    fn position(&mut self) -> String {
        let cell = self.integers.cell();
        if !self.integers.small || !self.integers.boxed || self.below(3) > 0 {
            return cell[self.integers.array.len()..].to_owned();
        }
        let steps = self.integers.reach.clone().into_iter();
        let steps = steps
            .map(|(low, high)| format!("clamp({} % 3, {low}, {high})", self.integers.integer(0)));
        format!("[[{}]]", Vec::from_iter(steps).join(", "))
    }

    /// What a field is given. Now and then it cannot take that.
    fn stored(&mut self, field: &Field) -> String {
        let may_fail = self.below(8) == 0;
        let Some((min, max)) = field.range else {
            let value = match self.floats {
                0 => self.bounded(50.0),
                count => format!(
                    "min(50, max(-50, {} + x{}))",
                    self.float(1),
                    self.below(count)
                ),
            };
            return match may_fail {
                true => format!("{value} / (1 - {})", self.seldom()),
                false => value,
            };
        };
        let (value, span) = (self.mixture(), max - min + 1);
        match self.below(3) {
            _ if may_fail => format!("{min} + mod({value}, {span}) - {span} * {}", self.seldom()),
            0 => format!("clamp({value}, {min}, {max})"),
            _ => format!("{min} + mod({value}, {span})"),
        }
    }

    /// Changes a part of `next`.
    fn change(&mut self) -> String {
        let array = self.integers.array;
        let place = match array {
            "block" => format!("next{}", self.position()),
            _ => "next".to_owned(),
        };
        let state = format!("#(mod({}, STATECOUNT))", self.mixture());
        match (self.below(10), self.field(|field| !field.is_map)) {
            (0, _) if array == "block" => {
                let other = self.position();
                format!("held = {place} {place} = next{other} next{other} = held ")
            }
            (1, _) => format!(
                "if {} {{ {place} = {array}{} }} ",
                self.condition(),
                self.position()
            ),
            (2, _) if self.integers.tagged => format!("{place}[#b] = mod({}, 3) ", self.mixture()),
            (3, Some(field)) => {
                let (owner, value) = (self.integers.cell(), self.stored(&field));
                let owner = self.pick(&[&owner, &state]);
                let (condition, name) = (self.condition(), field.name);
                format!("if {condition} {{ {place} = {owner}.with({name} = {value}) }} ")
            }
            (0..=7, Some(field)) => format!("{place}.{} = {} ", field.name, self.stored(&field)),
            _ if self.fields.is_empty() => format!("{place} = {state} "),
            _ => format!("{place}.state = {state} "),
        }
    }

    fn paint(&mut self) -> String {
        if self.below(2) == 0 {
            return String::new();
        }
        let channels =
            (0..3 + self.below(2)).map(|_| match (self.below(4), self.field(|_| true)) {
                (0, _) => self
                    .pick(&[
                        "pos.sum * 9 % 300",
                        "generation * 40 - knob",
                        "round(rate * 99)",
                    ])
                    .into(),
                (1, _) | (_, None) => "this.id * 77 % 256".to_owned(),
                (
                    _,
                    Some(Field {
                        name, range: None, ..
                    }),
                ) => format!("round(this.{name} * 7) + 99"),
                (_, Some(Field { name, .. })) => format!("this.{name} % 290"),
            });
        format!(
            " @paint {{ return [{}] }}",
            Vec::from_iter(channels).join(", ")
        )
    }
}
