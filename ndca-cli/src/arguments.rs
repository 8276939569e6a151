//! The command line, and its help.

use clap::{Args, Parser, Subcommand};
use ndca::Boundary;
use std::ffi::OsString;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

const EXAMPLES: &str = "Examples:
  ndca run acorn.rle --steps 5206
  ndca run rule.ndca --size 256x256 --soup 0.5 --seed 1 --set feed=0.03 --steps 1000 --out end.png
  ndca check rule.ndca
  ndca explain rule.ndca";

const RUN_HELP: &str = "Files, by their extensions:
  .ndca .rule          a rule: NDCA's directives, or one of Golly's rule files
  .rle .cells .mc      a pattern, also with .gz; Life 1.05, Life 1.06 and MCell are only read
  .save .json          a save of everything, as postcard or as JSON
  .npy                 an array, indexed [y, x]
  .png                 a picture, which for one dimension has time running down. When it is read, or
                       written with NAME=, it is grey: black is the least value and white the greatest
  .gif                 an animation, only written
NAME is a field, or `cells` for the states.

Examples:
  ndca run acorn.rle --steps 5206
  ndca run acorn.rle --rule B36/S23 --steps 100 --out end.rle
  ndca run rule.ndca --size 256x256 --soup 0.5 --seed 1 --set feed=0.03 --steps 1000 --out end.png
  ndca run gray_scott.ndca --from v=drops.png --steps 8000 --every 100 --out film.gif --out v=v.npy --csv log.csv
  ndca run rule.ndca --from first.save --steps 1000 --out second.save";

/// Runs, checks and explains cellular automata in the NDCA language, without a build.
#[derive(Parser)]
#[command(name = "ndca", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Steps a rule or a pattern, and prints the generation and the population
    #[command(after_help = RUN_HELP)]
    Run(Box<Run>),
    /// Reports the mistakes in rules, and fails if there are any
    #[command(after_help = "Examples:\n  ndca check rule.ndca\n  ndca check --json rules/*.ndca")]
    Check {
        /// Files of directives, or Golly's rule files
        #[arg(required = true)]
        rules: Vec<PathBuf>,
        /// Print the mistakes as a JSON array, for an editor
        #[arg(long)]
        json: bool,
    },
    /// Tells a rule's kernels, the bytes of a cell, its dearest lines, and what keeps a still grid awake
    #[command(after_help = "Examples:\n  ndca explain rule.ndca\n  ndca explain B36/S23")]
    Explain {
        /// A rule's file, or one of Golly's rule strings
        rule: OsString,
    },
}

#[derive(Args)]
pub struct Run {
    /// A rule; or a pattern, which runs under its own rule; or any other file of cells
    pub input: PathBuf,
    /// The rule for those cells: a file, or one of Golly's rule strings
    #[arg(long)]
    pub rule: Option<OsString>,
    /// How many steps to take
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub steps: u64,
    /// Stop sooner, once a step changes nothing
    #[arg(long, requires = "steps", conflicts_with_all = ["csv", "every"])]
    pub until_stable: bool,

    /// The size of a grid. Without one, a pattern runs in an unbounded universe
    #[arg(long, value_name = "WxH", value_parser = size, help_heading = "The start")]
    pub size: Option<Size>,
    /// What lies past a grid's edges: wrap, clamp, mirror, fixed or fixed:STATE [default: wrap]
    #[arg(long, value_name = "KIND", value_parser = boundary, help_heading = "The start")]
    pub edges: Option<Boundary>,
    /// Make each cell live with this probability
    #[arg(long, value_name = "DENSITY", help_heading = "The start")]
    pub soup: Option<f64>,
    /// The seed of the soup, of noise and of the rule's draws [default: 0]
    #[arg(long, value_name = "N", help_heading = "The start")]
    pub seed: Option<u64>,
    /// Take the cells or a field from a file. A pattern goes in the middle of a grid
    #[arg(long, value_name = "[NAME=]FILE", help_heading = "The start")]
    pub from: Vec<OsString>,
    /// Set a parameter; a table, as 1,2,3 or FILE.npy; or a field, to a number or to noise in LOW..HIGH
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting, help_heading = "The start")]
    pub set: Vec<(String, String)>,
    /// Load a save that an earlier form of the rule wrote
    #[arg(long, help_heading = "The start")]
    pub migrate: bool,

    /// Write the end, a field of it, or an animation
    #[arg(long, value_name = "[NAME=]FILE", help_heading = "Results")]
    pub out: Vec<OsString>,
    /// Log the count of each state, and the least, mean and greatest value of each field
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub csv: Option<PathBuf>,
    /// The steps between rows of the log and frames of an animation [default: 1, and for an animation enough for 100 frames]
    #[arg(long, value_name = "N", help_heading = "Results")]
    pub every: Option<NonZeroU64>,
    /// The pixels across a cell, in a picture
    #[arg(long, value_name = "N", default_value = "1", help_heading = "Results")]
    pub zoom: NonZeroUsize,

    /// How many cores to use [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Show no progress
    #[arg(long, short)]
    pub quiet: bool,
}

/// A length for each axis.
pub type Size = Box<[usize]>;

fn size(text: &str) -> Result<Size, String> {
    let lengths = text.split(['x', 'X', '×']).map(|len| len.parse().ok());
    (lengths.collect::<Option<_>>())
        .ok_or("a size is a length for each axis, such as 256x256".into())
}

fn boundary(text: &str) -> Result<Boundary, String> {
    Ok(match text {
        "wrap" => Boundary::Wrap,
        "clamp" => Boundary::Clamp,
        "mirror" => Boundary::Mirror,
        "fixed" => Boundary::Fixed(0),
        _ => match text.strip_prefix("fixed:").map(str::parse) {
            Some(Ok(state)) => Boundary::Fixed(state),
            _ => return Err(
                "the kinds are wrap, clamp, mirror, fixed, and fixed with a state, such as fixed:1"
                    .into(),
            ),
        },
    })
}

fn setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text
        .split_once('=')
        .ok_or("a setting is a name, `=` and a value, such as feed=0.03")?;
    Ok((name.trim().into(), value.trim().into()))
}
