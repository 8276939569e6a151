//! NDCA's `Tag`.

use ndca_runtime::error::{Error, ErrorKind, error};

/// A tag of a rule, by name. A function that takes one checks that its rule has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag(&'static str);

impl Tag {
    /// The tag with this name, which is written without the `#`.
    pub const fn new(name: &'static str) -> Self {
        Self(name)
    }

    /// Its name, without the `#`.
    pub const fn name(self) -> &'static str {
        self.0
    }
}

/// The place of `tag` among a rule's `names`.
pub fn tag_number(tag: Tag, names: &[&str]) -> Result<i64, Error> {
    match names.iter().position(|&name| name == tag.0) {
        Some(number) => Ok(number as i64),
        None => Err(error(
            ErrorKind::State,
            format_args!("no tag {:?}: the rule has {names:?}", tag.0),
        )),
    }
}
