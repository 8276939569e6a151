//! Each instruction as a Rust expression.

use super::slices::Slices;
use super::{memos, splat, type_name};
use crate::ir::{Binary, Draw};
use crate::kir::{
    Declarations, Instruction, Module, Op, Operand, Sets, Summed, Type, Value, Width,
};

/// Gives Rust for an operand. Whatever differs between like instructions goes through this, so that a listing has
/// one arm for them all.
pub type Name<'a> = &'a mut dyn FnMut(Operand) -> String;

pub struct Printer<'a> {
    pub declared: &'a Declarations,
    pub module: &'a Module,
    pub is_listed: bool,

    pub slices: Slices,
    /// Whether draws are calls of one function, and not each inlined.
    pub calls_draws: bool,
}

impl<'a> Printer<'a> {
    pub fn new(declared: &'a Declarations, module: &'a Module, is_listed: bool) -> Self {
        Self {
            declared,
            module,
            is_listed,
            slices: Slices::default(),
            calls_draws: false,
        }
    }

    /// What its expression is assigned to, if it has results.
    pub fn pattern(&self, instruction: &Instruction, name: Name<'_>) -> Option<String> {
        let results = instruction.results.clone();
        let names =
            Vec::from_iter(results.map(|number| name(Operand::Value(Value(number))))).join(", ");
        match (instruction.op, instruction.operands.len()) {
            _ if names.is_empty() => None,
            (Op::Deal(_), _) | (Op::Draw(_), 3) => Some(format!("[{names}]")),
            _ => Some(names),
        }
    }

    pub fn instruction(&self, instruction: &Instruction, name: Name<'_>) -> String {
        let (op, operands, cells) = (instruction.op, &instruction.operands, &self.declared.cells);
        let all = Vec::from_iter(operands.iter().map(|&operand| name(operand)));
        let [a, b, c] = [0, 1, 2].map(|at| all.get(at).map_or("", String::as_str));
        let ty = |at: usize| self.declared.type_of(operands[at]);
        let (ndim, stored) = (cells.ndim, |layer| {
            cells.stored(layer).map(type_name).unwrap_or_default()
        });
        let element = |array: crate::kir::Array| self.declared.arrays[array.0].0;
        match op {
            Op::Copy | Op::Variable => a.into(),
            Op::Binary(op) if ty(0) == Type::Int => scalar(op, a, b),
            Op::Binary(op) => lanes(op, "", ty(1), a, b),
            Op::Signed(op) => lanes(op, "_signed", ty(1), a, b),

            Op::Select if ty(0) == Type::Int => format!("if {a} != 0 {{ {b} }} else {{ {c} }}"),
            Op::Select => format!("{b}.when({a}, {c})"),
            Op::Splat(ty) => splat(ty, a),
            Op::Widen { signed: false } => format!("{a}.widen()"),
            Op::Widen { signed: true } => format!("{a}.widen_signed()"),
            Op::Narrow => format!("{a}.narrow()"),
            Op::Join => format!("{a}.below({b})"),

            Op::Get(array) => format!("a{}[{a} as usize]", array.0),
            Op::Put(array) => format!("a{}[{a} as usize] = {b}", array.0),
            Op::Clear(array) => format!("a{}.fill({})", array.0, splat(element(array), "0")),
            Op::Entry(width) => format!("rt::scalar::entry::<{width}>({a}, {b})"),
            Op::Fetch(width) => {
                format!("{}::fetch(simd, {a}, {b}.cells())", type_name(width.into()))
            }
            Op::LookUp(param, Width(width)) if ty(0) == Type::Int => {
                format!("rt::scalar::entry::<{width}>(place.table({param}), {a})")
            }
            Op::LookUp(param, width) => format!(
                "{}::fetch(simd, place.table({param}), {a}.cells())",
                type_name(width.into())
            ),
            Op::Shuffle { len, skip } => format!(
                "{b}.look_up::<{}, {}>(&{a}[{skip}..])",
                Op::shuffled(len),
                len.div_ceil(16)
            ),

            Op::Cell => format!("i64::from(cells[{a} as usize])"),
            Op::Argument => format!("arguments[{a} as usize]"),
            Op::Param => format!("place.param({a} as usize)"),
            Op::Position(axis) => format!("place.position({axis})"),
            Op::Generation => "place.generation()".into(),
            Op::Row => "walk.row()".into(),
            Op::Rows => "walk.rows()".into(),
            Op::Recall(memo) => format!("m{memo}.entry(&MEMOS[{memo}], place, {a})"),
            Op::Memo(memo) => format!("m{memo}.table(&MEMOS[{memo}], place)"),
            Op::Entries(memo, array) => {
                format!("m{memo}.entries(&MEMOS[{memo}], place, a{})", array.0)
            }
            Op::Call(function, array) => format!("*a{} = {}", array.0, self.call(function)),
            Op::CallInColumn {
                function,
                array,
                along_x,
            } => match element(array) {
                Type::Bits => format!(
                    "*a{} = rt::Bits::of_column(&walk, {along_x}, |place| {}[0])",
                    array.0,
                    self.call(function)
                ),
                ty => format!(
                    "{}::of_column(&walk, a{}, |place| {})",
                    type_name(ty),
                    array.0,
                    self.call(function)
                ),
            },
            Op::CallInRows(function, array) => format!(
                "rt::Bits::note_rows(&walk, place, a{}, |place| {}[0])",
                array.0,
                self.call(function)
            ),
            Op::RowBit(array) => format!("rt::Bits::of_row(&walk, a{}, {a} as u32)", array.0),

            Op::Draw(draw) => {
                let method = match (draw, instruction.results.len()) {
                    (Draw::Chance(..), _) => "chance".into(),
                    (Draw::Byte, _) => "byte".into(),
                    _ if operands.len() == 2 || ty(2) == Type::Bits => {
                        format!("below::<{}>", draw.bits())
                    }
                    (Draw::Below(2), _) => "coin".into(),
                    (_, bytes) => format!("below::<{}, {bytes}>", draw.bits()),
                };
                let start = format!(
                    "{method}({a} as u32, {b}, {} as u64",
                    name(Operand::int(draw.limit() as i64))
                );
                match operands.len() {
                    2 => format!("place.{start})"),
                    _ => self.draw(&format!("{start}, {c})")),
                }
            }
            Op::DrawUnder(bits) => self.draw(&format!(
                "under::<{bits}>({a} as u32, {b}, {c}, {})",
                all[3]
            )),

            Op::Any => format!("i64::from({a}.any())"),
            Op::AnyReal => format!("i64::from({a}.any_real(&walk))"),
            Op::Real => "rt::M8::real(&walk)".into(),
            Op::First => format!("{a}.first({b})"),
            Op::Fail => format!("if {a} != 0 {{ return true; }}"),

            Op::Load(read) => match self.slices.find(read) {
                Some((slice, skip)) => format!(
                    "{}::load(simd, s{slice}, {} as usize)",
                    stored(read.0),
                    name(Operand::int(skip))
                ),
                None => {
                    let steps = read.1[..ndim]
                        .iter()
                        .map(|&step| format!("{} as u8,", name(Operand::int(step.into()))));
                    format!(
                        "{}::neighbour(&walk, &strides, now{}, &[{}], 0)",
                        stored(read.0),
                        read.0,
                        String::from_iter(steps)
                    )
                }
            },
            Op::Gather(layer) if ty(1) == Type::Int => {
                format!(
                    "{}::neighbour(&walk, &strides, now{layer}, &{a}.as_chunks::<{ndim}>().0[{b} as usize], {})",
                    stored(layer),
                    if c.is_empty() { "0" } else { c }
                )
            }
            Op::Gather(layer) => format!(
                "{}::gather(&walk, now{layer}, {a}.as_chunks::<{ndim}>().0, {b}.cells())",
                stored(layer)
            ),
            Op::Store(plane) if cells.planes.is_some() => {
                format!("{a}.store(&walk, out0, {plane})")
            }
            Op::Store(layer) => format!("{a}.store(&walk, out{layer}, 0)"),
            Op::Deal(read) => {
                let columns = self
                    .slices
                    .dealt(cells, read)
                    .map(|(slice, skip)| format!("&s{slice}[{skip}..],"));
                format!(
                    "{}::deal(simd, blocks.is_odd(), [{}])",
                    stored(read.0),
                    String::from_iter(columns)
                )
            }
            Op::Collect { layer, member } => {
                let member = name(Operand::int(member as i64));
                format!(
                    "{}::collect(simd, &[{}], blocks.spot({member} as usize), next{layer})",
                    stored(layer),
                    all.join(", ")
                )
            }

            Op::Weigh(weights, room) => {
                format!(
                    "rt::with_weights({a}, {b} != 0, a{}, a{})",
                    weights.0, room.0
                )
            }
            Op::Lay(terms) => format!("{b}.lay(a{}, {a})", terms.0),
            Op::Convolve {
                of: Summed::Layer(layer),
                sums,
                ..
            } => {
                format!(
                    "rt::convolve::<S, {ndim}>(&walk, now{layer}, {a}, {b}, a{})",
                    sums.0
                )
            }
            Op::Convolve {
                of: Summed::Terms(terms),
                sums,
                ..
            } => {
                format!(
                    "rt::convolve_terms(&walk, (a{}, {c}, {}), {a}, {b}, a{})",
                    terms.0, all[3], sums.0
                )
            }
            Op::Runs(weights, room) => format!("rt::runs({a}, {b}, a{}, a{})", weights.0, room.0),
            Op::Total { totals, width, .. } => format!(
                "{}::total(simd, a{}, {b}, {a})",
                type_name(width.into()),
                totals.0
            ),
            Op::Multiply(items, sums) => {
                format!("rt::multiply(simd, a{}, {a}, a{})", items.0, sums.0)
            }

            // One arm for every gate takes rustc no time, and leaves no branch to mispredict.
            Op::Gate(table, _) if self.is_listed => format!(
                "rt::Bits::gate([{a}, {b}, {c}], {} as u8)",
                name(Operand::int(table.into()))
            ),
            Op::Gate(table, sets) => {
                let gate = match simple_gate(table) {
                    Some(method) => format!("{a}.{method}({b})"),
                    None => format!("gate_{table:02x}({a}, {b}, {c})"),
                };
                // A debug build would work out the gates of the other instruction sets too.
                match sets {
                    Sets::All => gate,
                    Sets::Ternary => format!("if S::TERNARY {{ {gate} }} else {{ {a} }}"),
                    Sets::Plain => format!("if S::TERNARY {{ {a} }} else {{ {gate} }}"),
                }
            }
            Op::Either => format!("if S::TERNARY {{ {a} }} else {{ {b} }}"),
            Op::Along(distance) => format!("{a}.along::<{distance}>({b})"),
        }
    }

    fn call(&self, function: usize) -> String {
        let memos = memos(&self.module.functions[function].body, self.module);
        format!(
            "f{function}(&[], &[], place{})",
            String::from_iter(memos.iter().map(|memo| format!(", m{memo}")))
        )
    }

    /// A call of a method of the row's draws.
    fn draw(&self, call: &str) -> String {
        match self.calls_draws {
            true => format!("rt::Called(simd, &draws).{call}"),
            // As a function of its own, each draw is simplified for its constants before it joins the rest.
            false => format!(
                "simd.vectorize(#[cfg_attr(not(debug_assertions), inline(always))] || draws.{call})"
            ),
        }
    }
}

/// The method for a gate that is one plain operation on its first two inputs.
pub fn simple_gate(table: u8) -> Option<&'static str> {
    match table {
        0x88 => Some("and"),
        0xEE => Some("or"),
        0x66 => Some("xor"),
        _ => None,
    }
}

/// What the runtime calls an operation on floats.
fn float_name(op: crate::ir::Float) -> String {
    format!("{op:?}")
        .replace("Integer", "_integer")
        .to_lowercase()
}

fn scalar(op: Binary, a: &str, b: &str) -> String {
    match op {
        Binary::Add => format!("i64::wrapping_add({a}, {b})"),
        Binary::Sub => format!("i64::wrapping_sub({a}, {b})"),
        Binary::Mul => format!("i64::wrapping_mul({a}, {b})"),
        Binary::Div => format!("rt::scalar::div({a}, {b})"),
        Binary::Rem => format!("rt::scalar::rem({a}, {b})"),
        Binary::Mod => format!("rt::scalar::modulo({a}, {b})"),
        Binary::Pow => format!("rt::scalar::pow({a}, {b}).unwrap_or(0)"),
        Binary::Shl => format!("i64::wrapping_shl({a}, {b} as u32)"),
        Binary::Shr => format!("i64::wrapping_shr({a}, {b} as u32)"),
        Binary::Ushr => format!("u64::wrapping_shr({a} as u64, {b} as u32) as i64"),
        Binary::And => format!("{a} & {b}"),
        Binary::Or => format!("{a} | {b}"),
        Binary::Xor => format!("{a} ^ {b}"),
        Binary::Min => format!("i64::min({a}, {b})"),
        Binary::Max => format!("i64::max({a}, {b})"),
        Binary::Eq => format!("i64::from({a} == {b})"),
        Binary::Lt => format!("i64::from({a} < {b})"),
        Binary::AddOverflows => format!("i64::from(i64::overflowing_add({a}, {b}).1)"),
        Binary::SubOverflows => format!("i64::from(i64::overflowing_sub({a}, {b}).1)"),
        Binary::MulOverflows => format!("i64::from(i64::overflowing_mul({a}, {b}).1)"),
        Binary::PowOverflows => {
            format!("i64::from(rt::scalar::pow({a}, i64::max({b}, 0)).is_none())")
        }
        Binary::Float(op) => format!("rt::float::{}({a}, {b})", float_name(op)),
    }
}

/// An operation on vectors, whose second operand has the type `right`.
fn lanes(op: Binary, sign: &str, right: Type, a: &str, b: &str) -> String {
    let method = match (op, right) {
        (Binary::Shl, Type::Int) => return format!("{a}.up({b} as u32)"),
        (Binary::Shr, Type::Int) => return format!("{a}.down{sign}({b} as u32)"),
        (Binary::Float(op), _) if op.is_unary() => {
            return format!("{a}.float_{}()", float_name(op));
        }
        (Binary::Float(op), _) => return format!("{a}.float_{}({b})", float_name(op)),
        (Binary::Add, _) => "plus",
        (Binary::Sub, _) => "minus",
        (Binary::Mul, _) => "times",
        (Binary::Div, _) => "over",
        (Binary::Shl, _) => "up_by",
        (Binary::Shr, _) => "down_by",
        (Binary::And, _) => "and",
        (Binary::Or, _) => "or",
        (Binary::Xor, _) => "xor",
        (Binary::Min, _) => "least",
        (Binary::Max, _) => "most",
        (Binary::Eq, _) => "equals",
        (Binary::Lt, _) => "under",
        (Binary::MulOverflows, _) => "overflows",
        _ => return format!("{a}.zip({b}, |a, b| {})", scalar(op, "a", "b")),
    };
    format!("{a}.{method}{sign}({b})")
}
