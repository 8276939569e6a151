//! Times whole processes that load one of Golly's patterns, run it and count its cells.

use crate::timing::{Timed, best_of, flag, output, wanted};
use crate::{Life, Loops, Planar, Wireworld, golly, lifelib, print_row, scratch};
use golly_check::bgolly;
use golly_check::package::{RULES, files};
use ndca::{PatternFile, Universe};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

/// Makes this program the process that is timed. A file and the generations follow.
pub const CHILD: &str = "--child";

/// The hashed lifelib gives a population modulo this.
const MODULUS: u64 = (1 << 30) + 3;

const HEADING: &str = "
Milliseconds for a whole process.

| Pattern | `Universe` | Golly, plain | Golly, hashed | lifelib, tiles | lifelib, hashed |
|---|--:|--:|--:|--:|--:|";

/// Each file, its generations, and whether engines without hashing can finish it. lifelib's tiles take only
/// an even number.
const ROWS: [(&str, u64, bool); 11] = [
    ("metapixel-galaxy.mc.gz", 1 << 20, false),
    ("demonoid-c512-hashlife-friendly.mc.gz", 1 << 18, false),
    ("gotts-dots.mc", 1 << 40, false),
    ("primes.mc", 1 << 18, false),
    ("Langtons-Loops.rle", 1 << 20, false),
    ("acorn.lif", 5206, true),
    ("rabbits.lif", 17_332, true),
    ("blom.rle", 23_314, true),
    ("justyna.rle", 26_458, true),
    ("iwona.rle", 28_786, true),
    ("lidka-predecessor.rle", 29_056, true),
];

pub fn child() {
    fn run<R: Planar>(file: &PatternFile, generations: u64) -> u64 {
        let mut universe = Universe::<R>::from_pattern_file(file).unwrap();
        universe.run(generations).unwrap();
        universe.population()
    }
    let mut arguments = std::env::args().skip(2);
    let file = PatternFile::open(arguments.next().unwrap()).unwrap();
    let run = match file.rule() {
        Some("WireWorld") => run::<Wireworld>,
        Some("Langtons-Loops") => run::<Loops>,
        _ => run::<Life>,
    };
    println!("{}", run(&file, arguments.next().unwrap().parse().unwrap()));
}

/// The best time of any set-up that ends by printing a population. One that falls behind is stopped.
fn time(setups: impl IntoIterator<Item = Command>) -> Option<Timed> {
    let (mut best, log) = (None::<Timed>, scratch().join("whole.log"));
    for mut command in setups {
        let mut run = |patience| {
            let start = Instant::now();
            let text = output(&mut command, &log, patience)?;
            let seconds = start.elapsed().as_secs_f64();
            let population = text.split_whitespace().next_back()?.replace(',', "");
            Some(Timed::new(seconds, population.parse().unwrap()))
        };
        let patience = best.map(|best| Duration::from_secs_f64(1.2 * best.seconds + 0.01));
        if let Some(mut timed) = run(patience.unwrap_or(Duration::MAX)) {
            if timed.seconds < 2.0 {
                timed = timed.min(best_of(|| run(Duration::MAX).unwrap()));
            }
            best = Some(best.map_or(timed, |best| best.min(timed)));
        }
    }
    best
}

fn time_golly(algorithm: &str, path: &Path, generations: u64) -> Option<Timed> {
    // One step, those that Golly takes by itself, or the ever longer ones that `-2` asks for.
    let end = generations.to_string();
    let mut steps = vec![vec!["-i", &end]];
    steps.extend((algorithm != "QuickLife").then(Vec::new));
    steps.extend(generations.is_power_of_two().then(|| vec!["-2"]));
    time(steps.iter().map(|step| {
        let mut command = bgolly::command(algorithm, RULES.as_ref(), generations);
        command.args(step).args(["-M", golly::MEGABYTES]).arg(path);
        command
    }))
}

/// lifelib is given a copy of the file in a form that it reads, which is not gzipped.
fn time_lifelib(engines: &str, file: &PatternFile, generations: u64) -> Option<Timed> {
    let driver = lifelib::build("B3/S23", &scratch());
    let (name, setups) = match engines {
        "tiles" => ("whole.rle", 3),
        _ => ("whole.mc", 1),
    };
    let (mut file, path) = (file.clone(), scratch().join(name));
    file.set_comments([""; 0]);
    file.save(&path).unwrap();
    time((0..setups).map(|setup| {
        let mut command = Command::new(&driver);
        command.args([engines, &generations.to_string()]);
        command.arg(&path).arg(setup.to_string());
        command
    }))
}

pub fn table() {
    if flag("--prepare") {
        return;
    }
    println!("{HEADING}");
    let all = files(&[".rle", ".mc", ".lif"]);
    for (name, generations, is_short) in ROWS.into_iter().filter(|row| wanted(row.0)) {
        let path = all.iter().find(|path| path.ends_with(name)).unwrap();
        let file = PatternFile::open(path).unwrap();
        let is_life = !matches!(file.rule(), Some("WireWorld" | "Langtons-Loops"));
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.arg(CHILD).arg(path).arg(generations.to_string());
        let ours = time([command]).unwrap();

        let mut times = [Some(ours), None, None, None, None];
        if !flag("--alone") {
            let hashed = if is_life { "HashLife" } else { "RuleLoader" };
            times[2] = time_golly(hashed, path, generations);
            if is_short {
                times[1] = time_golly("QuickLife", path, generations);
                times[3] = time_lifelib("tiles", &file, generations);
            }
            if is_life {
                let timed = time_lifelib("hashed", &file, generations).unwrap();
                assert_eq!(timed.population, ours.population % MODULUS, "{name}");
                times[4] = Some(Timed::new(timed.seconds, ours.population));
            }
        }
        print_row(&format!("{name}, {generations} generations"), &times, 1);
    }
}
