//! The readers and writers agree with `bgolly`, on Golly's own patterns and on built ones.

use golly_check::bgolly::{ALGORITHMS, Golly};
use golly_check::compare::check_cells;
use golly_check::package::{self, PATTERNS, RULES};
use ndca_formats::{Builder, ErrorKind, Pattern, Run};
use std::{fs, path::Path};

/// Patterns with more cells are not written as RLE, which would be slow.
const MAX_POPULATION: u64 = 1_000_000;

fn golly(test: &str) -> Golly {
    Golly::new(RULES, Path::new(env!("CARGO_TARGET_TMPDIR")).join(test))
}

fn check_package_file(file: &Path, pattern: &Pattern, golly: &Golly) {
    let loaded = golly.run(file, &ALGORITHMS, 0);
    check_cells(pattern, &loaded, file.display());
    for (name, possible) in [
        ("ours.mc", loaded.saved.is_placed()),
        ("ours.rle", pattern.population() <= MAX_POPULATION),
    ] {
        if possible {
            let ours = golly.scratch.join(name);
            pattern.save(&ours).unwrap();
            let again = golly.run(&ours, &[loaded.algorithm], 0);
            assert_eq!(again, loaded, "{} as {name}", file.display());
        }
    }
}

#[test]
fn the_package_loads_and_golly_reads_it_back() {
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| {
        for thread in 0..threads {
            let share = PATTERNS.iter().skip(thread).step_by(threads);
            let golly = golly(&format!("package-{thread}"));
            scope.spawn(move || {
                share.for_each(|(file, pattern)| check_package_file(file, pattern, &golly))
            });
        }
    });
}

#[test]
fn the_packages_archives_are_refused_by_name() {
    let files = package::files(&[".zip"]);
    assert!(!files.is_empty());
    for file in files {
        let error = Pattern::parse(&fs::read(file).unwrap()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert!(error.to_string().contains("zip"), "{error}");
    }
}

#[test]
fn golly_places_each_format_as_the_table_says() {
    let golly = golly("placement");
    for case in include_str!("../../ndca-formats/tests/placement.txt")
        .lines()
        .skip(1)
    {
        let (cell, text) = case.split_once(" | ").unwrap();
        let file = golly.scratch.join("case");
        fs::write(&file, text.replace('⏎', "\n")).unwrap();
        let loaded = golly.run(&file, &ALGORITHMS, 0);
        let [x, y, ..] = loaded.saved.runs().next().unwrap().start;
        assert_eq!(format!("{x},{y}"), cell, "{text}");
        check_cells(&Pattern::open(&file).unwrap(), &loaded, text);
    }
}

#[test]
fn golly_reads_built_patterns_in_every_format() {
    let golly = golly("built");
    let mut rng = fastrand::Rng::with_seed(1);
    let rules = [
        ("", 1),
        ("B36/S23:T400", 1),
        ("WireWorld", 1),
        ("23/3/256", 255),
    ];
    for ((rule, max_state), cells) in rules.into_iter().flat_map(|r| [(r, 0), (r, 900)]) {
        let mut builder = Builder::new(2);
        builder.frame([-70, -40, 0, 0, 0, 0], [200, 99, 1, 1, 1, 1]);
        for _ in 0..cells {
            let start = [rng.i64(-60..60), rng.i64(-30..30), 0, 0, 0, 0];
            let (len, state) = (rng.u64(1..5), rng.u8(1..=max_state));
            builder.push(Run { start, len, state });
        }
        let mut pattern = builder.finish();
        pattern.set_rule(rule);
        pattern.set_name("a\n3o!");
        pattern.set_comments(["b\rOOO", &"O".repeat(50_000)]);
        pattern.set_generation(1 << 40);
        for name in [
            "a.rle",
            "a.rle.gz",
            "a.mc",
            "a.mc.gz",
            "a.cells",
            "a.cells.gz",
        ] {
            let (file, plaintext) = (golly.scratch.join(name), name.contains("cells"));
            if plaintext && pattern.max_state() > 1 {
                continue;
            }
            pattern.save(&file).unwrap();
            let loaded = golly.run(&file, &ALGORITHMS, 0);
            let mut expected = pattern.clone();
            if plaintext {
                // Golly takes the position and the generation for comments.
                let text = pattern.to_plaintext().unwrap();
                let rows = text.lines().filter(|line| !line.starts_with('!'));
                expected = Pattern::parse(Vec::from_iter(rows).join("\n").as_bytes()).unwrap();
            }
            check_cells(&expected, &loaded, name);
        }
    }
}
