//! The printer: kernel IR in, and Rust out that calls the runtime, as `rt`.
//!
//! Code is *spelled* as plain Rust, unless it is so long that rustc would take too long. Then it is *listed*: each
//! distinct form of statement is an arm of one `match`, and a table says which arm comes next, and on which values.

/// Adds a formatted line to some source text.
macro_rules! line {
    ($text:expr, $($format:tt)*) => {{
        let line = format!($($format)*);
        $text.push_str(&line);
        $text.push('\n');
    }};
}

mod formula;
mod instruction;
mod listed;
mod program;
mod slices;
mod spelled;
mod sweep;

pub use program::items;

use crate::kir::{
    Code, Declarations, Function, Module, Operand, Statement, Type, each_instruction, liveness,
};
use instruction::Printer;
use std::collections::BTreeSet;

/// The bytes of arrays that one function or kernel keeps on the stack. Any more are on the heap.
const STACK: usize = 56 << 10;
/// A function with no more statements than this is always inlined.
const SHORT: usize = 24;
/// One with more than this never is, or LLVM would optimise it again in each caller.
const LONG: usize = 200;

/// The runtime's type for vectors.
fn type_name(ty: Type) -> String {
    match ty {
        Type::Mask(width) => format!("rt::M{}", width.bits()),
        Type::Lanes(width) => format!("rt::L{}", width.bits()),
        _ => "rt::Bits".into(),
    }
}

/// An `i64` as a value of some type.
fn splat(ty: Type, integer: &str) -> String {
    match ty {
        Type::Int => integer.into(),
        _ => format!("{}::all(simd, {integer})", type_name(ty)),
    }
}

fn name(operand: Operand) -> String {
    match operand {
        Operand::Value(value) => format!("x{}", value.0),
        Operand::Constant(ty, value @ 0..) => splat(ty, &format!("{value}_i64")),
        Operand::Constant(ty, value) => splat(ty, &format!("({value}_i64)")),
        Operand::Table(number) => format!("T{number}"),
    }
}

/// Statements that declare some arrays, each with its name, type and length. The smallest are on the stack.
fn arrays(mut arrays: Vec<(String, Type, usize)>) -> String {
    let (mut text, mut bytes) = (String::new(), 0);
    arrays.sort_by_key(|(_, ty, len)| ty.size() * len);
    for (name, ty, len) in arrays {
        let zero = self::name(Operand::Constant(ty, 0));
        bytes += ty.size() * len;
        match bytes <= STACK {
            true => line!(text, "let {name} = &mut [{zero}; {len}];"),
            false => line!(text, "let {name} = &mut *rt::boxed::<_, {len}>({zero});"),
        }
    }
    text
}

/// Some blocks as Rust: what must come before them all, the text of each, and an expression for each result.
struct Text {
    declarations: String,
    blocks: Vec<String>,
    results: Vec<String>,
}

impl Text {
    /// The blocks run in this order. If the printer lists, those that are `listed` are.
    fn new(
        printer: &Printer<'_>,
        blocks: &[(&[Statement], bool)],
        results: &[Operand],
        tables: &mut Module,
    ) -> Self {
        let declared: &Declarations = printer.declared;
        let own = declared
            .arrays
            .iter()
            .zip(0..)
            .map(|(&(ty, len), number)| (format!("a{number}"), ty, len));
        let all = Vec::from_iter(blocks.iter().map(|block| block.0));
        let lasts = liveness::last_uses(declared, &all, results);
        let (mut spelling, mut listing) = (
            spelled::Spelling::new(printer, &lasts),
            listed::Listing::new(printer, blocks, &lasts),
        );
        let text = |&(block, listed): &(&[Statement], bool)| match listed && printer.is_listed {
            true => {
                spelling.skip(block);
                listing.block(block, tables)
            }
            false => spelling.block(block),
        };
        let blocks = blocks.iter().map(text).collect();
        Self {
            declarations: arrays(own.chain(listing.arrays()).collect()) + &listing.tables(tables),
            results: results.iter().map(|&result| listing.name(result)).collect(),
            blocks,
        }
    }
}

/// The memos that a block reads, by itself or through a function.
fn memos(block: &[Statement], module: &Module) -> BTreeSet<usize> {
    let mut all = BTreeSet::new();
    each_instruction(block, |instruction| {
        all.extend(instruction.op.memo());
        if let Some(function) = instruction.op.function() {
            all.extend(memos(&module.functions[function].body, module));
        }
    });
    all
}

/// A call of a function that reads no memo. It gives an array of `i64`s, and needs `place` in scope.
fn call(function: usize, cells: &str, arguments: &str) -> String {
    format!("f{function}({cells}, {arguments}, place)")
}

/// The same for a function of a rule, as a `Result`: its outputs, each of some type, or the site that fails.
fn outcome(function: usize, cells: &str, arguments: &str, ty: &str) -> String {
    format!(
        "rt::scalar::outcome({}, |output| output as {ty})",
        call(function, cells, arguments)
    )
}

/// The items of a module in which some code is `fn sweep`.
fn code(code: &Code, module: &mut Module) -> String {
    let (index, cases) = match code {
        Code::Scalar {
            function,
            reads,
            outputs,
            writes,
        } => {
            let cell = outcome(*function, "cells", "&[]", "u32");
            return format!(
                "pub(super) fn sweep(sweep: rt::Sweep<'_>) -> bool {{ rt::scalar::sweep::<{reads}, {outputs}>(sweep, {writes}, |cells, place| {cell}) }}"
            );
        }
        Code::Sweep(sweep) => return sweep::sweep(sweep, module),
        Code::ByParam {
            param,
            least,
            cases,
        } => (
            format!(
                "(sweep.param({param}) - {}) as usize",
                name(Operand::int(*least))
            ),
            &cases[..],
        ),
        Code::ByEdges(cases) => ("usize::from(sweep.is_bounded())".into(), &cases[..]),
    };
    let (mut text, mut names) = (String::new(), String::new());
    for (number, case) in cases.iter().enumerate() {
        line!(
            text,
            "mod case_{number} {{ use super::*; {} }}",
            self::code(case, module)
        );
        line!(names, "case_{number}::sweep,");
    }
    text + &format!(
        "pub(super) fn sweep(sweep: rt::Sweep<'_>) -> bool {{ [{names}][{index}](sweep) }}"
    )
}

fn function(number: usize, function: &Function, module: &Module, tables: &mut Module) -> String {
    let printer = Printer::new(&function.declarations, module, function.is_listed());
    let Text {
        declarations,
        blocks,
        results,
    } = Text::new(
        &printer,
        &[(&function.body, true)],
        &function.results,
        tables,
    );
    let memos = memos(&function.body, module)
        .into_iter()
        .map(|memo| format!(", m{memo}: &mut rt::Memo"));
    format!(
        "{} fn f{number}(cells: &[u32], arguments: &[i64], place: &rt::Place<'_>{}) -> [i64; {}] {{ {declarations}{}[{}] }}\n",
        if function.body.len() <= SHORT {
            "#[inline(always)]"
        } else if function.body.len() > LONG {
            "#[inline(never)]"
        } else {
            ""
        },
        String::from_iter(memos),
        results.len(),
        blocks[0],
        results.join(", "),
    )
}

/// The items of a module: its functions, `MEMOS` and its tables. It comes last, since printing may add tables.
fn module(mut module: Module) -> String {
    let (mut text, code) = (String::new(), module.clone());
    for (number, own) in code.functions.iter().enumerate() {
        text += &function(number, own, &code, &mut module);
    }
    text += "const MEMOS: &[rt::Recipe] = &[";
    for memo in &module.memos {
        line!(
            text,
            "rt::Recipe {{
                len: {}, width: {}, signed: {}, packed: {}, axis: {:?}, timed: {},
                entries: rt::Static(&|place, store| (0..{0}).step_by({}).for_each(|index| {}.into_iter().for_each(&mut *store))),
            }},",
            memo.len,
            memo.width,
            memo.is_signed,
            memo.is_packed,
            memo.axis,
            memo.is_timed,
            module.functions[memo.function].results.len(),
 call(memo.function, "&[]", "&[index]")
        );
    }
    text += "];";
    for (number, table) in module.tables.iter().enumerate() {
        line!(
            text,
            "const T{number}: &[u8; {}] = {};",
            table.len(),
            literal(table)
        );
    }
    text
}

/// A byte string, which rustc reads far faster than a list of numbers.
fn literal(bytes: &[u8]) -> String {
    let mut literal = Vec::with_capacity(4 * bytes.len() + 3);
    literal.extend(b"b\"");
    for &byte in bytes {
        const DIGITS: &[u8; 16] = b"0123456789abcdef";
        match byte {
            0 => literal.extend_from_slice(b"\\0"),
            b'#'..=b'[' | b']'..=b'~' => literal.push(byte),
            _ => literal.extend_from_slice(&[
                b'\\',
                b'x',
                DIGITS[byte as usize >> 4],
                DIGITS[byte as usize & 15],
            ]),
        }
    }
    literal.push(b'"');
    String::from_utf8_lossy(&literal).into_owned()
}
