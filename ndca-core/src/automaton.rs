//! What the front ends hand to the back ends: a checked rule, with its logic as IR.

use crate::ir::{Function, Offset, Range, float};
use quote::quote;
use std::cell::OnceCell;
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
    /// The tags that `@states` gives each, as `wire dir:2`.
    pub state_tags: Vec<String>,
    /// The neighbourhood and the origin, or the block of `@block`, in ascending order (X fastest).
    pub shape: Vec<Offset>,
    /// Those that the rule assigns come first, and then the maps.
    pub fields: Vec<Field>,
    /// At least one. `@transition` is the only one.
    pub phases: Vec<Phase>,
    /// Whether Rust gets a `transition` function.
    pub has_transition: bool,
    /// Red, green, blue and alpha, each in `0..=255`. It reads no cell but the origin, and makes no draws.
    pub paint: Option<Function>,
    /// What a `Universe` runs instead, if that differs. It reads the same shape.
    pub unbounded: Option<Function>,
    pub exports: Vec<Export>,
    pub withheld: Vec<Withheld>,
    /// The Rust name and the state of each tag that names exactly one.
    pub tags: Vec<(String, u8)>,
    /// The Rust name and the states of each that names several.
    pub tag_sets: Vec<(String, Vec<u8>)>,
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

/// One part of a step.
#[derive(Clone)]
pub struct Phase {
    pub block: bool,
    /// Its outputs are the state, which lies in `0..states`, and then what each field but the maps is to store.
    /// A block has those for each of its cells in turn, X fastest.
    pub function: Function,
    /// The same with its long `for` loops left as loops, if it has any.
    pub looped: Option<Function>,
    optimised: OnceCell<Function>,
}

impl Phase {
    pub fn new(block: bool, function: Function) -> Self {
        Self {
            block,
            function,
            looped: None,
            optimised: OnceCell::new(),
        }
    }

    /// Its function after the optimiser, for a rule with so many states.
    pub fn optimised(&self, states: usize) -> &Function {
        self.optimised
            .get_or_init(|| crate::optimise::optimise(&self.function, states))
    }
}

/// A `@param`, `@field` or `@map`: a number with a name, which Rust can change.
#[derive(Clone)]
pub struct Quantity {
    pub name: String,
    /// The name of its Rust constant.
    pub constant: String,
    /// If so, the numbers below are the bits of finite floats.
    pub is_float: bool,
    pub initial: i64,
    pub min: i64,
    pub max: i64,
}

/// A `@param`.
pub type Param = Quantity;

/// A `@field` or a `@map`.
#[derive(Clone)]
pub struct Field {
    pub quantity: Quantity,
    pub is_map: bool,
    /// How many fields and maps are declared before it.
    pub rank: usize,
}

impl Quantity {
    /// The range of a node that holds it.
    pub fn range(&self) -> Range {
        match self.is_float {
            true => Range::FLOAT,
            false => Range::new(self.min, self.max),
        }
    }

    /// One of its numbers, as a rule would spell it.
    pub fn spell(&self, number: i64) -> String {
        match self.is_float {
            true => format!("{:?}", float::from_bits(number)),
            false => number.to_string(),
        }
    }
}

impl Field {
    /// The bytes that it takes in each cell: 1, 2 or 4.
    pub fn width(&self) -> usize {
        let Range { min, max } = self.quantity.range();
        let bits = Range::new(0, max - min).bits() as usize;
        bits.div_ceil(8).next_power_of_two()
    }

    /// What is taken from a value to store it. That is nothing, unless it must be for the value to fit.
    pub fn base(&self) -> i64 {
        let Range { min, max } = self.quantity.range();
        match min >= 0 && max >> (8 * self.width()) == 0 {
            true => 0,
            false => min,
        }
    }

    /// The range of what is stored.
    pub fn stored(&self) -> Range {
        let Range { min, max } = self.quantity.range();
        Range::new(min - self.base(), max - self.base())
    }

    /// What is stored in empty space.
    pub fn blank(&self) -> i64 {
        self.quantity.initial - self.base()
    }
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
    /// An `f32`: one integer, its bits.
    Float,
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
