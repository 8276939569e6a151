//! Puts the generated Rust together: a private module with the rule's logic, and the public items.

mod interface;

use crate::assemble::{self, Asked};
use crate::automaton::Automaton;
use crate::print;
use proc_macro2::TokenStream;
use quote::quote;

/// The attribute with which tests ask for one kind of kernel, as in `#[__kernel(lanes)]`.
const FORCE: &str = "__kernel";

/// The Rust item that a rule becomes.
pub struct Header {
    /// The crate `ndca`, as the user's code reaches it.
    pub root: proc_macro2::TokenStream,
    pub attributes: Vec<syn::Attribute>,
    pub visibility: syn::Visibility,
    pub name: syn::Ident,
}

impl Header {
    /// The attributes that every item which names the struct needs.
    pub fn conditions(&self) -> proc_macro2::TokenStream {
        let inherited = |attribute: &syn::Attribute| match attribute.path() {
            path if path.is_ident("cfg") => quote!(#attribute),
            path if path.is_ident("deprecated") => quote!(#[allow(deprecated)]),
            _ => quote!(),
        };
        self.attributes.iter().map(inherited).collect()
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
    let asked = asked.map_or_else(Asked::default, |name| Asked::kernel(&name.to_string()));
    let plain_name = syn::ext::IdentExt::unraw(name).to_string();
    let (program, unbounded) = assemble::programs(automaton, &plain_name, asked);
    let mut items = print::items(&program);
    if let Some(twin) = &unbounded {
        items += &format!(
            "mod unbounded {{ use ::core::prelude::v1::*; use super::rt; {} }}
            pub(super) const UNBOUNDED: &rt::Program = &unbounded::PROGRAM;",
            print::items(twin)
        );
    }
    let logic: TokenStream = items.parse().expect("generated code is made of tokens");
    let interface = interface::items(header, automaton, &program.kernel);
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
