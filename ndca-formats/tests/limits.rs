//! Files that claim far more than they hold. They load or are refused, under a cap on memory.

use std::alloc::System;
use std::fmt::{Debug, Write};

use cap::Cap;
use ndca_formats::{Builder, Error, ErrorKind, Pattern, Run};

/// For all of these tests at once. One that passes it aborts.
#[global_allocator]
static MEMORY: Cap<System> = Cap::new(System, 16 << 20);

fn parse(text: &str) -> Pattern {
    Pattern::parse(text.as_bytes()).unwrap()
}

fn check_limit(result: Result<impl Debug, Error>, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

/// A macrocell file of one leaf. Each node up to `root` has the last as the children marked `n`.
fn tower(leaf: &str, children: &str, root: u32) -> String {
    let mut text = format!("[M2]\n{leaf}\n");
    for level in 4..=root {
        let children = children.replace('n', &(level - 3).to_string());
        writeln!(text, "{level} {children}").unwrap();
    }
    text
}

#[test]
fn a_sparse_rle_follows_its_population() {
    let text = format!(
        "x = 210515, y = 183739\n{}210514bo!",
        "o100000bo18$".repeat(10_207) + "12$"
    );
    let pattern = parse(&text);
    assert_eq!(pattern.population(), 20_415);
    assert_eq!(pattern.bounds().unwrap().1, [210_514, 183_738, 0, 0, 0, 0]);
    assert_eq!(parse(&pattern.to_rle()), pattern);
    assert_eq!(parse(&pattern.to_macrocell().unwrap()), pattern);
    check_limit(pattern.to_plaintext(), "19999");
}

#[test]
fn a_huge_run_stays_one_run() {
    let pattern = parse("b999999999999999999o999999999999999999$o!");
    assert_eq!(pattern.population(), 1_000_000_000_000_000_000);
    assert_eq!(pattern.runs().count(), 2);
    assert_eq!(parse(&pattern.to_rle()), pattern);
    assert_eq!(parse(&pattern.to_macrocell().unwrap()), pattern);
    check_limit(pattern.to_plaintext(), "19999");
}

#[test]
fn a_huge_frame_is_not_drawn() {
    check_limit(parse("x = 19999, y = 99999\no!").to_plaintext(), "1 GiB");
    check_limit(parse("999999999999999999$o!").to_plaintext(), "1 GiB");
    check_limit(parse("x = 19999, y = 9999\no!").to_plaintext(), "no memory");
}

#[test]
fn a_population_past_u64_is_refused() {
    let rle = "999999999999999999o$\n".repeat(30);
    let error = Pattern::parse(rle.as_bytes()).unwrap_err();
    assert_eq!(error.line(), Some(19));
    check_limit(Err::<(), _>(error), "population");
}

#[test]
fn a_tree_that_expands_past_a_limit_is_only_written_as_a_tree() {
    let full = "********$".repeat(8);
    // A root of level 16 has 2^26 leaves.
    let stripes = "*.*.*.*$*.*.*.*$*$";
    for (leaf, root) in [("*$", 34), ("*$", 18), (&full, 30), (stripes, 16)] {
        let tree = parse(&tower(leaf, "n n n n", root));
        check_limit(tree.check_expansion(), "2^29 runs");
        check_limit(tree.try_to_rle(), "2^29 runs");
        assert_eq!(tree.to_rle(), tree.to_macrocell().unwrap());
        assert_eq!(parse(&tree.to_rle()), tree);
    }
    for (leaf, root) in [("*$", 63), ("*$", 35), (&full, 63)] {
        let tree = tower(leaf, "n n n n", root);
        check_limit(Pattern::parse(tree.as_bytes()), "population");
    }
}

#[test]
fn a_tree_within_the_limits_is_measured_and_scanned_without_expanding() {
    let dust = parse(&tower("*$", "n n n n", 16));
    assert_eq!(dust.population(), 1 << 26);
    assert_eq!(dust.runs().nth(1000).unwrap().start[0], 8000 - (1 << 15));
    assert_eq!(parse(&dust.to_macrocell().unwrap()), dust);
    check_limit(dust.to_plaintext(), "19999");
    // Nine pieces in each leaf, of which two pairs join across each seam.
    let dashes = parse(&tower("*.*.*..*$*.*.*..*$*$", "n n n n", 16));
    assert_eq!(dashes.population(), 9 << 26);

    let blocks = parse(&tower("**$**$", "n n n n", 16));
    assert_eq!(blocks.population(), 268_435_456);
    let full = parse(&tower(&"********$".repeat(8), "n n n n", 29));
    assert_eq!(full.population(), 1 << 58);
    assert_eq!(full.runs().nth(9).unwrap().len, 1 << 29);
}

#[test]
fn a_tree_reaches_no_further_than_any_pattern() {
    let far = tower("*$", "n 0 0 0", 63);
    check_limit(Pattern::parse(far.as_bytes()), "10^18");
    let padded = tower("*$", "n 0 0 0", 62) + "63 0 0 0 60";
    assert_eq!(parse(&padded), parse("$o!"));
}

#[test]
fn a_builder_takes_about_a_byte_a_run() {
    // Unpacked, these runs would take 64 MB. They come a tile at a time, so not in flat order.
    let mut builder = Builder::new(2);
    for i in 0..1_000_000 {
        let start = [i / 100_000 * 200 + i % 100 * 2, i / 100 % 1000, 0, 0, 0, 0];
        builder.push(Run {
            start,
            len: 1,
            state: 1,
        });
    }
    assert_eq!(builder.finish().population(), 1_000_000);
}

#[cfg(feature = "std")]
#[test]
fn a_huge_file_is_not_read() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("huge.rle");
    let file = std::fs::File::create(&path).unwrap();
    file.set_len((1 << 30) + 1).unwrap();
    let result = Pattern::open(&path);
    std::fs::remove_file(&path).unwrap();
    check_limit(result, "1 GiB");
}

#[cfg(feature = "std")]
#[test]
fn a_pattern_that_could_not_be_read_back_is_not_saved() {
    let mut builder = Builder::new(1);
    builder.push(Run {
        start: [i64::MAX; 6],
        len: 1,
        state: 1,
    });
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("far.rle");
    check_limit(builder.finish().save(&path), "10^18");
    assert!(!path.exists());
}

#[cfg(feature = "gzip")]
#[test]
fn a_gzip_bomb_is_not_unpacked() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    std::io::Write::write_all(&mut encoder, &vec![b'o'; 1 << 20]).unwrap();
    let bomb = encoder.finish().unwrap().repeat(500);
    check_limit(Pattern::parse(&bomb), "64 MiB or 100 times its size");
}
