//! All of a save but its cells, in terms that no kernel or release changes.

use super::wire::stored;
use super::{Reader, damaged};
use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};
use ndca_runtime::MaybeStatic;
use ndca_runtime::boundary::{self, Boundary};
use ndca_runtime::error::Error;
use ndca_runtime::kernel::{Program, World};
use ndca_runtime::number::Declared;
use ndca_runtime::region::{Point, extent};
use ndca_runtime::storage::{LayerSet, portable};

stored! {
    /// What the cells are made of.
    pub struct Schema {
        pub(super) name: String,
        pub(super) dimensions: u64,
        /// The tags of each state, as `wire dir:2`.
        pub(super) states: Vec<String>,
        /// Each field and map in its portable order: its name, and `float` or its range.
        pub(super) fields: Vec<(String, String)>,
    }

    /// What a step depends on besides the cells and the edges.
    pub struct Settings {
        pub(super) generation: u64,
        /// In decimal: some formats cannot hold 64 bits in a number.
        pub(super) seed: String,
        /// The parameters that are Integers, and the bits of the others.
        pub(super) params: Vec<(String, i64)>,
        pub(super) floats: Vec<(String, u32)>,
        /// The same for those that are tables.
        pub(super) tables: Vec<(String, Vec<i64>)>,
        pub(super) float_tables: Vec<(String, Vec<u32>)>,
    }

    /// One side of an axis.
    pub struct Side {
        /// `wrap`, `clamp`, `mirror`, or `fixed` and a state.
        pub(super) boundary: String,
        /// What each field is past it, in portable form. Without any they are initial.
        pub(super) fields: Vec<u32>,
    }

    /// That of a grid.
    pub struct GridHeader {
        pub(super) rule: Schema,
        pub(super) settings: Settings,
        pub(super) size: Vec<u64>,
        pub(super) edges: Vec<(Side, Side)>,
    }
}

/// What a save says of the values of a field.
pub fn kind(field: &Declared) -> String {
    match field.is_float {
        true => "float".into(),
        false => format!("{}..{}", field.min, field.max),
    }
}

/// The lengths of a stored size, saturating, if it has one for each axis.
pub fn lengths(size: &[u64], program: &Program) -> Result<Point, Error> {
    if size.len() != program.ndim {
        return Err(damaged(format_args!(
            "it has {} lengths for {} axes",
            size.len(),
            program.ndim
        )));
    }
    Ok(extent(&Vec::from_iter(
        size.iter()
            .map(|&len| usize::try_from(len).unwrap_or(usize::MAX)),
    )))
}

/// The reverse.
pub fn size(lengths: &Point, program: &Program) -> Vec<u64> {
    lengths[..program.ndim]
        .iter()
        .map(|&len| len as u64)
        .collect()
}

impl Schema {
    /// That of some layers of a rule's cells.
    pub(super) fn of(program: &Program, layers: LayerSet) -> Self {
        let fields = portable::fields(&program.fields)
            .into_iter()
            .filter(|field| layers.contains(field.layer));
        Self {
            name: program.name.to_string(),
            dimensions: program.ndim as u64,
            states: program.tags.iter().map(ToString::to_string).collect(),
            fields: fields
                .map(|field| (field.declared.name.to_string(), kind(field.declared)))
                .collect(),
        }
    }
}

impl Settings {
    pub(super) fn of(world: &World) -> Self {
        let params = |are_floats: bool| {
            let params = world
                .numbers()
                .filter(move |(param, _)| param.is_float == are_floats);
            params.map(|(param, value)| (param.name.to_string(), value))
        };
        let tables = |are_floats: bool| {
            world
                .each_table()
                .filter(move |(_, table, _)| table.is_float == are_floats)
        };
        Self {
            generation: world.generation,
            seed: format!("{}", world.seed),
            params: params(false).collect(),
            floats: params(true)
                .map(|(name, bits)| (name, bits as u32))
                .collect(),
            tables: tables(false)
                .map(|(_, table, entries)| (table.name.to_string(), entries.view().into()))
                .collect(),
            float_tables: tables(true)
                .map(|(_, table, entries)| (table.name.to_string(), entries.view().into()))
                .collect(),
        }
    }

    /// The unbounded world with these settings.
    pub(super) fn restore(&self, reader: &mut Reader) -> Result<World, Error> {
        let mut world = World::new(reader.program.clone());
        world.seed =
            (self.seed.parse()).map_err(|_| damaged(format_args!("{:?} is no seed", self.seed)))?;
        world.start_at(self.generation)?;
        reader.params(self, &mut world)?;
        Ok(world)
    }
}

impl GridHeader {
    /// That of a bounded world.
    pub fn of(world: &World) -> Self {
        let (program, fields) = (&world.program, portable::fields(&world.program.fields));
        let side = |axis: usize, side: usize| Side {
            boundary: boundary::name(world.sides(axis).unwrap_or_default()[side]),
            fields: (fields
                .iter()
                .map(|field| world.walls[field.layer - 1][axis][side] - field.least))
            .collect(),
        };
        Self {
            rule: Schema::of(program, program.format().layers()),
            settings: Settings::of(world),
            size: size(&world.region().size(), program),
            edges: (0..program.ndim)
                .map(|axis| (side(axis, 0), side(axis, 1)))
                .collect(),
        }
    }

    /// The world that it describes, and what reads its cells. Unless it `migrates`, the rule must declare what it did then.
    pub fn open(
        &self,
        program: &MaybeStatic<Program>,
        migrates: bool,
    ) -> Result<(World, Reader), Error> {
        let mut reader = Reader::new(&self.rule, program, program.format().layers(), migrates)?;
        let mut world =
            (self.settings.restore(&mut reader)?).sized(lengths(&self.size, program)?)?;
        if self.edges.len() != program.ndim {
            return Err(damaged(format_args!(
                "it has {} boundaries for {} axes",
                self.edges.len(),
                program.ndim
            )));
        }
        for (axis, (low, high)) in self.edges.iter().enumerate() {
            let boundary = |Side { boundary: name, .. }: &Side| match boundary::named(name) {
                Some(Boundary::Fixed(state)) => reader.state(state, "an edge").map(Boundary::Fixed),
                Some(boundary) => Ok(boundary),
                None => Err(damaged(format_args!("{name:?} is no boundary"))),
            };
            world.set_sides(Some(axis), [boundary(low)?, boundary(high)?])?;
            for (side, Side { fields, .. }) in [low, high]
                .into_iter()
                .enumerate()
                .filter(|(_, side)| !side.fields.is_empty())
            {
                for (layer, stored) in reader.cell(fields)? {
                    world.walls[layer - 1][axis][side] = stored;
                }
            }
        }
        Ok((world, reader))
    }
}
