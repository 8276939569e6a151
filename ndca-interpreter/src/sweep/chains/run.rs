//! Takes walks through the links of a chain.

use super::gates::{has_two_inputs, is_sorted};
use super::link::{Effect, Fetch, Link, Pair};
use crate::sweep::Handler;
use crate::sweep::machine::Machine;
use crate::sweep::registers::{Sources, Vector};
use ndca_core::kir::{Type, Width};
use ndca_runtime::kernel::{Bits, L8, L16, L32, M8, M16, M32};
use ndca_runtime::simd::Isa;
use std::cell::Cell;
use std::ops::Range;

/// Does `body` for each number below `N`. With a loop, LLVM leaves the vectors in memory; but without one, a debug build's stack is huge.
macro_rules! unrolled {
    (|$at:pat_param| $body:expr) => { unrolled!(|$at| $body; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15) };
    (|$at:pat_param| $body:expr; $($each:literal)+) => {{
        #[cfg(debug_assertions)]
        for $at in 0..N { $body }
        $(#[cfg(not(debug_assertions))] if const { $each < N } {
            let $at: usize = $each % N;
            $body
        })+
    }};
}

/// Has each vector that is `held` become `body`, in which `at` is its number.
macro_rules! change {
    (|$held:ident, $at:pat_param| $body:expr) => {
        unrolled!(|at| {
            $held[at] = {
                #[allow(unused_variables, reason = "a body may not need it")]
                let ($held, $at) = ($held[at], at);
                $body
            }
        })
    };
}

/// The same where `other` is the vector that is fetched for that walk.
macro_rules! with {
    ($hand:ident, $fetch:expr, |$held:ident, $other:ident, $at:pat_param| $body:expr) => {
        match $fetch {
            Fetch::Register(number) => {
                let cells = $hand.cells::<N>(number);
                change!(|$held, at| {
                    let ($other, $at) = (cells[at].get(), at);
                    $body
                })
            }
            Fetch::Uniform(number) => {
                let $other = $hand.sources.get(number as usize).get(0);
                change!(|$held, $at| $body)
            }
            Fetch::Load(number) => {
                let loaded = $hand.loader::<N>(number);
                change!(|$held, at| {
                    let ($other, $at) = (loaded(at), at);
                    $body
                })
            }
        }
    };
}

/// The same for the operand of a pair.
macro_rules! pair {
    ($hand:ident, $($function:tt)+) => { with!($hand, $hand.link.operand, $($function)+) };
}

/// A link, for the walks from the `first`.
struct Hand<'a, 'm, S: Isa, T> {
    sources: Sources<'a, T>,
    machine: &'a Machine<'m, S>,
    link: &'a Link,
    first: usize,
}

/// A vector that a chain can hold.
trait Chained<S: Isa>: Vector<S> {
    type Element: bytemuck::Pod;

    fn read(simd: S, elements: &[Self::Element]) -> Self;

    fn apply<const N: usize>(held: &mut [Self; N], hand: Hand<'_, '_, S, Self>);
}

/// What runs a chain on vectors of some type. What is held takes half of the processor's registers.
pub fn handler<S: Isa>(ty: Type) -> Handler<S> {
    macro_rules! by {
        ($vector:ident, $wide:literal, $narrow:literal) => {
            |machine, brief| {
                let (walks, links, mut done) = (machine.registers().walks, brief.links(machine), 0);
                if const { S::BYTES == 64 } && walks > $narrow {
                    done = (walks + $narrow - 1) / $wide * $wide;
                    run::<S, $vector<S>, $wide>(machine, links, 0..done);
                }
                if done < walks {
                    run::<S, $vector<S>, $narrow>(machine, links, done..walks);
                }
            }
        };
    }
    match ty {
        Type::Bits => by!(Bits, 16, 8),
        Type::Lanes(Width(1)) => by!(L8, 16, 8),
        Type::Lanes(Width(2)) => by!(L16, 8, 4),
        _ => by!(L32, 4, 2),
    }
}

/// Takes some walks through some links, `N` at a time.
fn run<S: Isa, T: Chained<S>, const N: usize>(
    machine: &Machine<'_, S>,
    links: &[Link],
    walks: Range<usize>,
) {
    let sources = machine.registers().sources::<T>();
    machine.simd.vectorize(
        #[inline(always)]
        move || {
            let (mut first, blank) = (
                walks.start,
                T::read(machine.simd, &[bytemuck::Zeroable::zeroed(); 64]),
            );
            while first < walks.end {
                let mut held = [blank; N];
                for link in links {
                    let hand = Hand {
                        machine,
                        link,
                        first,
                        sources,
                    };
                    if let Some(fetch) = link.held {
                        with!(hand, fetch, |held, other, _| other)
                    }
                    T::apply(&mut held, hand);
                    if let Some(result) = link.result {
                        let cells = sources.get(result as usize).span(first, N);
                        unrolled!(|at| cells[at].set(held[at]));
                    }
                }
                first += N;
            }
        },
    )
}

impl<'a, S: Isa, T: Chained<S>> Hand<'a, '_, S, T> {
    /// The vectors of `N` walks in a register that has one for each.
    #[inline(always)]
    fn cells<const N: usize>(&self, number: u32) -> &'a [Cell<T>] {
        self.sources.get(number as usize).span(self.first, N)
    }

    /// What gives one of the plan's loads for each of them.
    #[inline(always)]
    fn loader<const N: usize>(&self, number: u32) -> impl Fn(usize) -> T {
        let Self { machine, first, .. } = *self;
        let located = machine.loads[number as usize];
        let (layer, start): (&[T::Element], _) = (
            bytemuck::cast_slice(located.layer),
            machine.start(located, first, N),
        );
        let last = layer
            .len()
            .checked_sub(S::BYTES)
            .expect("a layer has a vector");
        #[inline(always)]
        move |at| {
            // The bound takes the place of a branch for each vector.
            debug_assert!(start(at) <= last);
            T::read(machine.simd, &layer[start(at).min(last)..])
        }
    }
}

impl<S: Isa> Chained<S> for Bits<S> {
    type Element = u8;

    #[inline(always)]
    fn read(simd: S, elements: &[u8]) -> Self {
        Self::load(simd, elements, 0)
    }

    #[inline(always)]
    fn apply<const N: usize>(held: &mut [Self; N], hand: Hand<'_, '_, S, Self>) {
        let distance = hand.link.detail;
        macro_rules! gates {
            ($table:ident: $($high:literal)+) => { gates!(@ $table: [] $($high)+) };
            (@ $table:ident: [$($done:expr;)*] $high:literal $($rest:literal)*) => {
                gates!(@ $table: [$($done;)* $high; $high + 1; $high + 2; $high + 3; $high + 4; $high + 5; $high + 6; $high + 7;
                    $high + 8; $high + 9; $high + 10; $high + 11; $high + 12; $high + 13; $high + 14; $high + 15;] $($rest)*)
            };
            (@ $table:ident: [$($each:expr;)+]) => {{
                let (Fetch::Register(second) | Fetch::Uniform(second)) = hand.link.operand else {
                    unreachable!("a gate loads only what it holds")
                };
                let others = [hand.cells::<N>(second), hand.cells::<N>(hand.link.detail)];
                match $table {
                    $(table if table == $each => gates::<S, { $each }, N>(held, others),)+
                    _ => {}
                }
            }};
        }
        match hand.link.effect {
            Effect::Gate(table) => {
                gates!(table: 0 16 32 48 64 80 96 112 128 144 160 176 192 208 224 240)
            }
            Effect::Pair(Pair::Along) => pair!(hand, |held, next, _| held.along_by(distance, next)),
            Effect::Pair(_) => pair!(hand, |held, own, _| own.along_by(distance, held)),
            _ => {}
        }
    }
}

#[inline(always)]
fn gates<S: Isa, const TABLE: i32, const N: usize>(
    held: &mut [Bits<S>; N],
    [seconds, thirds]: [&[Cell<Bits<S>>]; 2],
) {
    // This test is a constant, so only the gates that pass it are built.
    if const { !is_sorted(TABLE as u8) } {
        return;
    }
    change!(|held, at| {
        let [b, c] = [seconds[at].get(), thirds[at].get()];
        match S::TERNARY {
            true if const { has_two_inputs(TABLE as u8) } => held.ternary::<TABLE>(b, held),
            true => c.ternary::<TABLE>(b, held),
            // As a function of its own, it is simplified for its table before it is inlined.
            false => held.whole(
                #[inline(always)]
                move || Bits::gate([held, b, c], TABLE as u8),
            ),
        }
    })
}

macro_rules! lanes {
    ($($vector:ident $mask:ident $element:ident { $($pair:ident $back:ident $method:ident)* } { $($alike:ident $alike_method:ident)* })+) => {$(
        impl<S: Isa> Chained<S> for $vector<S> {
            type Element = $element;

            #[inline(always)]
            fn read(simd: S, elements: &[$element]) -> Self {
                Self::load(simd, elements, 0)
            }

            #[inline(always)]
            fn apply<const N: usize>(held: &mut [Self; N], hand: Hand<'_, '_, S, Self>) {
                let detail = hand.link.detail as usize;
                let pair = match hand.link.effect {
                    Effect::Pair(pair) => pair,
                    Effect::Nothing | Effect::Gate(_) => return,
                    shift => {
                        let distance = hand.machine.room.ints[detail] as u32;
                        return match shift {
                            Effect::Up => change!(|held, _| held.up(distance)),
                            _ => change!(|held, _| held.down(distance)),
                        };
                    }
                };
                match pair {
                    Pair::Select | Pair::SelectBack => {
                        let masks = hand.machine.registers().source::<$mask<S>>(detail);
                        match pair {
                            Pair::Select => pair!(hand, |held, other, at| held.when(masks.at::<S>(hand.first, at), other)),
                            _ => pair!(hand, |held, other, at| other.when(masks.at::<S>(hand.first, at), held)),
                        }
                    }
                    Pair::Add => pair!(hand, |held, other, _| held.plus(other)),
                    Pair::Sub => pair!(hand, |held, other, _| held.minus(other)),
                    Pair::SubBack => pair!(hand, |held, other, _| other.minus(held)),
                    Pair::Mul => pair!(hand, |held, other, _| held.times(other)),
                    Pair::And => pair!(hand, |held, other, _| held.and(other)),
                    Pair::Or => pair!(hand, |held, other, _| held.or(other)),
                    Pair::Xor => pair!(hand, |held, other, _| held.xor(other)),
                    Pair::Min => pair!(hand, |held, other, _| held.least(other)),
                    Pair::Max => pair!(hand, |held, other, _| held.most(other)),
                    $(Pair::$alike => pair!(hand, |held, other, _| held.$alike_method(other)),)*
                    $(Pair::$pair => pair!(hand, |held, other, _| held.$method(other)),)*
                    $(Pair::$back => pair!(hand, |held, other, _| other.$method(held)),)*
                    _ => unreachable!("the link is for another type"),
                }
            }
        }
    )+};
}

lanes! {
    L8 M8 u8 {} {}
    L16 M16 u16 {} {}
    L32 M32 u32
        { FloatSub FloatSubBack float_sub  FloatDiv FloatDivBack float_div  FloatMin FloatMinBack float_min  FloatMax FloatMaxBack float_max }
        { FloatAdd float_add  FloatMul float_mul }
}
