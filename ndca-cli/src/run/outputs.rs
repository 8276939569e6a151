//! `--out` and `--csv`: what is recorded during a run, and written at its end.

use super::diagram::Diagram;
use super::files::{File, Format};
use super::layer::Layer;
use super::log;
use super::space::{Space, either, hull};
use super::staged::{Staged, uninterrupted};
use crate::arguments::Run;
use crate::arrays::{grey, npy};
use crate::report;
use anyhow::{Context, Result, anyhow, bail, ensure};
use ndca::{DynRule, Gif, View};
use std::io::{BufWriter, Write};
use std::time::Duration;

/// The frames of an animation unless `--every` is given, and how long each lasts.
const FRAMES: u64 = 100;
const DELAY: Duration = Duration::from_millis(50);
/// A picture of a universe zooms out until its sides are no longer than this. A diagram has about as many rows, unless `--every` is given.
const SIDE: usize = 4096;

type Bounds = (Vec<i64>, Vec<usize>);
type Stream = BufWriter<std::fs::File>;

/// What is added to every so many steps.
enum Recorder {
    Log(Stream),
    Film(Box<Gif<Stream>>, Bounds),
    Diagram(Diagram, Bounds),
}

pub struct Outputs {
    recorders: Vec<(Recorder, u64, Staged)>,
    ends: Vec<(File, Staged)>,
    zoom: usize,
}

impl Outputs {
    /// Checks that each can be written, before any step is taken.
    pub fn new(arguments: &Run, space: &Space) -> Result<Self> {
        let (mut recorders, mut ends, every) =
            (Vec::new(), Vec::new(), arguments.every.map(u64::from));
        if let Some(path) = &arguments.csv {
            let staged = Staged::new(path)?;
            let mut stream = BufWriter::new(staged.file.try_clone()?);
            log::header(space, &mut stream)?;
            recorders.push((Recorder::Log(stream), every.unwrap_or(1), staged));
        }
        for argument in &arguments.out {
            let file = File::parse(argument, space.rule())?;
            check(&file, space.rule(), arguments)
                .with_context(|| format!("cannot write {}", file.path.display()))?;
            let staged = Staged::new(&file.path)?;
            let bounds = || whole_run(space, arguments.steps);
            let (recorder, most) = match (file.format, &file.layer, space.rule().ndim()) {
                (Format::Gif, ..) => {
                    let film = Gif::new(BufWriter::new(staged.file.try_clone()?), DELAY);
                    (Recorder::Film(film.into(), bounds()?), FRAMES)
                }
                (Format::Png, None, 1) if !arguments.until_stable => (
                    Recorder::Diagram(Diagram::default(), bounds()?),
                    SIDE as u64,
                ),
                _ => {
                    ends.push((file, staged));
                    continue;
                }
            };
            let every = every.unwrap_or(arguments.steps.div_ceil(most).max(1));
            recorders.push((recorder, every, staged));
        }
        let zoom = arguments.zoom.get();
        Ok(Self {
            recorders,
            ends,
            zoom,
        })
    }

    /// The steps after so many until something is next recorded.
    pub fn until_next(&self, done: u64) -> u64 {
        let each = self
            .recorders
            .iter()
            .map(|(_, every, _)| every - done % every);
        each.fold(u64::MAX, u64::min)
    }

    /// Records what is due after so many steps. Everything is at the last.
    pub fn record(&mut self, space: &Space, done: u64, is_last: bool) -> Result<()> {
        for (recorder, _, staged) in self
            .recorders
            .iter_mut()
            .filter(|it| is_last || done.is_multiple_of(it.1))
        {
            let outcome = match recorder {
                Recorder::Log(stream) => log::row(space, stream),
                Recorder::Film(film, bounds) => film
                    .add(view(space, bounds, self.zoom))
                    .map_err(|error| anyhow!("{error}")),
                Recorder::Diagram(diagram, bounds) => diagram.add(view(space, bounds, self.zoom)),
            };
            outcome.with_context(|| format!("cannot write {}", staged.path().display()))?;
        }
        Ok(())
    }

    /// Writes every file that can be, so that one fault does not cost the run. It gives the first, and prints any more.
    pub fn finish(self, space: &Space) -> Result<()> {
        let recorded = self.recorders.into_iter().map(|(recorder, _, staged)| {
            let ended = match recorder {
                Recorder::Log(mut stream) => stream.flush().map_err(Into::into),
                Recorder::Film(film, _) => {
                    film.finish().map(drop).map_err(|error| anyhow!("{error}"))
                }
                Recorder::Diagram(diagram, _) => diagram.write(BufWriter::new(&staged.file)),
            };
            ended.with_context(|| format!("cannot write {}", staged.path().display()))?;
            staged.publish()
        });
        let ends = (self.ends.into_iter())
            .map(|(file, staged)| write_end(space, &file, staged, self.zoom));
        let mut faults = Vec::from_iter(recorded.chain(ends).filter_map(Result::err)).into_iter();
        let first = faults.next();
        faults.for_each(|fault| report::error(&fault));
        first.map_or(Ok(()), Err)
    }
}

/// Refuses a file that no run could write.
fn check(file: &File, rule: &DynRule, arguments: &Run) -> Result<()> {
    match file.format {
        Format::Rule | Format::Unknown => {
            bail!("the extensions are .rle, .cells, .mc, .png, .gif, .npy, .save and .json")
        }
        Format::Png if file.layer.is_some() => {
            ensure!(rule.ndim() <= 2, "a picture has two dimensions: use .npy")
        }
        Format::Gif => ensure!(
            !arguments.until_stable,
            "an animation does not go with `--until-stable`"
        ),
        Format::Pattern if !rule.fields().is_empty() => {
            report::note("a pattern file holds only the states; a save holds the fields too")
        }
        _ => {}
    }
    Ok(())
}

/// A box around where a run starts and where it ends, which in a universe takes a run of its own to find.
fn whole_run(space: &Space, steps: u64) -> Result<Bounds> {
    let Space::Universe(universe) = space else {
        return Ok(space.bounds());
    };
    let mut end = universe.clone();
    end.par_run(steps)?;
    Ok(hull(space.bounds(), Space::Universe(end).bounds()))
}

fn view<'a>(space: &'a Space, (corner, size): &Bounds, zoom: usize) -> View<'a, DynRule> {
    let cells = [size[0], *size.get(1).unwrap_or(&1)];
    match space {
        Space::Grid(grid) => grid.view().zoom(zoom),
        Space::Universe(universe) => {
            let scale = cells[0].max(cells[1]).div_ceil(SIDE) as u64;
            universe
                .view()
                .window_at(corner, cells)
                .zoom_out(scale)
                .zoom(zoom)
        }
    }
}

fn write_end(space: &Space, file: &File, mut staged: Staged, zoom: usize) -> Result<()> {
    let context = || format!("cannot write {}", file.path.display());
    if file.format == Format::Pattern {
        let pattern = match space {
            Space::Grid(grid) => grid.to_pattern_file(),
            Space::Universe(universe) => universe.try_to_pattern_file().with_context(context)?,
        };
        return uninterrupted(|| pattern.save(&file.path)).map_err(|error| anyhow!("{error}"));
    }
    let written = bytes(space, file, zoom).and_then(|bytes| Ok(staged.file.write_all(&bytes)?));
    written.with_context(context)?;
    staged.publish()
}

fn bytes(space: &Space, file: &File, zoom: usize) -> Result<Vec<u8>> {
    match (file.format, &file.layer) {
        (Format::Postcard, _) => Ok(either!(space, it => postcard::to_allocvec(it))?),
        (Format::Json, _) => Ok(either!(space, it => serde_json::to_vec(it))?),
        (Format::Png, None) => Ok(view(space, &space.bounds(), zoom).to_png()?),
        (Format::Png, Some(layer)) => {
            let (mut array, [black, white]) = (layer.read(space)?, layer.shades());
            if array
                .values
                .iter()
                .any(|value| !(black..=white).contains(value))
            {
                report::note(&format!(
                    "`{}` has values outside {black} to {white}, which a picture cuts off; .npy keeps them",
                    layer.name
                ));
            }
            (array.values.iter_mut()).for_each(|value| *value = (*value - black) / (white - black));
            grey::write(&array)
        }
        (_, layer) => {
            let layer = layer.clone().unwrap_or_else(|| Layer::states(space.rule()));
            npy::write(&layer.read(space)?, layer.kind)
        }
    }
}
