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
    /// Cells of this state.
    Fixed(u8),
    /// The edge cell, repeated.
    Clamp,
    /// The grid reflected, edge cell first: `… b a | a b …`.
    Mirror,
}

impl Boundary {
    /// The cell seen at `coordinate` on an axis of `len` cells, or else the fixed state there.
    #[inline]
    pub(crate) fn resolve(self, coordinate: i64, len: i64) -> Result<i64, u8> {
        match self {
            _ if (0..len).contains(&coordinate) => Ok(coordinate),
            Self::Wrap => Ok(coordinate.rem_euclid(len)),
            Self::Fixed(state) => Err(state),
            Self::Clamp => Ok(coordinate.clamp(0, len - 1)),
            Self::Mirror => {
                let folded = coordinate.rem_euclid(2 * len);
                Ok(folded.min(2 * len - 1 - folded))
            }
        }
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
