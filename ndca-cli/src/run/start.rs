//! Makes the space that a run starts from.

use super::files::{self, File, Format};
use super::layer::{Layer, shown};
use super::rule::{find_rule, own_rule};
use super::settings;
use super::space::{Space, either};
use crate::arguments::Run;
use crate::arrays::{Array, grey, npy};
use crate::report;
use anyhow::{Context, Result, anyhow, bail, ensure};
use ndca::{DynGrid, DynRule, DynSave, DynUniverse, PatternFile};
use std::path::PathBuf;

/// What a file gives.
enum Source {
    Save(DynSave),
    Pattern(PatternFile),
    Layer(Layer, Array),
}

pub fn start(arguments: &Run) -> Result<Space> {
    let (rule, mut sources) = rule_and_input(arguments)?;
    for argument in &arguments.from {
        let file = File::parse(argument, &rule)?;
        sources.push((source(&file, &rule)?, file.path));
    }
    let has_states = |(source, _): &(Source, _)| !matches!(source, Source::Layer(layer, _) if layer.name != "cells");
    if let Some(text) = rule
        .pattern()
        .filter(|_| arguments.soup.is_none() && !sources.iter().any(has_states))
    {
        sources.push((
            Source::Pattern(PatternFile::parse(text.as_bytes())?),
            "the rule's `@pattern`".into(),
        ));
    }
    let mut space = space(arguments, &rule, &mut sources)?;
    if let Some(seed) = arguments.seed {
        either!(&mut space, it => it.set_seed(seed));
    }
    if let Some(edges) = arguments.edges {
        space.grid("`--edges`")?.set_boundary(edges)?;
    }
    if let Some(density) = arguments.soup {
        space
            .grid("`--soup`")?
            .randomize(arguments.seed.unwrap_or(0), density)?;
        if rule.states() == 1 {
            report::note(
                "the rule has one state, so a soup changes nothing; `--set NAME=LOW..HIGH` gives a field noise",
            );
        }
    }
    for (source, path) in sources {
        add(source, &mut space).with_context(|| format!("cannot use {}", path.display()))?;
    }
    for (number, (name, value)) in arguments.set.iter().enumerate() {
        let seed = arguments
            .seed
            .unwrap_or(0)
            .wrapping_add((number as u64) << 32);
        settings::set(&mut space, name, value, seed)
            .with_context(|| format!("cannot set `{name}`"))?;
    }
    Ok(space)
}

/// The rule, and what the input gives unless it is the rule.
fn rule_and_input(arguments: &Run) -> Result<(DynRule, Vec<(Source, PathBuf)>)> {
    let (input, shown) = (File::new(&arguments.input), arguments.input.display());
    let (rule, source) = match (input.format, &arguments.rule) {
        (Format::Rule, None) => return Ok((DynRule::open(&input.path)?, Vec::new())),
        (Format::Rule, Some(_)) => {
            bail!("{shown} is a rule, and so is `--rule`: give the cells with `--from`")
        }
        (_, Some(rule)) => find_rule(rule)
            .and_then(|rule| Ok((source(&input, &rule)?, rule)))
            .map(|(source, rule)| (rule, source))?,
        (Format::Pattern | Format::Unknown, None) => {
            let file = PatternFile::open(&input.path).map_err(|error| anyhow!("{error}"))?;
            (own_rule(&file, &input.path)?, Source::Pattern(file))
        }
        (_, None) => bail!("{shown} does not hold a rule: give `--rule`"),
    };
    Ok((rule, vec![(source, input.path)]))
}

fn source(file: &File, rule: &DynRule) -> Result<Source> {
    let (path, layer) = (
        &file.path,
        file.layer.clone().unwrap_or_else(|| Layer::states(rule)),
    );
    Ok(match file.format {
        Format::Pattern | Format::Unknown => {
            Source::Pattern(PatternFile::open(path).map_err(|error| anyhow!("{error}"))?)
        }
        Format::Postcard => Source::Save(files::read(
            path,
            |bytes| match postcard::take_from_bytes(bytes) {
                Ok((save, [])) => Ok(save),
                _ => bail!("it is damaged, or it is no save in postcard's form"),
            },
        )?),
        Format::Json => Source::Save(files::read(path, |bytes| {
            serde_json::from_slice(bytes).context("it is no save in JSON")
        })?),
        Format::Npy => Source::Layer(layer, files::read(path, npy::read)?),
        Format::Png => {
            let mut array = files::read(path, grey::read)?;
            array
                .values
                .iter_mut()
                .for_each(|value| *value = layer.of_shade(*value));
            if rule.ndim() == 1 && array.size[1] == 1 {
                array.size.pop();
            }
            Source::Layer(layer, array)
        }
        Format::Rule | Format::Gif => bail!("cells cannot be read from {}", path.display()),
    })
}

/// The space, with the one source that decides all of it taken out.
fn space(arguments: &Run, rule: &DynRule, sources: &mut Vec<(Source, PathBuf)>) -> Result<Space> {
    if let Some(at) = sources
        .iter()
        .position(|it| matches!(it.0, Source::Save(_)))
        && let (Source::Save(save), path) = sources.remove(at)
    {
        let mut space = load(rule, save, arguments.migrate)
            .with_context(|| format!("cannot load {}", path.display()))?;
        if let Some(size) = &arguments.size {
            ensure!(
                matches!(space, Space::Grid(_)),
                "{} is of a universe, which has no size",
                path.display()
            );
            space.grid("`--size`")?.resize(size)?;
        }
        return Ok(space);
    }
    let of_array = sources.iter().find_map(|(source, path)| match source {
        Source::Layer(_, array) => Some((&array.size[..], path)),
        _ => None,
    });
    if let Some((size, path)) = of_array.filter(|(size, _)| size.len() != rule.ndim()) {
        bail!(
            "the rule has {} dimensions, but {} has {}",
            rule.ndim(),
            path.display(),
            size.len()
        );
    }
    if let Some(size) = arguments.size.as_deref().or(of_array.map(|it| it.0)) {
        let mut grid = DynGrid::new(rule, size)?;
        if let Some((Source::Pattern(file), _)) = sources.first() {
            grid.set_generation(file.generation())?;
        }
        return Ok(Space::Grid(grid));
    }
    let Some((Source::Pattern(file), path)) = (!sources.is_empty()).then(|| sources.remove(0))
    else {
        bail!("there are no cells to start from: give `--size`, or `--from` and a file");
    };
    let space = match file.rule().is_some_and(|rule| rule.contains(':')) {
        true => DynGrid::from_pattern_file(rule, &file).map(Space::Grid),
        false if DynUniverse::new(rule).is_err() => bail!(
            "empty space does not stay empty under {}, so it needs a grid: give `--size`",
            rule.name()
        ),
        false => DynUniverse::from_pattern_file(rule, &file).map(Space::Universe),
    };
    space.with_context(|| format!("cannot use {}", path.display()))
}

fn load(rule: &DynRule, save: DynSave, migrates: bool) -> Result<Space> {
    let loaded = match (save.is_universe(), migrates) {
        (false, false) => DynGrid::load(rule, save).map(|grid| (Space::Grid(grid), Vec::new())),
        (true, false) => {
            DynUniverse::load(rule, save).map(|universe| (Space::Universe(universe), Vec::new()))
        }
        (false, true) => {
            DynGrid::migrate(rule, save).map(|(grid, notes)| (Space::Grid(grid), notes))
        }
        (true, true) => DynUniverse::migrate(rule, save)
            .map(|(universe, notes)| (Space::Universe(universe), notes)),
    };
    let (space, notes) = loaded.map_err(|error| {
        anyhow!(
            error
                .to_string()
                .replace("load it as `Migrated`", "give `--migrate`")
        )
    })?;
    notes.iter().for_each(|note| report::note(note));
    Ok(space)
}

fn add(source: Source, space: &mut Space) -> Result<()> {
    match (source, space) {
        (Source::Save(_), _) => bail!("a run starts from one save"),
        (Source::Layer(layer, array), space) => layer.write(space.grid("an array")?, &array),
        (Source::Pattern(file), Space::Universe(universe)) => {
            Ok(universe.paste(&file, &vec![0; universe.rule().ndim()])?)
        }
        (Source::Pattern(file), Space::Grid(grid)) => Ok(grid.paste(&file, &middle(&file, grid)?)?),
    }
}

/// Where a pattern goes for its live cells to lie in the middle of a grid.
fn middle(file: &PatternFile, grid: &DynGrid) -> Result<Vec<i64>> {
    let (size, (corner, lengths)) = (grid.size(), file.bounds().unwrap_or_default());
    let fits = size
        .iter()
        .zip(lengths)
        .all(|(&room, len)| len <= room as u64);
    let own = Vec::from_iter(lengths[..size.len()].iter().map(|&len| len as usize));
    ensure!(
        fits,
        "its size is {}, but that of the grid is {}",
        shown(&own),
        shown(&size)
    );
    let anchor = file.anchor();
    let place = |axis: usize| {
        (((size[axis] - own[axis]) / 2) as i64)
            .wrapping_add(anchor[axis].wrapping_sub(corner[axis]))
    };
    Ok((0..size.len()).map(place).collect())
}
