//! Which of three engines has a universe's cells: reading them there, and moving them to another.

use super::Space;
use crate::leaf::{Shape, Sheet};
use crate::patches::Patches;
use crate::refusal::Refusal;
use crate::tiles::Tiles;
use crate::tree::Tree;
use alloc::{boxed::Box, format, vec::Vec};
use ndca_runtime::error::{Error, ErrorKind, error};
use ndca_runtime::pattern::{PatternFile, export, export_squares};
use ndca_runtime::picture::Store;
use ndca_runtime::region::{Point, Region};
use ndca_runtime::storage::{Cells, LayerSet, reserve};

/// The most cells that a tree is expanded to for a file.
const MOST_LISTED: u64 = 1 << 32;

/// Where the cells are. Unless they are in the tiles of the [`Space`], there are no tiles.
#[derive(Clone)]
pub enum Engine {
    Tiles,
    Patches(Box<Patches>),
    Tree(Box<Tree>),
}

/// One of the engines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Large tiles, which take every rule and suit a crowd.
    Tiles,
    /// Single leaves, which suit a sparse pattern.
    Patches,
    /// The hashed tree, which suits whatever recurs.
    Tree,
}

impl Engine {
    /// The tree, for whoever knows that it has the cells.
    pub fn tree(&mut self) -> &mut Tree {
        match self {
            Self::Tree(tree) => tree,
            _ => unreachable!("the tree has the cells"),
        }
    }

    /// The same for the patches.
    pub fn patches(&mut self) -> &mut Patches {
        match self {
            Self::Patches(patches) => patches,
            _ => unreachable!("the patches have the cells"),
        }
    }
}

impl Space {
    /// Which engine has the cells.
    pub fn kind(&self) -> Kind {
        match self.engine {
            Engine::Tiles => Kind::Tiles,
            Engine::Patches(_) => Kind::Patches,
            Engine::Tree(_) => Kind::Tree,
        }
    }

    /// The cells, to read.
    pub fn store(&self) -> &dyn Store {
        match &self.engine {
            Engine::Tiles => &self.tiles,
            Engine::Patches(patches) => patches.sheet(),
            Engine::Tree(tree) => &**tree,
        }
    }

    /// The bytes that count toward the memory limit.
    pub fn bytes(&self) -> u64 {
        match &self.engine {
            Engine::Tiles => self.tiles.bytes(),
            Engine::Patches(patches) => patches.bytes(),
            Engine::Tree(tree) => tree.bytes(),
        }
    }

    /// That limit.
    pub fn memory_limit(&self) -> u64 {
        self.memory_limit
    }

    /// Sets it.
    pub fn set_memory_limit(&mut self, bytes: u64) {
        self.memory_limit = bytes;
        match &mut self.engine {
            Engine::Tiles => {}
            Engine::Patches(patches) => patches.set_limit(bytes),
            Engine::Tree(tree) => tree.set_limit(bytes),
        }
    }

    /// The state of any cell.
    pub fn get(&self, cell: &Point) -> u8 {
        match &self.engine {
            Engine::Tiles => self.tiles.get(0, cell) as u8,
            Engine::Patches(patches) => patches.sheet().get(cell),
            Engine::Tree(tree) => tree.get(cell),
        }
    }

    /// How many cells are in `state`, which is not 0; or without one, how many are live.
    pub fn count(&self, state: Option<u8>) -> u64 {
        let count =
            |cells: &Cells| state.map_or_else(|| cells.population(), |state| cells.count(state));
        match &self.engine {
            Engine::Tiles => self.tiles.cells().map(count).sum(),
            Engine::Patches(patches) => patches.sheet().count(state),
            Engine::Tree(tree) => tree.count(state),
        }
    }

    /// Adds to each state's count the cells that are in it. That of state 0 means nothing afterwards.
    pub fn tally(&self, counts: &mut [u64]) {
        match &self.engine {
            Engine::Tiles => self.tiles.cells().for_each(|cells| cells.tally(counts)),
            Engine::Patches(patches) => (patches.sheet().live_cells())
                .for_each(|(_, state)| counts[usize::from(state)] += 1),
            Engine::Tree(tree) => tree.tally(counts),
        }
    }

    /// The box around the live cells.
    pub fn bounds(&self) -> Region {
        match self.engine {
            Engine::Tiles => self.tiles.hull(LayerSet::STATE),
            _ => self.store().bounds(),
        }
    }

    /// Each live cell, with its state.
    pub fn live_cells(&self) -> impl Iterator<Item = (Point, u8)> {
        let (sheet, tree) = match &self.engine {
            Engine::Tiles => (None, None),
            Engine::Patches(patches) => (Some(patches.sheet()), None),
            Engine::Tree(tree) => (None, Some(&**tree)),
        };
        (self.tiles.live().flat_map(|(_, cells)| cells.live_cells()))
            .chain(sheet.into_iter().flat_map(Sheet::live_cells))
            .chain(tree.into_iter().flat_map(Tree::live_cells))
    }

    /// A file with the live cells. A tree of two dimensions is not expanded.
    pub fn export(&self) -> Result<PatternFile, Error> {
        let world = &self.world;
        if let Engine::Tree(tree) = &self.engine {
            let cause = match (world.program.ndim == 2).then(|| tree.to_quadtree()) {
                Some(Ok(squares)) => return Ok(export_squares(world, squares)),
                Some(Err(cause)) => format!("{cause}"),
                None => "a macrocell file holds two dimensions".into(),
            };
            if tree.count(None) > MOST_LISTED {
                let message = format_args!(
                    "{cause}, and the population is past the limit of 2^{} cells for any other file",
                    MOST_LISTED.ilog2()
                );
                return Err(error(ErrorKind::Limit, message));
            }
        }
        Ok(export(world, self.live_cells()))
    }

    /// Whether another space of the same rule has the same cells.
    pub fn has_cells_of(&self, other: &Self) -> bool {
        match (&self.engine, &other.engine) {
            (Engine::Tiles, Engine::Tiles) => self.tiles.has_cells_of(&other.tiles),
            (Engine::Tree(ours), Engine::Tree(theirs)) => ours == theirs,
            _ => {
                self.count(None) == other.count(None)
                    && (self.live_cells()).all(|(cell, state)| other.get(&cell) == state)
            }
        }
    }

    /// What is left of the memory limit, beside the engine.
    pub(super) fn spare_bytes(&self) -> u64 {
        self.memory_limit.saturating_sub(self.bytes())
    }

    /// An empty sheet on the lattice of the tree, which may take those bytes.
    pub(super) fn blank_sheet(&self) -> Result<Sheet, Refusal> {
        let shape = Shape::of(&self.world.program);
        Sheet::new(shape, shape.origin(), self.spare_bytes())
    }

    /// Moves the cells to an engine that takes the rule, or changes nothing. Both engines and a sheet between
    /// them must fit the memory limit together.
    pub fn move_to(&mut self, kind: Kind) -> Result<(), Error> {
        if kind == self.kind() {
            return Ok(());
        }
        if let Engine::Tree(tree) = &mut self.engine
            && tree.bytes() > self.memory_limit / 4
        {
            tree.forget();
        }
        let sheet = self.to_sheet().map_err(|refusal| self.refuse(refusal))?;
        let spare = (self.spare_bytes()).saturating_sub(sheet.bytes_for(sheet.places.len() as u64));
        let engine = match kind {
            Kind::Tiles => self.fill_tiles(&sheet, spare).map(|()| Engine::Tiles),
            Kind::Patches => Patches::new(&self.world, sheet).map(|it| Engine::Patches(it.into())),
            Kind::Tree => Tree::new(&self.world.program, spare).and_then(|mut tree| {
                tree.write(&Region::EMPTY, &sheet)?;
                Ok(Engine::Tree(tree.into()))
            }),
        };
        self.engine = engine.map_err(|refusal| self.refuse(refusal))?;
        if kind != Kind::Tiles {
            self.tiles = Tiles::new(self.world.program.clone());
            (self.awake, self.jobs, self.period) = (Vec::new(), Vec::new(), 1);
        }
        self.set_memory_limit(self.memory_limit);
        Ok(())
    }

    /// The cells, on the lattice of the tree.
    fn to_sheet(&self) -> Result<Sheet, Refusal> {
        let mut sheet = self.blank_sheet()?;
        match &self.engine {
            Engine::Tree(tree) => return tree.to_sheet(sheet.limit),
            Engine::Patches(patches) => sheet.add_sheet(patches.sheet())?,
            Engine::Tiles => {
                let mut row = Vec::new();
                for (tile, cells) in
                    (self.tiles.all.iter()).filter_map(|tile| Some((tile, tile.now.as_ref()?)))
                {
                    let len = tile.live.len(0).max(0) as usize;
                    reserve(&mut row, len)?;
                    row.resize(len, 0);
                    for start in tile.live.starts(1) {
                        cells.read_row(&start, &mut row);
                        sheet.add_row(&start, &row)?;
                    }
                }
            }
        }
        Ok(sheet)
    }

    /// Makes tiles of at most `bytes`, where there are none, with the cells of a sheet.
    fn fill_tiles(&mut self, sheet: &Sheet, bytes: u64) -> Result<(), Refusal> {
        let (shape, mut boxes, mut flat) = (sheet.shape, Vec::new(), Vec::new());
        reserve(&mut boxes, sheet.places.len())?;
        reserve(&mut flat, shape.volume() as usize)?;
        boxes.extend((sheet.leaves()).map(|(region, leaf)| shape.live_box(leaf, region.start)));
        let limit = core::mem::replace(&mut self.memory_limit, bytes);
        let reserved = self.try_reserve(|| boxes.iter().copied());
        self.memory_limit = limit;
        reserved?;
        for ((region, leaf), live) in sheet.leaves().zip(&boxes) {
            flat.resize(live.volume() as usize, 0);
            shape.read(leaf, region.start, live, &mut flat);
            self.edit(live, |cells| cells.write(live, &flat));
        }
        Ok(())
    }
}
