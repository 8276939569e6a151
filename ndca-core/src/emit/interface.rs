//! The public items of a rule. They stand among the user's own names, so every path in them is absolute.

use super::Header;
use crate::automaton::{Automaton, Export, Quantity, Role, RustType};
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};
use std::collections::BTreeMap;

/// Spells NDCA's types in Rust, and notes the shapes that it meets.
struct Types<'a> {
    header: &'a Header,
    states: usize,
    shapes: BTreeMap<u64, Vec<Vec<i64>>>,
}

/// The `impl` blocks of a rule.
pub fn items(header: &Header, automaton: &Automaton, kernel: &str) -> TokenStream {
    let (
        Header { root, name, .. },
        Automaton {
            ndim,
            states,
            metadata,
            ..
        },
    ) = (header, automaton);
    let mut types = Types {
        header,
        states: *states,
        shapes: BTreeMap::new(),
    };
    let shape = automaton
        .shape
        .iter()
        .map(|offset| offset[..*ndim].iter().map(|&step| step.into()).collect());
    let neighborhood = types.spell(&RustType::Array(shape.collect()));
    let (next, summary) = match automaton.phases[0].block {
        true => (
            neighborhood.clone(),
            " The next states of one block, without a grid.",
        ),
        false => (
            types.spell(&RustType::Cell),
            " The next state of one cell, without a grid.",
        ),
    };
    let functions: Vec<_> = automaton
        .exports
        .iter()
        .enumerate()
        .map(|(number, export)| types.function(number, export))
        .collect();
    let tags = automaton.tags.iter().map(|(tag, state)| {
        let (doc, tag) = (format!(" State {state}."), identifier(tag));
        quote!(#[doc = #doc] pub const #tag: ::core::primitive::u8 = #state;)
    });
    let tag_sets = automaton.tag_sets.iter().map(|(tag, states)| {
        let (doc, tag) = (format!(" States {states:?}."), identifier(tag));
        let word = |word: u8| states.iter().filter(|&state| state / 64 == word).map(|state| 1_u64 << (state % 64)).sum::<u64>();
        let words = (0..4).map(word);
        quote!(#[doc = #doc] pub const #tag: #root::CellSet = #root::__private::cell_set([#(#words),*]);)
    });
    let params = Vec::from_iter(automaton.params.iter().enumerate());
    let [integers, floats] = [false, true].map(|is_float| {
        let params = params
            .iter()
            .filter(|(_, param)| param.is_float == is_float && param.table.is_none());
        Vec::from_iter(params.map(|(_, param)| identifier(&param.constant)))
    });
    let kept = automaton.kept_fields();
    let declared = Vec::from_iter(
        automaton
            .field_order()
            .into_iter()
            .map(|number| (number, &kept[number])),
    );
    let [integer_fields, float_fields] = [false, true].map(|is_float| {
        let fields = declared
            .iter()
            .filter(|(_, field)| field.quantity.is_float == is_float);
        Vec::from_iter(fields.map(|&(number, field)| {
            let index = field.component.map(|[index, _]| index);
            let constant = identifier(&kept[number - index.unwrap_or(0)].quantity.constant);
            index.map_or(quote!(#constant), |index| quote!(#constant[#index]))
        }))
    });
    let params = params
        .iter()
        .map(|&(number, param)| handle(header, "parameter", number, &[param], false));
    let fields = kept
        .iter()
        .enumerate()
        .filter(|(_, field)| field.is_first())
        .map(|(number, field)| {
            let len = field.component.map_or(1, |[_, len]| len);
            let components =
                Vec::from_iter(kept[number..][..len].iter().map(|field| &field.quantity));
            handle(
                header,
                if field.role == Role::Map {
                    "map"
                } else {
                    "field"
                },
                number,
                &components,
                field.component.is_some(),
            )
        });
    let transition = automaton.has_transition.then(|| quote! {
        #[doc = #summary]
        ///
        /// It runs at the origin in generation 0, with seed 0 and each parameter at its first value.
        ///
        /// # Errors
        ///
        /// If a cell has a state that the rule lacks, or the rule fails.
        pub fn transition(__cells: #neighborhood) -> ::core::result::Result<#next, #root::Error> {
            __ndca::PROGRAM.check_states(&*__cells)?;
            ::core::result::Result::Ok(#root::__private::Flat::gather(&__ndca::transition(&*__cells)?))
        }
    });
    let texts = [
        ("AUTHOR", &metadata.author),
        ("DESIGNER", &metadata.designer),
        ("YEAR", &metadata.year),
        ("URL", &metadata.url),
        ("PATTERN", &metadata.pattern),
    ];
    let texts = texts.map(|(constant, text)| {
        let (constant, text) = (identifier(constant), text.as_ref().map_or(quote!(None), |text| quote!(Some(#text))));
        quote!(const #constant: ::core::option::Option<&'static ::core::primitive::str> = ::core::option::Option::#text;)
    });
    let (radius, shapes) = (automaton.radius(), types.shape_impls());
    let unbounded = (automaton.unbounded.as_ref()).map(
        |_| quote!(const __UNBOUNDED: &'static #root::__private::Program = __ndca::UNBOUNDED;),
    );
    quote! {
        #[automatically_derived]
        impl #root::Rule for #name {
            type Size = [::core::primitive::usize; #ndim];
            type Position = [::core::primitive::i64; #ndim];
            type Neighborhood = #neighborhood;
            const NAME: &'static ::core::primitive::str = __ndca::PROGRAM.name.constant();
            const NDIM: ::core::primitive::usize = #ndim;
            const STATES: ::core::primitive::usize = #states;
            const RADIUS: ::core::primitive::usize = #radius;
            #(#texts)*
            const COLORS: &'static [[::core::primitive::u8; 4]] = __ndca::PROGRAM.colors.constant();
            const PARAMS: &'static [#root::Param<Self>] = &[#(#name::#integers),*];
            const FLOAT_PARAMS: &'static [#root::Param<Self, ::core::primitive::f32>] = &[#(#name::#floats),*];
            const FIELDS: &'static [#root::Field<Self, ::core::primitive::i32>] = &[#(#name::#integer_fields),*];
            const FLOAT_FIELDS: &'static [#root::Field<Self, ::core::primitive::f32>] = &[#(#name::#float_fields),*];
            const KERNEL: &'static ::core::primitive::str = #kernel;
            const __PROGRAM: &'static #root::__private::Program = &__ndca::PROGRAM;
            #unbounded
        }

        impl #name {
            #(#tags)*
            #(#tag_sets)*
            #(#params)*
            #(#fields)*
            #transition
            #(#functions)*
        }

        #shapes
    }
}

/// The constant for the parameter, field or map of this number. That of a vector is an array, with one for each component.
fn handle(
    Header { root, .. }: &Header,
    kind: &str,
    number: usize,
    components: &[&Quantity],
    is_vector: bool,
) -> TokenStream {
    let quantity @ Quantity {
        name,
        is_float,
        table,
        ..
    } = components[0];
    let [first, least, most] =
        [quantity.initial, quantity.min, quantity.max].map(|number| quantity.spell(number));
    let about = match table {
        Some(table) => format!(": {} entries, each {least} to {most}", table.initial.len()),
        None if is_vector => ", component by component".to_owned(),
        None if kind != "parameter" && *is_float => format!(", which is {first} at first"),
        None => format!(": {least} to {most}, and {first} at first"),
    };
    let [handle, new, integer] = match (kind, table) {
        (_, Some(_)) => ["Table", "table", "i64"],
        ("parameter", _) => ["Param", "param", "i64"],
        _ => ["Field", "field", "i32"],
    };
    let doc = format!(" The {kind} `{name}`{about}.");
    let [constant, handle, new, value] = [
        &*quantity.constant,
        handle,
        new,
        if *is_float { "f32" } else { integer },
    ]
    .map(identifier);
    let handles = components.iter().zip(number..).map(|(it, number)| {
        let numbers = [it.initial, it.min, it.max].map(|number| match is_float {
            true => {
                let bits = number as u32;
                quote!(::core::primitive::f32::from_bits(#bits))
            }
            false => Literal::i64_unsuffixed(number).into_token_stream(),
        });
        quote!(#root::__private::#new(#number, &const { [#(#numbers),*] }))
    });
    let (ty, len) = (
        quote!(#root::#handle<Self, ::core::primitive::#value>),
        components.len(),
    );
    match is_vector {
        true => quote!(#[doc = #doc] pub const #constant: [#ty; #len] = [#(#handles),*];),
        false => quote!(#[doc = #doc] pub const #constant: #ty = #(#handles)*;),
    }
}

/// An identifier, which may be raw.
fn identifier(name: &str) -> syn::Ident {
    format_ident!("{name}")
}

impl Types<'_> {
    fn spell(&mut self, kind: &RustType) -> TokenStream {
        let Header { root, name, .. } = self.header;
        match kind {
            RustType::Integer => quote!(::core::primitive::i64),
            RustType::Float => quote!(::core::primitive::f32),
            RustType::Cell => quote!(::core::primitive::u8),
            RustType::Tag(_) => quote!(#root::Tag),
            RustType::CellSet => quote!(#root::CellSet),
            RustType::Vector(len) => quote!(#root::Vector<#len>),
            RustType::Array(positions) => {
                let (shape, len) = (fingerprint(positions), positions.len());
                self.shapes
                    .entry(shape)
                    .or_insert_with(|| positions.clone());
                quote!(#root::Array<#name, #shape, #len>)
            }
        }
    }

    /// The integers that a value flattens into.
    fn len(&self, kind: &RustType) -> usize {
        match kind {
            RustType::Integer | RustType::Float | RustType::Cell | RustType::Tag(_) => 1,
            RustType::CellSet => self.states.div_ceil(64),
            RustType::Vector(len) => *len,
            RustType::Array(positions) => positions.len(),
        }
    }

    fn function(&mut self, number: usize, export: &Export) -> TokenStream {
        let (root, name, inner) = (
            &self.header.root,
            identifier(&export.name),
            format_ident!("function_{number}"),
        );
        let (mut parameters, mut values, mut len) = (Vec::new(), Vec::new(), 0);
        for (place, (_, kind)) in export.parameters.iter().enumerate() {
            let (parameter, spelled, integers) =
                (format_ident!("__{place}"), self.spell(kind), self.len(kind));
            parameters.push(quote!(#parameter: #spelled));
            values.push(match kind {
                RustType::Tag(names) => {
                    quote!((&#root::__private::tag_number(#parameter, &[#(#names),*])?, 1))
                }
                _ => quote!((&#parameter, #integers)),
            });
            len += integers;
        }
        let call = quote!(__ndca::#inner(&#root::__private::arguments::<#len>(&__ndca::PROGRAM, &[#(#values),*])?)?);
        let value = match &export.result {
            RustType::Tag(names) => {
                quote!(#root::Tag::new([#(#names),*][#call[0] as ::core::primitive::usize]))
            }
            _ => quote!(#root::__private::Flat::gather(&#call)),
        };
        let names: Vec<&str> = export
            .parameters
            .iter()
            .map(|parameter| &*parameter.0)
            .collect();
        let (doc, result) = (
            format!(" The rule's `@func {}({})`.", export.name, names.join(", ")),
            self.spell(&export.result),
        );
        quote! {
            #[doc = #doc]
            ///
            /// # Errors
            ///
            /// If an argument has a state or a tag that the rule lacks, or the function fails.
            #[allow(clippy::self_named_constructors, clippy::too_many_arguments)]
            pub fn #name(#(#parameters),*) -> ::core::result::Result<#result, #root::Error> {
                ::core::result::Result::Ok(#value)
            }
        }
    }

    fn shape_impls(&self) -> TokenStream {
        let Header { root, name, .. } = self.header;
        let impls = self.shapes.iter().map(|(shape, positions)| {
            let runs = positions.chunk_by(|a, b| a[0].checked_add(1) == Some(b[0]) && a[1..] == b[1..]).map(|run| {
                let (first, len) = (run[0].iter().map(|&at| Literal::i64_unsuffixed(at)), run.len());
                quote!((&[#(#first),*], #len))
            });
            quote! {
                #[automatically_derived]
                impl #root::__private::Shaped<#shape> for #name {
                    const RUNS: &'static [(&'static [::core::primitive::i64], ::core::primitive::usize)] = &[#(#runs),*];
                }
            }
        });
        quote!(#(#impls)*)
    }
}

/// A hash of a shape. It is part of users' types, so it never changes.
fn fingerprint(positions: &[Vec<i64>]) -> u64 {
    let numbers = positions
        .iter()
        .flat_map(|position| position.iter().copied().chain([position.len() as i64]));
    numbers.fold(0, |hash: u64, number| {
        (hash.rotate_left(23) ^ number as u64)
            .wrapping_add(1)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
    })
}
