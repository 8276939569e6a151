//! What lies past the edge of a grid.

use alloc::{format, string::String};

/// What a rule sees past the edge of a `Grid`.
///
/// Past a corner where two `Fixed` axes meet, the later axis decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Boundary {
    /// The opposite edge, as on a torus.
    #[default]
    Wrap,
    /// Cells of this state. Their fields are initial, unless `FieldMut::set_edges` gives them other values.
    Fixed(u8),
    /// The edge cell, repeated.
    Clamp,
    /// The grid reflected, edge cell first: `… b a | a b …`.
    Mirror,
}

/// The cell seen at `coordinate` on an axis of `len` cells with these `sides`, or else the side that is fixed there.
///
/// What a mirror shows may lie past the other side, which then decides.
#[inline]
pub(crate) fn resolve(sides: [Boundary; 2], mut coordinate: i64, len: i64) -> Result<i64, usize> {
    while !(0..len).contains(&coordinate) {
        let side = usize::from(coordinate >= 0);
        coordinate = match sides[side] {
            Boundary::Wrap => coordinate.rem_euclid(len),
            Boundary::Fixed(_) => return Err(side),
            Boundary::Clamp => coordinate.clamp(0, len - 1),
            Boundary::Mirror => 2 * len * side as i64 - 1 - coordinate,
        };
    }
    Ok(coordinate)
}

/// The sides of an axis for a `Debug` form: one for both, if they are alike.
pub(crate) fn shown(sides: &[Boundary; 2]) -> &dyn core::fmt::Debug {
    if sides[0] == sides[1] {
        &sides[0]
    } else {
        sides
    }
}

/// What a save calls a boundary.
pub fn name(boundary: Boundary) -> String {
    match boundary {
        Boundary::Wrap => "wrap".into(),
        Boundary::Clamp => "clamp".into(),
        Boundary::Mirror => "mirror".into(),
        Boundary::Fixed(state) => format!("fixed {state}"),
    }
}

/// The boundary of that name.
pub fn named(name: &str) -> Option<Boundary> {
    match name {
        "wrap" => Some(Boundary::Wrap),
        "clamp" => Some(Boundary::Clamp),
        "mirror" => Some(Boundary::Mirror),
        _ => Some(Boundary::Fixed(name.strip_prefix("fixed ")?.parse().ok()?)),
    }
}
