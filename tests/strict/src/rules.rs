//! Rules of every kernel under every lint, among names that are meant to get in the way.

#![forbid(unsafe_code, unused, non_snake_case)]
#![deny(
    warnings,
    missing_docs,
    unreachable_pub,
    unused_qualifications,
    trivial_casts,
    trivial_numeric_casts
)]
#![deny(
    clippy::pedantic,
    clippy::nursery,
    clippy::indexing_slicing,
    clippy::as_conversions,
    clippy::unwrap_used
)]

/// Declares a rule that uses much of the language.
macro_rules! busy_rule {
    ($name:ident, $kernel:ident) => {
        ::automata::ndca! {
            /// A rule whose names are Rust's own.
            #[__kernel($kernel)]
            #[derive(::core::fmt::Debug)]
            pub struct $name;

            @states _ + #name + #states + #type
            @param simd = 1 in 0..3
            @func cells(place: Integer, walk: Vector[2], rt: Tag, sweep: CellSet) -> Cell {
                if walk.x / place > 0 { return sweep.first }
                return #(#2 is rt)
            }
            @func fn(self: Array[vn()]) -> Array[vn()] { return self }
            @transition {
                v1 = nbhd.count(#name) + simd + pos.x % 3 + pos.y % 2 + random(3)
                assert v1 != 15
                become #(v1 * nbhd[1, 1].id % 4)
            }
        }
    };
}

busy_rule!(OnPlanes, planes);
busy_rule!(OnLanes, lanes);
busy_rule!(OnScalar, scalar);

/// A rule inside a function, of which little is used.
#[must_use]
pub fn in_a_function() -> u64 {
    ::automata::ndca! { struct Local; @states #off + #on @func unused(n: Integer) -> Integer { return n } @transition { become #on } }
    let mut grid = ::automata::Grid::<Local>::new([3, 2]);
    grid.step().map_or(0, |()| grid.population())
}

::automata::ndca! {
    #[cfg(any())]
    struct Absent;
}

/// A module without the prelude, in which familiar names mean something else.
#[no_implicit_prelude]
#[allow(non_camel_case_types, non_upper_case_globals)]
pub mod cluttered {
    macro_rules! clutter {
        ($($unit:ident)*; $($constant:ident)*) => {
            $(#[doc = "In the way."] pub struct $unit;)*
            $(#[doc = "In the way."] pub const $constant: () = ();)*
        };
    }
    clutter!(Result Option Ok Err Some None From u8 i64 usize str bool S Rule Vectors core rt ndca; cells place simd walk v1 g1 x1 PROGRAM);

    busy_rule!(Hidden, planes);
    ::automata::ndca! {
        /// A block rule.
        pub struct Grid;
        @block
        @transition { become block.shape.fill(#1) }
    }
}

::automata::ndca! {
    /// A rule whose functions have names and shapes that lints look for.
    pub struct Names;
    @func names() -> Array[vn()] { return vn().fill(#0) }
    @func new() -> Integer { return 1 }
    @func from_str(s: Integer) -> Integer { return s }
    @func camelCase(a: Int, b: Int, c: Int, d: Int, e: Int, f: Int, g: Int, h: Int) -> Cell { return #(a + b + c + d + e + f + g + h) }
    @func is_big(big_one: Vector[256]) -> Integer { return big_one.x }
    @param Mixed_case = 0 in 0..1
}

::automata::ndca! {
    /// A rule with fields, phases and paint.
    pub struct Rich;
    @states #air + #oil * #wet + #water * #wet
    @field heat = 0.5
    @map Depth = 3 in -9..9
    @param rate = 0.1 in 0.0..1.0
    @func half(x: Float) -> Float { return x / 2 }
    @phase { become this.with(heat = half(sqrt(abs(nbhd.heat.sum))) + rate * this.Depth) }
    @phase block { become block.shape.fill(block[1, 1]) }
    @paint { return vec3(round(this.heat)) }
}

::automata::ndca! {
    /// A rule with a loop, and with a long weighted sum.
    pub struct Long;
    @states 1
    @nbhd moore(8)
    @field level = 0.0
    @transition {
        total = 0.0
        for offset, cell in nbhd { total += cell.level / (1 + (offset * offset).sum) }
        while total > 1 { total /= 2 }
        become this.with(level = total)
    }
}

::automata::ndca! {
    /// A rule with a rare arm, a gather, a long loop and a matrix.
    pub struct Varied;
    @states 1
    @nbhd moore(4)
    @field level = 0.0
    @map way = 0 in 0..80
    @param width = 1.0 in 1.0..9.0
    @phase {
        total = nbhd[this.way % 9 - 4, this.way / 9 - 4].level
        for offset, cell in nbhd { total += exp(-abs(cell.level - total) / (width + offset.x * offset.x)) }
        if chance(1, 99) { total = sin(total) + cos(total * random()) }
        become this.with(level = total)
    }
    @phase {
        total = 0.0
        for row in 1..40 {
            sum = 0.5
            for offset in moore(1) { sum += (row * 9 + offset.x) * 0.01 * nbhd[offset].level }
            total = max(total, sum)
        }
        become this.with(level = total)
    }
}

/// Steps each kind of kernel, so that a build for another target has to generate their code.
///
/// # Errors
///
/// If a step fails.
pub fn step_each_kernel() -> Result<(), ::automata::Error> {
    ::automata::Grid::<OnPlanes>::try_new([3, 2])?.step()?;
    ::automata::Grid::<OnLanes>::try_new([3, 2])?.step()?;
    ::automata::Grid::<OnScalar>::try_new([3, 2])?.step()?;
    ::automata::Grid::<Modelled>::try_new([3, 2])?.step()?;
    ::automata::Grid::<Rich>::try_new([4, 2])?.step()
}

::automata::ndca! {
    /// A rule with vectors, tables, a transform, a repeated swap and paint that reads neighbours.
    pub struct Modelled;
    @regroup
    @radius 10
    @field flow = [0.0, 0.0]
    @scratch total = 0.0 stays
    @param weights = repeat(0.5, 441) in 0.0..1.0
    @param ways = list(1, -1) in -1..1
    @phase {
        total = 0.0  number = 0
        for cell in nbhd { total += weights[number] * cell.flow.x  number += 1 }
        become this.with(total = tanh(total))
    }
    @phase swap repeat 2 { if this.total > 0.5 { return [ways[this.id], 0] } }
    @paint { return vec3(nbhd[1, 0].id) }
}
