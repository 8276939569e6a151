//! Puts the generated Rust together: a private module with the rule's logic, and the public items.

mod interface;
mod paint;
mod palette;
mod phase;
mod program;
mod unbounded;

pub use unbounded::module;

use crate::automaton::{Automaton, Header};
use crate::kernel::Kind;
use proc_macro2::TokenStream;
use quote::quote;

/// The attribute with which tests ask for one kind of kernel, as in `#[__kernel(lanes)]`. With
/// `reference` they get the scalar one, on IR that no pass has optimised.
const FORCE: &str = "__kernel";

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
    let asks = |name: &str| asked.as_ref().is_some_and(|asked| asked == name);
    let forced = Kind::ALL
        .into_iter()
        .find(|kind| asks(kind.name()))
        .or(asks("reference").then_some(Kind::Scalar));
    let program = module(
        automaton,
        &syn::ext::IdentExt::unraw(name).to_string(),
        forced,
        !asks("reference"),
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
