//! Puts the generated Rust together: a private module with the rule's logic, and the public items.

mod interface;
mod paint;
mod palette;
mod phase;
mod program;
mod step;
mod transform;
mod unbounded;

pub use unbounded::module;

use crate::automaton::{Automaton, Header};
use crate::kernel::Kind;
use proc_macro2::TokenStream;
use quote::quote;

/// The attribute with which tests ask for one kind of kernel, as in `#[__kernel(lanes)]`.
const FORCE: &str = "__kernel";

/// What that attribute asks for.
#[derive(Clone, Copy, Default)]
pub struct Asked {
    kind: Option<Kind>,
    /// `reference` is the scalar kernel, on IR that no pass has optimised.
    is_reference: bool,
    /// `quarters` is the one in lanes, quartered wherever it can be.
    is_quartered: bool,
}

impl Asked {
    fn new(name: &str) -> Self {
        let (is_reference, is_quartered) = (name == "reference", name == "quarters");
        let kind = Kind::ALL.into_iter().find(|kind| kind.name() == name);
        Self {
            kind: kind
                .or(is_reference.then_some(Kind::Scalar))
                .or(is_quartered.then_some(Kind::Lanes)),
            is_reference,
            is_quartered,
        }
    }
}

/// All that `ndca!` expands to.
pub fn rule(header: &Header, automaton: &Automaton) -> TokenStream {
    let Header {
        root,
        attributes,
        visibility,
        name,
    } = header;
    let (forcing, attributes): (Vec<_>, Vec<_>) = attributes
        .iter()
        .partition(|attribute| attribute.path().is_ident(FORCE));
    let asked = forcing
        .first()
        .and_then(|attribute| attribute.parse_args::<syn::Ident>().ok());
    let asked = asked.map_or_else(Asked::default, |name| Asked::new(&name.to_string()));
    let program = module(
        automaton,
        &syn::ext::IdentExt::unraw(name).to_string(),
        asked,
    );
    let logic: TokenStream = program
        .items
        .parse()
        .expect("generated code is made of tokens");
    let interface = interface::items(header, automaton, &program);
    let conditions = header.conditions();
    let files = automaton.files.iter().map(|path| path.to_string_lossy());
    // Inside a module, none of the user's names are in scope.
    quote! {
        #(#attributes)*
        #visibility struct #name;

        #conditions
        const _: () = {
            mod __ndca {
                use ::core::prelude::v1::*;
                use #root::__private as rt;
                #(const _: &[u8] = ::core::include_bytes!(#files);)*
                #logic
            }
            #interface
        };
    }
}

#[cfg(test)]
mod tests;
