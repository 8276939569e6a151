//! The registers of a batch, and the steps that only move values among them.
//!
//! A register has a vector for each walk. A uniform one in lanes has only a *chunk*: as many as a loop takes in one turn.

use super::machine::Machine;
use super::{Brief, Handler};
use crate::code::{Code, Register, Role};
use ndca_core::kir::{Op, Type, Width};
use ndca_runtime::kernel::{Bits, L8, L16, L32, L64, M8, M16, M32, M64};
use ndca_runtime::simd::Isa;
use std::cell::Cell;

/// The longest chunk.
pub const CHUNK: usize = 8;

/// What a register has for one walk.
pub trait Vector<S: Isa>: Copy + 'static {
    /// How many make a chunk.
    const CHUNK: usize;
    /// All that the registers of this type have.
    fn file(registers: &Registers<S>) -> &[Cell<Self>];
}

/// Where a register's vectors start in its file, and what is kept of a walk's number there: nothing if it is uniform.
#[derive(Clone, Copy, Default)]
struct Place {
    start: u32,
    mask: u32,
}

/// A register to read.
#[derive(Clone, Copy)]
pub struct Source<'a, T> {
    file: &'a [Cell<T>],
    place: Place,
}

/// All the registers of one type.
#[derive(Clone, Copy)]
pub struct Sources<'a, T> {
    file: &'a [Cell<T>],
    places: &'a [Place],
}

impl<'a, T> Sources<'a, T> {
    #[inline(always)]
    pub fn get(&self, number: usize) -> Source<'a, T> {
        Source {
            file: self.file,
            place: self.places[number],
        }
    }
}

macro_rules! files {
    ($($name:ident: $vector:ident, $ty:expr, $chunk:literal;)+) => {
        /// All the registers of vectors.
        pub struct Registers<S: Isa> {
            $($name: Vec<Cell<$vector<S>>>,)+
            places: Vec<Place>,
            /// The walks that are going on.
            pub walks: usize,
        }

        impl<S: Isa> Registers<S> {
            /// Those of some code, for up to so many walks.
            pub fn new(simd: S, code: &Code, walks: usize) -> Self {
                let mut registers = Self { $($name: Vec::new(),)+ places: Vec::new(), walks: 0 };
                // An odd length keeps registers from lying whole pages apart. A load would then wait for a store to another.
                let whole = walks.next_multiple_of(CHUNK) + 1;
                for &(ty, role) in &code.registers {
                    let mut place = Place::default();
                    $(if ty == $ty {
                        let (first, len, mask) = match role {
                            Role::Uniform(first) if ty == Type::Bits => (first, whole, u32::MAX),
                            Role::Uniform(first) => (first, $chunk, 0),
                            Role::Alias => (0, 0, 0),
                            _ => (0, whole, u32::MAX),
                        };
                        place = Place { start: registers.$name.len() as u32, mask };
                        registers.$name.extend(std::iter::repeat_n(Cell::new($vector::all(simd, first)), len));
                    })+
                    registers.places.push(place);
                }
                registers
            }
        }

        $(impl<S: Isa> Vector<S> for $vector<S> {
            const CHUNK: usize = $chunk;

            #[inline(always)]
            fn file(registers: &Registers<S>) -> &[Cell<Self>] {
                &registers.$name
            }
        })+

        /// What does a copy, a splat, or a step on an array, with vectors of some type.
        pub fn handler<S: Isa>(op: Op, ty: Type) -> Handler<S> {
            $(if ty == $ty {
                return match op {
                    Op::Splat(_) => brief!(|machine, brief| {
                        let all = $vector::all(machine.simd, machine.room.ints[brief.operand(0)]);
                        machine.registers().cells(brief.result()).iter().for_each(|cell| cell.set(all))
                    }),
                    Op::Clear(_) => handler!(|machine, step| {
                        unpack!(Op::Clear(array) = step);
                        for index in 0..machine.plan.arrays[array.0].1 {
                            let element = machine.plan.code.element(array, index);
                            machine.registers().each(element, #[inline(always)] |_| $vector::all(machine.simd, 0));
                        }
                    }),
                    _ => brief!(|machine, brief| {
                        let registers = ends(machine, brief).map(|number| number as u32);
                        let copy = Brief { registers: [registers[0], registers[1], 0, 0], ..*brief };
                        machine.registers().map(&copy, #[inline(always)] |vector: $vector<S>| vector)
                    }),
                };
            })+
            unreachable!("{ty:?} is no vector")
        }
    };
}

files! {
    l8: L8, Type::Lanes(Width(1)), 8;
    l16: L16, Type::Lanes(Width(2)), 4;
    l32: L32, Type::Lanes(Width(4)), 1;
    l64: L64, Type::Lanes(Width(8)), 1;
    m8: M8, Type::Mask(Width(1)), 8;
    m16: M16, Type::Mask(Width(2)), 4;
    m32: M32, Type::Mask(Width(4)), 1;
    m64: M64, Type::Mask(Width(8)), 1;
    bits: Bits, Type::Bits, 8;
}

/// The registers in the brief of a move: where to and where from, before an `Int` is added to each.
pub fn of_move(op: Op, [operands, results]: [&[Register]; 2], code: &Code) -> [usize; 4] {
    let none = code.registers.len();
    match op {
        Op::Get(array) => [
            results[0].number,
            code.element(array, 0).number,
            none,
            operands[0].number,
        ],
        Op::Put(array) => [
            code.element(array, 0).number,
            operands[1].number,
            operands[0].number,
            none,
        ],
        _ => [results[0].number, operands[0].number, none, none],
    }
}

/// Where a move goes, and where it comes from.
#[inline(always)]
fn ends<S: Isa>(machine: &Machine<'_, S>, brief: &Brief<S>) -> [usize; 2] {
    let int = |at: usize| machine.room.ints[brief.operand(at)] as usize;
    [brief.result() + int(1), brief.operand(0) + int(2)]
}

/// What does a move by renaming.
pub fn renamer<S: Isa>(op: Op) -> Handler<S> {
    match op {
        Op::Get(_) => |machine, brief| {
            let ([to, from], places) = (ends(machine, brief), &mut machine.room.registers.places);
            places[to] = places[from];
        },
        _ => |machine, brief| {
            let [to, from] = ends(machine, brief);
            machine.room.registers.places.swap(to, from);
        },
    }
}

impl<'a, T: Copy> Source<'a, T> {
    /// The vector of one walk.
    #[inline(always)]
    pub fn get(self, walk: usize) -> T {
        self.chunk(walk, 1)[0].get()
    }

    /// That of the walk which is some way after the `first` of a run. One test of the bounds serves each chunk.
    #[inline(always)]
    pub fn at<S: Isa>(self, first: usize, at: usize) -> T
    where
        T: Vector<S>,
    {
        self.chunk(first + at / T::CHUNK * T::CHUNK, T::CHUNK)[at % T::CHUNK].get()
    }

    /// Those of some walks, from a multiple of so many on. They are at most a chunk.
    #[inline(always)]
    pub fn chunk(self, first: usize, len: usize) -> &'a [Cell<T>] {
        self.span((first as u32 & self.place.mask) as usize, len)
    }

    /// Some of its vectors, which it must have.
    #[inline(always)]
    pub fn span(self, first: usize, len: usize) -> &'a [Cell<T>] {
        let start = self.place.start.wrapping_add(first as u32) as usize;
        &self.file[start..start + len]
    }
}

/// Defines a function that gives a step's result what another makes of its operands, for each walk. The last chunk may go past the walks.
macro_rules! maps {
    ($($name:ident($($at:literal $operand:ident: $ty:ident),+);)+) => {$(
        #[inline(always)]
        pub fn $name<$($ty: Vector<S>,)+ R: Vector<S>>(&self, brief: &Brief<S>, each: impl Fn($($ty),+) -> R) {
            let (chunk, target) = (R::CHUNK$(.min($ty::CHUNK))+, self.source::<R>(brief.result()));
            let ($($operand,)+) = ($(self.source::<$ty>(brief.operand($at)),)+);
            let (mut first, end) = (0, if target.place.mask == 0 { R::CHUNK } else { self.walks });
            while first < end {
                let ($($operand,)+) = ($($operand.chunk(first, chunk),)+);
                for (at, result) in target.span(first, chunk).iter().enumerate() {
                    result.set(each($($operand[at].get()),+));
                }
                first += chunk;
            }
        }
    )+};
}

impl<S: Isa> Registers<S> {
    #[inline(always)]
    pub fn sources<T: Vector<S>>(&self) -> Sources<'_, T> {
        Sources {
            file: T::file(self),
            places: &self.places,
        }
    }

    #[inline(always)]
    pub fn source<T: Vector<S>>(&self, number: usize) -> Source<'_, T> {
        self.sources().get(number)
    }

    #[inline(always)]
    pub fn read<T: Vector<S>>(&self, register: Register) -> Source<'_, T> {
        self.source(register.number)
    }

    /// The vector of each walk in the register of some number, to write.
    #[inline(always)]
    pub fn cells<T: Vector<S>>(&self, number: usize) -> &[Cell<T>] {
        let Place { start, mask } = self.places[number];
        &T::file(self)[start as usize..][..if mask == 0 { T::CHUNK } else { self.walks }]
    }

    #[inline(always)]
    pub fn write<T: Vector<S>>(&self, register: Register) -> &[Cell<T>] {
        self.cells(register.number)
    }

    /// Gives a register a vector for each walk, by its number.
    #[inline(always)]
    pub fn each<T: Vector<S>>(&self, register: Register, mut vector: impl FnMut(usize) -> T) {
        for (walk, result) in self.write(register).iter().enumerate() {
            result.set(vector(walk));
        }
    }

    maps! {
        map(0 a: A);
        map2(0 a: A, 1 b: B);
        map3(0 a: A, 1 b: B, 2 c: C);
    }
}
