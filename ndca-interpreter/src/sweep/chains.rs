//! Runs of steps whose last result stays in the processor's own registers.
//!
//! Storing a vector takes longer than most operations do. So a run of gates, or of operations on Floats, is a *chain*: it takes a few walks
//! through all of its *links*, and each link works on what the one before has *held*. A result is stored only if a later link needs it too.

use super::Handler;
use super::machine::Machine;
use super::registers::Source;
use crate::code::{Action, Register, Step};
use ndca_core::kir::{Binary, Float, Op, Read, Type};
use ndca_runtime::kernel::{Bits, L32, M32};
use ndca_runtime::simd::Isa;
use std::ops::Range;

/// In place of a register: what is held, or nowhere.
const NONE: u32 = u32::MAX;
/// The codes of the links on bits that are no gate. That of a gate is its truth table, in which what is held comes first.
const ALONG: u16 = 256;
const LOAD: u16 = 258;
/// Added to a code if what is held is the operation's second vector.
const SECOND: u16 = 1;

/// The operations on lanes of 32 bits that a link can be, besides a choice.
macro_rules! on_words {
    ($then:ident) => {
        $then! {
            0 Binary::Float(Float::Add) => float_add,
            2 Binary::Float(Float::Sub) => float_sub,
            4 Binary::Float(Float::Mul) => float_mul,
            6 Binary::Float(Float::Div) => float_div,
            8 Binary::Float(Float::Min) => float_min,
            10 Binary::Float(Float::Max) => float_max,
            12 Binary::Add => plus,
            14 Binary::And => and,
            16 Binary::Xor => xor,
        }
    };
}
const SELECT: u16 = 18;

/// One step of a chain.
#[derive(Clone, Copy)]
pub struct Link {
    code: u16,
    /// A distance along X, or the number of a load.
    detail: u32,
    /// What to hold first, the other operands, and where the result goes.
    first: u32,
    others: [u32; 2],
    result: u32,
}

/// The chain that some steps of a sweep with these `loads` start with. It may have no links.
pub fn chain(steps: &[Step], loads: &[Read]) -> Vec<Link> {
    let (mut links, mut held) = (Vec::<Link>::new(), None::<Register>);
    for step in steps {
        let Some((result, mut link)) = step.results.first().copied().zip(link(step, held, loads))
        else {
            break;
        };
        if result.is_uniform || held.is_some_and(|held| held.ty != result.ty) {
            break;
        }
        if let (Some(held), Some(before)) = (
            held.filter(|it| it.number as u32 == link.first),
            links.last_mut(),
        ) {
            let is_spent = (step.operands.iter().enumerate())
                .any(|(at, &it)| it == held && step.spent >> at & 1 == 1);
            if is_spent && !link.others.contains(&link.first) {
                before.result = NONE;
            }
            link.first = NONE;
        }
        links.push(link);
        held = Some(result);
    }
    links
}

/// A step as a link, if it can be one. It starts from what is `held` if that is an operand.
fn link(step: &Step, held: Option<Register>, loads: &[Read]) -> Option<Link> {
    let (Action::Do(op), [result]) = (step.action, &*step.results) else {
        return None;
    };
    let made = |code: u16, [first, b, c]: [Register; 3]| Link {
        code,
        detail: 0,
        first: first.number as u32,
        others: [b, c].map(|it| it.number as u32),
        result: result.number as u32,
    };
    let pair = |code: u16, a: Register, b: Register, third: Option<Register>| match held == Some(b)
    {
        true => made(code + SECOND, [b, a, third.unwrap_or(a)]),
        false => made(code, [a, b, third.unwrap_or(b)]),
    };
    let gate = |table: u8, inputs: [Register; 3]| {
        let (table, inputs) = sorted(table, inputs, held);
        made(table.into(), inputs)
    };
    macro_rules! code {
        ($($code:literal $op:pat => $method:ident,)+) => {
            |op| Some(match op { $($op => $code,)+ _ => return None })
        };
    }
    Some(match (result.ty, op, &*step.operands) {
        (Type::Bits, Op::Load(read), _) => Link {
            first: NONE,
            detail: loads.binary_search(&read).ok()? as u32,
            ..made(LOAD, [*result; 3])
        },
        (Type::Bits, Op::Gate(table, _), &[a, b, c]) => gate(table, [a, b, c]),
        (Type::Bits, Op::Binary(Binary::And), &[a, b]) => gate(0x88, [a, b, b]),
        (Type::Bits, Op::Binary(Binary::Or), &[a, b]) => gate(0xEE, [a, b, b]),
        (Type::Bits, Op::Binary(_), &[a, b]) => gate(0x66, [a, b, b]),
        (Type::Bits, Op::Along(distance), &[a, b]) => Link {
            detail: distance.into(),
            ..pair(ALONG, a, b, None)
        },
        (Type::FLOATS, Op::Binary(op), &[a, b]) if a.ty == Type::FLOATS => {
            pair(on_words!(code)(op)?, a, b, None)
        }
        (Type::FLOATS, Op::Select, &[mask, yes, no]) => pair(SELECT, yes, no, Some(mask)),
        _ => return None,
    })
}

/// The truth table of a gate whose inputs are given by their places among three others.
const fn rewired(table: u8, [a, b, c]: [usize; 3]) -> u8 {
    let (mut rewired, mut index) = (0, 0);
    while index < 8 {
        let before = (index >> a & 1) | (index >> b & 1) << 1 | (index >> c & 1) << 2;
        rewired |= (table >> before & 1) << index;
        index += 1;
    }
    rewired
}

/// Whether a gate does not depend on its third input.
const fn has_two_inputs(table: u8) -> bool {
    table >> 4 == table & 15
}

/// Whether a table is the one that [`sorted`] gives, of the two that differ in the order of their last inputs.
const fn is_sorted(table: u8) -> bool {
    let swapped = rewired(table, [0, 2, 1]);
    has_two_inputs(table) || !has_two_inputs(swapped) && table <= swapped
}

/// The same gate with the `held` input first, and each input once. Any places that are left repeat the last.
fn sorted<T: Copy + PartialEq>(table: u8, inputs: [T; 3], held: Option<T>) -> (u8, [T; 3]) {
    let mut distinct = Vec::from_iter(held.filter(|held| inputs.contains(held)));
    for input in inputs {
        distinct.extend((!distinct.contains(&input)).then_some(input));
    }
    let table = rewired(
        table,
        inputs.map(|input| distinct.iter().take_while(|&&it| it != input).count()),
    );
    let [a, b, c] = [0, 1, 2].map(|at: usize| distinct[at.min(distinct.len() - 1)]);
    match is_sorted(table) {
        true => (table, [a, b, c]),
        false => (rewired(table, [0, 2, 1]), [a, c, b]),
    }
}

/// What runs a chain on vectors of some type. What is held takes up to half of the processor's registers.
pub fn handler<S: Isa>(ty: Type) -> Handler<S> {
    match ty {
        Type::Bits => |machine, brief| {
            let (walks, links) = (machine.registers().walks, brief.links(machine));
            let mut done = 0;
            if const { S::BYTES == 64 } && walks > 8 {
                done = (walks + 7) / 16 * 16;
                on_bits::<S, 16>(machine, links, 0..done);
            }
            if done < walks {
                on_bits::<S, 8>(machine, links, done..walks);
            }
        },
        _ if const { S::BYTES == 64 } => {
            brief!(|machine, brief| on_floats::<S, 4>(machine, brief.links(machine)))
        }
        _ => brief!(|machine, brief| on_floats::<S, 2>(machine, brief.links(machine))),
    }
}

/// Takes some walks through some links, `N` at a time. `read` gives a register's vectors for them, and `apply` does an operation.
#[inline(always)]
fn run<'a, T: Copy + 'a, const N: usize>(
    (links, walks): (&[Link], Range<usize>),
    sources: impl Fn(usize) -> Source<'a, T>,
    read: impl Fn(Source<'a, T>, usize, &mut [T; N]),
    apply: impl Fn(&Link, &mut [T; N], usize),
) {
    let mut first = walks.start;
    while first < walks.end {
        let mut held = [sources(links[0].others[0] as usize).get(0); N];
        for link in links {
            if link.first != NONE {
                read(sources(link.first as usize), first, &mut held);
            }
            apply(link, &mut held, first);
            if link.result != NONE {
                for (result, &vector) in sources(link.result as usize)
                    .span(first, N)
                    .iter()
                    .zip(&held)
                {
                    result.set(vector);
                }
            }
        }
        first += N;
    }
}

/// Has each vector that is held become what `each` makes of it and of its number.
#[inline(always)]
fn change<T: Copy, const N: usize>(held: &mut [T; N], each: impl Fn(T, usize) -> T) {
    for (at, held) in held.iter_mut().enumerate() {
        *held = each(*held, at);
    }
}

fn on_bits<S: Isa, const N: usize>(machine: &Machine<'_, S>, links: &[Link], walks: Range<usize>) {
    let sources = machine.registers().sources::<Bits<S>>();
    macro_rules! gates {
        ($link:ident, $held:ident, $first:ident: $($high:literal)+) => { gates!(@ $link, $held, $first: [] $($high)+) };
        (@ $link:ident, $held:ident, $first:ident: [$($done:expr;)*] $high:literal $($rest:literal)*) => {
            gates!(@ $link, $held, $first: [$($done;)* $high; $high + 1; $high + 2; $high + 3; $high + 4; $high + 5; $high + 6; $high + 7;
                $high + 8; $high + 9; $high + 10; $high + 11; $high + 12; $high + 13; $high + 14; $high + 15;] $($rest)*)
        };
        (@ $link:ident, $held:ident, $first:ident: [$($table:expr;)+]) => {{
            let (seconds, distance) = (sources($link.others[0] as usize).span($first, N), $link.detail);
            let thirds = sources($link.others[1] as usize).span($first, N);
            match $link.code {
                // The second test is a constant, so only the gates that pass it are built.
                $(code if code == $table => if const { is_sorted($table as u8) } {
                    change($held, #[inline(always)] |held, at| gate::<S, { $table }>([held, seconds[at].get(), thirds[at].get()]))
                },)+
                LOAD => {
                    let (layer, tops, offset) = machine.padded_starts(machine.loads[$link.detail as usize]);
                    let (words, tops): (&[u64], _) = (bytemuck::cast_slice(layer), &tops[$first..$first + N]);
                    let last = words[S::BYTES / 8..].len();
                    change($held, #[inline(always)] |_, at| {
                        // One test then shows both ends to be in bounds.
                        let start = tops[at].wrapping_add(offset) / 8;
                        assert!(start <= last);
                        Bits::from_words(machine.simd, &words[start..start + S::BYTES / 8])
                    })
                }
                ALONG => change($held, #[inline(always)] |held, at| held.along_by(distance, seconds[at].get())),
                _ => change($held, #[inline(always)] |held, at| seconds[at].get().along_by(distance, held)),
            }
        }};
    }
    machine.simd.vectorize(#[inline(always)] move || {
        run::<_, N>((links, walks), sources,
            #[inline(always)] |source, first, held| {
                let vectors = source.span(first, N);
                change(held, #[inline(always)] |_, at| vectors[at].get())
            },
            #[inline(always)] |link, held, first| gates!(link, held, first: 0 16 32 48 64 80 96 112 128 144 160 176 192 208 224 240))
    })
}

#[inline(always)]
fn gate<S: Isa, const TABLE: i32>([a, b, c]: [Bits<S>; 3]) -> Bits<S> {
    match S::TERNARY {
        // One of two inputs does not load a third.
        true if const { has_two_inputs(TABLE as u8) } => a.ternary::<TABLE>(b, a),
        true => c.ternary::<TABLE>(b, a),
        false => Bits::gate([a, b, c], TABLE as u8),
    }
}

#[inline(always)]
fn on_floats<S: Isa, const N: usize>(machine: &Machine<'_, S>, links: &[Link]) {
    let registers = machine.registers();
    let (sources, masks) = (registers.sources::<L32<S>>(), registers.sources::<M32<S>>());
    run::<_, N>(
        (links, 0..registers.walks),
        sources,
        #[inline(always)]
        |source, first, held| {
            change(
                held,
                #[inline(always)]
                |_, at| source.get(first + at),
            )
        },
        #[inline(always)]
        |link, held, first| {
            let source = sources(link.others[0] as usize);
            macro_rules! apply {
                ($($code:literal $op:pat => $method:ident,)+) => {
                    match link.code {
                        $(
                            $code => change(held, #[inline(always)] |held, at| held.$method(source.get(first + at))),
                            code if code == $code + SECOND => change(held, #[inline(always)] |held, at| source.get(first + at).$method(held)),
                        )+
                        code => change(held, #[inline(always)] |held, at| {
                            let (mask, other) = (masks(link.others[1] as usize).get(first + at), source.get(first + at));
                            if code == SELECT { held.when(mask, other) } else { other.when(mask, held) }
                        }),
                    }
                };
            }
            on_words!(apply)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::{is_sorted, sorted};

    #[test]
    fn a_sorted_gate_is_built_and_does_the_same_with_what_is_held_first() {
        let wirings = (0..27).map(|number| [number % 3, number / 3 % 3, number / 9]);
        for (inputs, held) in
            wirings.flat_map(|inputs| [None, Some(0), Some(1), Some(2)].map(|held| (inputs, held)))
        {
            for table in 0..=255 {
                let (new, order) = sorted(table, inputs, held);
                assert!(is_sorted(new), "{table:#x} on {inputs:?}");
                assert!(
                    held.is_none_or(|held| order[0] == held && !order[1..].contains(&held)
                        || !inputs.contains(&held)
                        || inputs == [held; 3])
                );
                for bits in 0..8 {
                    let index = |[a, b, c]: [usize; 3]| {
                        (bits >> a & 1) + 2 * (bits >> b & 1) + 4 * (bits >> c & 1)
                    };
                    assert_eq!(new >> index(order) & 1, table >> index(inputs) & 1);
                }
            }
        }
    }
}
