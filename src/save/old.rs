//! The headers of versions 1 and 2, which are only read.

use super::header::{GridHeader, Schema, Settings, Side};
use super::wire::stored;
use alloc::{string::String, vec, vec::Vec};

stored! {
    /// All that version 1 has.
    pub struct OldSettings {
        pub(super) rule: String,
        states: u16,
        size: Vec<u64>,
        boundaries: Vec<String>,
        generation: u64,
        seed: String,
        params: Vec<(String, i64)>,
    }

    /// What version 2 adds.
    pub struct OldExtras {
        floats: Vec<(String, u32)>,
        fields: Vec<(String, String)>,
    }
}

impl OldSettings {
    /// The same in today's terms.
    pub fn upgrade(self, OldExtras { floats, fields }: OldExtras) -> GridHeader {
        let side = |boundary: &String| Side {
            boundary: boundary.clone(),
            fields: Vec::new(),
        };
        GridHeader {
            rule: Schema {
                name: self.rule,
                dimensions: self.size.len() as u64,
                states: vec![String::new(); self.states.into()],
                fields,
            },
            settings: Settings {
                generation: self.generation,
                seed: self.seed,
                params: self.params,
                floats,
                ..Settings::default()
            },
            size: self.size,
            edges: self
                .boundaries
                .iter()
                .map(|both| (side(both), side(both)))
                .collect(),
        }
    }
}
