//! Turns a rule's names into Rust identifiers that are valid and distinct.

use std::collections::HashSet;

/// Rust's keywords, in any edition, that a raw identifier can spell.
const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub \
    ref return static struct trait true try type typeof unsafe unsized use virtual where while yield";

/// The constants of the trait `Rule` that a set of states does not hide. No more may join them, since a rule that has a
/// constant for such a set must keep it.
const OF_THE_TRAIT: &str =
    "NAME NDIM STATES RADIUS AUTHOR DESIGNER YEAR URL PATTERN COLORS PARAMS FLOAT_PARAMS KERNEL";

/// The names of the items of a rule's struct.
pub struct RustNames(HashSet<String>);

impl RustNames {
    /// The names of a rule without tags, parameters or functions: its `transition`, and whatever
    /// Rust cannot spell.
    pub fn new() -> Self {
        let taken = ["transition", "_", "self", "Self", "super", "crate"];
        Self(taken.map(str::to_owned).into())
    }

    /// `name`, with as many `_` after it as make it new.
    pub fn claim(&mut self, name: &str) -> String {
        let mut name = name.to_owned();
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        if KEYWORDS.split(' ').any(|keyword| keyword == name) {
            name.insert_str(0, "r#");
        }
        name
    }

    /// The same for a constant.
    pub fn claim_constant(&mut self, name: &str) -> String {
        self.claim(&capitals(name))
    }

    /// The name of a constant that gives way to all others: it exists only if it takes and hides nothing.
    pub fn claim_if_free(&mut self, name: &str) -> Option<String> {
        let name = capitals(name);
        let hides =
            name.starts_with("__") || OF_THE_TRAIT.split(' ').any(|constant| constant == name);
        (!hides && self.0.insert(name.clone())).then_some(name)
    }
}

/// A name in capitals. A letter whose capital is several characters stays as it is.
fn capitals(name: &str) -> String {
    let capital = |letter: char| match letter.to_uppercase().collect::<Vec<_>>()[..] {
        [capital] => capital,
        _ => letter,
    };
    name.chars().map(capital).collect()
}
