//! The second program of a rule that a `Universe` runs in another form than a `Grid` does.

use super::Asked;
use super::program::{self, Module};
use crate::automaton::{Automaton, Header, Phase};
use proc_macro2::TokenStream;
use quote::quote;

/// As [`program::module`], with the second program in a module within, if the rule has one.
pub fn module(automaton: &Automaton, name: &str, asked: Asked) -> Module {
    let mut module = program::module(automaton, name, asked);
    if let Some(function) = automaton.unbounded.clone() {
        let twin = Automaton {
            phases: vec![Phase::new(false, function)],
            exports: Vec::new(),
            ..automaton.clone()
        };
        let twin = program::module(&twin, name, asked);
        module.items += &format!(
            "mod unbounded {{ use ::core::prelude::v1::*; use super::rt; {} }}
            pub(super) const UNBOUNDED: &rt::Program = &unbounded::PROGRAM;",
            twin.items
        );
        module.explanation += &format!(". In a Universe: {}", twin.explanation);
    }
    module
}

/// The item of the trait `Rule` that names the second program.
pub fn item(Header { root, .. }: &Header, automaton: &Automaton) -> Option<TokenStream> {
    let item = quote!(const __UNBOUNDED: &'static #root::__private::Program = __ndca::UNBOUNDED;);
    automaton.unbounded.is_some().then_some(item)
}
