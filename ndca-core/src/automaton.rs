//! What the front ends hand to the back ends: a checked rule, with its logic as IR.

use crate::ir::{Function, Offset};
use quote::quote;
use std::path::PathBuf;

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

/// One checked cellular automaton.
#[derive(Clone)]
pub struct Automaton {
    pub ndim: usize,
    pub states: usize,
    /// The neighbourhood and the origin, or the block, in ascending order (X fastest).
    pub shape: Vec<Offset>,
    pub block: bool,
    /// One output, or one for each position of the block. Each lies in `0..states`.
    pub transition: Function,
    /// What a `Universe` runs instead, if that differs. It reads the same shape.
    pub unbounded: Option<Function>,
    pub exports: Vec<Export>,
    pub withheld: Vec<Withheld>,
    /// The Rust name and the state of each tag that names exactly one.
    pub tags: Vec<(String, u8)>,
    pub params: Vec<Param>,
    pub metadata: Metadata,
    /// Every file that was read, as an absolute path. Editing one rebuilds the rule.
    pub files: Vec<PathBuf>,
    /// The name of each file that a line of the IR may be in.
    pub file_names: Vec<String>,
}

/// The directives that describe a rule without changing what it does.
#[derive(Clone, Default)]
pub struct Metadata {
    pub name: Option<String>,
    pub author: Option<String>,
    pub designer: Option<String>,
    pub year: Option<String>,
    pub url: Option<String>,
    /// RLE that parses, and fits the rule's states and dimensions.
    pub pattern: Option<String>,
    /// The rule as Golly names it in a pattern file, for `@rule` and `@golly`.
    pub golly: Option<String>,
    /// RGBA by state. A state without a colour gets one from the built-in palette.
    pub colors: Vec<Option<[u8; 4]>>,
}

/// An `@param`.
#[derive(Clone)]
pub struct Param {
    pub name: String,
    /// The name of its Rust constant.
    pub constant: String,
    pub default: i64,
    pub min: i64,
    pub max: i64,
}

/// A `@func` that Rust can call. Its parameters flatten, in order, into `Input::Argument`s, and
/// its result into the outputs.
#[derive(Clone)]
pub struct Export {
    /// Valid as a Rust identifier, raw if need be, and distinct from the rule's other items.
    pub name: String,
    pub parameters: Vec<(String, RustType)>,
    pub result: RustType,
    pub body: Function,
}

/// A `@func` whose types Rust could use, but which only the rule can call.
#[derive(Clone)]
pub struct Withheld {
    /// As for an [`Export`].
    pub name: String,
    pub parameters: usize,
    pub reason: String,
}

/// How a value that may vary crosses into Rust.
#[derive(Clone, PartialEq)]
pub enum RustType {
    /// An `i64`.
    Integer,
    /// A `u8` in `0..states`.
    Cell,
    /// An `ndca::Tag`: one integer, an index into these tag names.
    Tag(Vec<String>),
    /// An `ndca::Vector<N>`: an integer for each component.
    Vector(usize),
    /// An `ndca::Array`: a cell for each of these positions, in ascending order.
    Array(Vec<Vec<i64>>),
    /// An `ndca::CellSet`: `states.div_ceil(64)` integers; state `s` is bit `s % 64` of number `s / 64`.
    CellSet,
}
