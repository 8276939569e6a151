//! The macro: Rust tokens in, and the rule's Rust or its errors out.

use crate::automaton::Withheld;
use crate::emit::Header;
use crate::syntax::Inline;
use crate::{emit, front};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};
use std::path::PathBuf;
use syn::parse::{ParseStream, Parser};

const FORM: &str = "help: a rule starts like `pub struct Life;`, and its directives follow";

/// Expands a call of `ndca!`.
///
/// The input is a path to the crate `ndca`, a `;`, a unit struct, and the rule's directives.
pub fn expand(tokens: TokenStream) -> TokenStream {
    let is = |tree: &TokenTree, mark| matches!(tree, TokenTree::Punct(p) if p.as_char() == mark);
    let mut trees = tokens.into_iter().peekable();
    let root = trees.by_ref().take_while(|tree| !is(tree, ';')).collect();
    let mut item = Vec::new();
    while !item.last().is_some_and(|tree| is(tree, ';'))
        && let Some(tree) = trees.next_if(|tree| !is(tree, '@'))
    {
        item.push(tree);
    }
    let end = trees.peek().map_or_else(Span::call_site, TokenTree::span);
    let parser = |input: ParseStream| Ok((header(root, input)?, input.parse::<TokenStream>()?));
    let (header, rest) = match parser.parse2(item.into_iter().collect()) {
        Ok(parsed) => parsed,
        Err(error) => {
            let span = if error.to_string().contains("end of input") {
                end
            } else {
                error.span()
            };
            return compile_error(
                &format!("expected a struct for the rule\n{FORM}"),
                [span; 2],
            );
        }
    };
    let unexpected = rest.into_iter().next();
    if !unexpected.as_ref().is_some_and(|tree| is(tree, ';')) {
        let span = unexpected.map_or(header.name.span(), |tree| tree.span());
        let error = compile_error(
            &format!("expected `;` after the struct's name\n{FORM}"),
            [span; 2],
        );
        return failure(&header, vec![error], &[]);
    }

    let (inline, spans) = Inline::read(trees.collect(), header.name.span());
    let folder = std::env::var_os("CARGO_MANIFEST_DIR").map_or_else(PathBuf::new, PathBuf::from);
    match front::compile(inline, &folder) {
        (_, Ok(automaton)) => {
            let mut tokens = emit::rule(&header, &automaton);
            tokens.extend(
                automaton
                    .withheld
                    .iter()
                    .map(|function| refusal(&header, function)),
            );
            tokens
        }
        (sources, Err(errors)) => {
            let errors = errors.iter();
            let errors =
                errors.map(|e| compile_error(&e.render(&sources), spans.ends(&sources, e.span)));
            failure(&header, errors.collect(), &sources.paths)
        }
    }
}

fn header(root: TokenStream, input: ParseStream) -> syn::Result<Header> {
    let attributes = input.call(syn::Attribute::parse_outer)?;
    let visibility = input.parse()?;
    input.parse::<syn::Token![struct]>()?;
    Ok(Header {
        root,
        attributes,
        visibility,
        name: input.parse()?,
    })
}

/// An error that rustc underlines from the first of two tokens to the second.
fn compile_error(message: &str, [first, last]: [Span; 2]) -> TokenStream {
    let mut tokens = quote_spanned!(first=> ::core::compile_error!);
    tokens.extend(quote_spanned!(last=> { #message }));
    tokens
}

/// The errors of a rule, and a stand-in for it.
///
/// The first error is part of the stand-in's type, and rustc says nothing more about code that uses
/// such a type. It has to be a constant argument: in the place of a type, an error counts as `()`.
fn failure(header: &Header, errors: Vec<TokenStream>, files: &[PathBuf]) -> TokenStream {
    let Header {
        visibility, name, ..
    } = header;
    let conditions = header.conditions();
    let files = files.iter().filter_map(|path| path.to_str());
    let broken = format_ident!("__Broken{}", name, span = Span::call_site());
    let (first, rest) = (errors.first(), errors.iter().skip(1));
    quote! {
        #conditions
        #visibility struct #broken<const N: ::core::primitive::usize>;
        #conditions
        #visibility type #name = #broken<{ #first }>;
        #conditions
        #[allow(non_upper_case_globals)]
        #visibility const #name: #name = {
            #(#rest)*
            #(let _ = ::core::include_bytes!(#files);)*
            #broken
        };
    }
}

/// A function that no call satisfies, so that rustc tells a caller why the rule withholds it.
fn refusal(header: &Header, function: &Withheld) -> TokenStream {
    let (Header { root, name, .. }, conditions) = (header, header.conditions());
    let literal = |text: &str| text.replace('{', "{{").replace('}', "}}");
    let message = literal(&format!("Rust cannot call the `@func` `{}`", function.name));
    let (note, ident) = (
        literal(&function.reason),
        format_ident!("{}", function.name),
    );
    let parameters = (0..function.parameters).map(|_| quote!(_: impl ::core::marker::Sized));
    quote! {
        #conditions
        const _: () = {
            #[diagnostic::on_unimplemented(
                message = #message,
                label = "only the rule can call it",
                note = "a function for Rust must work with varying arguments, and without a grid",
                note = #note
            )]
            pub trait __CallableFromRust {}

            impl #name {
                #[doc(hidden)]
                pub fn #ident<__T>(#(#parameters),*) -> ::core::result::Result<__T, #root::Error>
                where
                    for<'a> &'a Self: __CallableFromRust,
                {
                    ::core::unreachable!()
                }
            }
        };
    }
}
