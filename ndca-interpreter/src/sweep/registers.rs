//! The registers of a batch, and the steps that only move values among them.
//!
//! A register has a vector for each walk. A uniform one has only a *chunk*: as many as a loop takes in one turn.

use super::Handler;
use super::machine::Machine;
use crate::code::{Code, Register, Step};
use ndca_core::kir::{Op, Type, Width};
use ndca_runtime::kernel::{Bits, L8, L16, L32, L64, M8, M16, M32, M64};
use ndca_runtime::simd::Isa;
use std::cell::Cell;

/// The longest chunk.
const CHUNK: usize = 4;

/// What a register has for one walk.
pub trait Vector<S: Isa>: Copy + 'static {
    /// How many make a chunk.
    const CHUNK: usize;
    fn file(registers: &Registers<S>) -> &File<Self>;
}

/// The registers of one type: the uniform ones, and from `varying` on the rest.
pub struct File<T> {
    cells: Vec<Cell<T>>,
    varying: usize,
}

/// A register to read.
#[derive(Clone, Copy)]
pub struct Source<'a, T> {
    cells: &'a [Cell<T>],
    /// What is kept of a walk's number: nothing if it is uniform.
    mask: usize,
}

macro_rules! files {
    ($($name:ident: $vector:ident, $ty:expr, $chunk:literal;)+) => {
        /// All the registers of vectors.
        pub struct Registers<S: Isa> {
            $($name: File<$vector<S>>,)+
            /// The vectors from one register to the next, and the walks that are going on.
            stride: usize,
            pub walks: usize,
        }

        impl<S: Isa> Registers<S> {
            /// Those of some code, for up to so many walks.
            pub fn new(simd: S, code: &Code, walks: usize) -> Self {
                let stride = stride(walks);
                $(
                    let file = code.files.get(&$ty).cloned().unwrap_or_default();
                    let uniform = file.uniform.iter().flat_map(|&value| [value; $chunk]);
                    let all = uniform.chain(std::iter::repeat_n(0, file.slots * stride));
                    let $name = File {
                        cells: all.map(|value| Cell::new($vector::all(simd, value))).collect(),
                        varying: file.uniform.len() * $chunk,
                    };
                )+
                Self { $($name,)+ stride, walks: 0 }
            }
        }

        $(impl<S: Isa> Vector<S> for $vector<S> {
            const CHUNK: usize = $chunk;

            #[inline(always)]
            fn file(registers: &Registers<S>) -> &File<Self> {
                &registers.$name
            }
        })+

        /// What does a copy, a splat, or a step on an array, with values of some type.
        pub fn handler<S: Isa>(op: Op, ty: Type) -> Handler<S> {
            $(if ty == $ty {
                return match op {
                    Op::Splat(_) => handler!(|machine, step| {
                        let all = $vector::all(machine.simd, machine.int(step.operands[0]));
                        machine.registers().fill(step.results[0], all)
                    }),
                    Op::Clear(_) => handler!(|machine, step| {
                        unpack!(Op::Clear(array) = step);
                        for index in 0..machine.plan.arrays[array.0].1 {
                            machine.registers().fill(machine.plan.code.element(array, index), $vector::all(machine.simd, 0));
                        }
                    }),
                    _ => handler!(|machine, step| {
                        let [from, to] = ends(machine, step);
                        machine.registers().copy::<$vector<S>>(from, to)
                    }),
                };
            })+
            super::integers::handler(op)
        }
    };
}

files! {
    l8: L8, Type::Lanes(Width(1)), 4;
    l16: L16, Type::Lanes(Width(2)), 2;
    l32: L32, Type::Lanes(Width(4)), 1;
    l64: L64, Type::Lanes(Width(8)), 1;
    m8: M8, Type::Mask(Width(1)), 4;
    m16: M16, Type::Mask(Width(2)), 2;
    m32: M32, Type::Mask(Width(4)), 1;
    m64: M64, Type::Mask(Width(8)), 1;
    bits: Bits, Type::Bits, 4;
}

/// It is odd, so that registers do not lie whole pages apart. A load would then wait for a store to another.
fn stride(walks: usize) -> usize {
    walks.next_multiple_of(CHUNK) + 1
}

/// What a step copies, and where to.
#[inline(always)]
fn ends<S: Isa>(machine: &Machine<'_, S>, step: &Step) -> [Register; 2] {
    unpack!(op = step);
    let element = |array| {
        machine
            .plan
            .code
            .element(array, machine.int(step.operands[0]) as usize)
    };
    match op {
        Op::Get(array) => [element(array), step.results[0]],
        Op::Put(array) => [step.operands[1], element(array)],
        _ => [step.operands[0], step.results[0]],
    }
}

impl<'a, T: Copy> Source<'a, T> {
    /// The vector of one walk.
    #[inline(always)]
    pub fn get(self, walk: usize) -> T {
        self.cells[walk & self.mask].get()
    }

    #[inline(always)]
    fn chunk(self, first: usize, len: usize) -> &'a [Cell<T>] {
        &self.cells[first & self.mask..(first & self.mask) + len]
    }
}

/// Defines a function that gives a step's result what another makes of its operands, for each walk.
macro_rules! maps {
    ($($name:ident($($at:literal $operand:ident: $ty:ident),+);)+) => {$(
        #[inline(always)]
        pub fn $name<$($ty: Vector<S>,)+ R: Vector<S>>(&self, step: &Step, each: impl Fn($($ty),+) -> R) {
            let chunk = R::CHUNK$(.min($ty::CHUNK))+;
            let ($($operand,)+) = ($(self.read::<$ty>(step.operands[$at]),)+);
            for (number, results) in self.chunks(step.results[0], chunk).enumerate() {
                let ($($operand,)+) = ($($operand.chunk(number * chunk, chunk),)+);
                for (at, result) in results.iter().enumerate() {
                    result.set(each($($operand[at].get()),+));
                }
            }
        }
    )+};
}

impl<S: Isa> Registers<S> {
    /// Starts a batch of so many walks. What is not uniform is lost.
    pub fn start(&mut self, walks: usize) {
        (self.stride, self.walks) = (stride(walks), walks);
    }

    #[inline(always)]
    fn cells<T: Vector<S>>(&self, register: Register) -> &[Cell<T>] {
        let file = T::file(self);
        &file.cells[match register.is_uniform {
            true => register.slot * T::CHUNK,
            false => file.varying + register.slot * self.stride,
        }..]
    }

    #[inline(always)]
    pub fn read<T: Vector<S>>(&self, register: Register) -> Source<'_, T> {
        Source {
            cells: self.cells(register),
            mask: usize::from(register.is_uniform).wrapping_sub(1),
        }
    }

    /// A register to write, in chunks of some length. The last may go past the walks.
    #[inline(always)]
    fn chunks<T: Vector<S>>(
        &self,
        register: Register,
        len: usize,
    ) -> impl Iterator<Item = &[Cell<T>]> {
        let walks = if register.is_uniform {
            T::CHUNK
        } else {
            self.walks
        };
        self.cells(register)[..walks.next_multiple_of(len)].chunks_exact(len)
    }

    /// The same with just the vector of each walk.
    #[inline(always)]
    pub fn write<T: Vector<S>>(&self, register: Register) -> &[Cell<T>] {
        &self.cells(register)[..if register.is_uniform {
            T::CHUNK
        } else {
            self.walks
        }]
    }

    /// Gives a register a vector for each walk, by its number.
    #[inline(always)]
    pub fn each<T: Vector<S>>(&self, register: Register, mut vector: impl FnMut(usize) -> T) {
        for (walk, result) in self.write(register).iter().enumerate() {
            result.set(vector(walk));
        }
    }

    #[inline(always)]
    fn fill<T: Vector<S>>(&self, register: Register, vector: T) {
        self.each(
            register,
            #[inline(always)]
            |_| vector,
        );
    }

    #[inline(always)]
    fn copy<T: Vector<S>>(&self, from: Register, to: Register) {
        let from = self.read::<T>(from);
        for (number, results) in self.chunks::<T>(to, T::CHUNK).enumerate() {
            for (result, source) in results.iter().zip(from.chunk(number * T::CHUNK, T::CHUNK)) {
                result.set(source.get());
            }
        }
    }

    maps! {
        map(0 a: A);
        map2(0 a: A, 1 b: B);
        map3(0 a: A, 1 b: B, 2 c: C);
    }
}
