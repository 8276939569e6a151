//! The built-in names, and what each symbol names outside a frame.

use crate::limits;
use crate::syntax::Sources;
use crate::syntax::ast::{Func, Program};
use crate::value::{Shape, Type};

/// Everything that one symbol names outside a frame. Each kind has a namespace of its own.
#[derive(Default)]
pub struct Meaning<'a> {
    /// Its slot, if `@init` assigns it.
    pub global: Option<usize>,
    /// Its index as a `@param`, or none after an error there.
    pub param: Option<Option<usize>>,
    pub builtin: Option<Builtin>,
    pub func: Option<&'a Func>,
    /// How many calls of that function are under way.
    pub calls: usize,
    pub tag: Option<usize>,
    /// Whether a `@field` or a `@map` has this name, even one with an error.
    pub is_field: bool,
}

/// A built-in name of a value.
#[derive(Clone, PartialEq)]
pub enum Builtin {
    Truth(bool),
    Null,
    Ndim,
    StateCount,
    This,
    Nbhd,
    Block,
    Pos,
    Generation,
    Pi,
    Discard,
    Type(Type),
}

const BUILTINS: [(&str, Builtin); 13] = [
    ("this", Builtin::This),
    ("nbhd", Builtin::Nbhd),
    ("neighborhood", Builtin::Nbhd),
    ("block", Builtin::Block),
    ("pos", Builtin::Pos),
    ("generation", Builtin::Generation),
    ("TRUE", Builtin::Truth(true)),
    ("FALSE", Builtin::Truth(false)),
    ("NULL", Builtin::Null),
    ("NDIM", Builtin::Ndim),
    ("STATECOUNT", Builtin::StateCount),
    ("PI", Builtin::Pi),
    ("_", Builtin::Discard),
];

pub fn builtins() -> impl Iterator<Item = (&'static str, Builtin)> {
    let types = Type::NAMES.into_iter().flat_map(|(names, ty)| {
        names
            .iter()
            .map(move |&name| (name, Builtin::Type(ty.clone())))
    });
    BUILTINS.into_iter().chain(types)
}

/// The meanings that hold before any directive has run, by symbol.
pub fn meanings<'a>(sources: &Sources, program: &Program) -> Vec<Meaning<'a>> {
    let mut meanings: Vec<Meaning> = sources.symbols().map(|_| Meaning::default()).collect();
    for (name, builtin) in builtins() {
        if let Some(symbol) = sources.find(name) {
            meanings[symbol.0].builtin = Some(builtin);
        }
    }
    for (slot, &(symbol, assigned)) in program.globals.names.iter().enumerate() {
        meanings[symbol.0].global = assigned.then_some(slot);
    }
    meanings
}

const FUNCTIONS: [&str; 32] = [
    "abs", "min", "max", "mod", "bool", "vec", "type", "int", "str", "regex", "pattern", "random",
    "chance", "clamp", "list", "rgb", "float", "floor", "ceil", "round", "sqrt", "exp", "log",
    "sin", "cos", "tanh", "atan2", "pow", "normal", "dot", "repeat", "row",
];

/// The built-in functions to suggest from.
pub fn functions() -> impl Iterator<Item = &'static str> {
    let shapes = Shape::ALL.into_iter().flat_map(|shape| shape.names);
    FUNCTIONS.into_iter().chain(shapes.copied())
}

/// The length in a name like `vec3`.
pub fn vector_length(name: &str) -> Option<usize> {
    let digits = name.strip_prefix("vec")?;
    digits.parse().ok().filter(|_| !digits.starts_with('0'))
}

pub fn is_function(name: &str) -> bool {
    let is_vector = vector_length(name).is_some_and(|len| len <= limits::COMPONENTS);
    is_vector || functions().any(|known| known == name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::{DIRECTIVES, KEYWORDS};

    #[test]
    fn the_grammar_for_editors_has_every_word() {
        let grammar = std::fs::read_to_string("../editors/ndca.tmLanguage.json").unwrap();
        let listed = Vec::from_iter(grammar.split(['(', '|', ')', '@', '[', '\\']));
        let names = builtins().map(|(name, _)| name).chain(functions());
        let mut missing = Vec::from_iter(names.chain(DIRECTIVES).chain(KEYWORDS));
        missing.retain(|word| !listed.contains(word));
        assert_eq!(missing, [""; 0]);
    }
}
