//! `ndca run` gives what the library does.

use crate::Folder;
use ndca::{Grid, PatternFile, ndca};

#[test]
fn a_pattern_runs_under_its_own_rule_or_another() {
    let here = Folder::new();
    assert_eq!(
        here.ndca("run acorn.rle --steps 5206"),
        "generation 5206, population 633"
    );
    assert_eq!(
        here.ndca("run acorn.rle --rule B/S --steps 9 --until-stable"),
        "generation 2, population 0, stable"
    );
    // A rule that a pattern only names is found beside it.
    here.write("Fade.rule", "@RULE Fade\n@TABLE\nn_states:3\nneighborhood:vonNeumann\nsymmetries:none\n100002\n200000\n");
    here.write("dots.rle", "x = 3, y = 1, rule = Fade\nA.B!");
    assert_eq!(
        here.ndca("run dots.rle --steps 1"),
        "generation 1, population 1"
    );
}

#[test]
fn a_run_goes_on_from_each_kind_of_file() {
    let here = Folder::new();
    let whole = here.ndca("run acorn.rle --steps 300");
    for file in [
        "half.rle",
        "half.rle.gz",
        "half.mc",
        "half.save",
        "half.json",
    ] {
        here.ndca(&format!("run acorn.rle --steps 150 --out {file}"));
        assert_eq!(
            here.ndca(&format!("run {file} --rule B3/S23 --steps 150")),
            whole
        );
    }
}

#[test]
fn a_soup_with_draws_and_settings_is_that_of_the_compiled_rule() -> Result<(), ndca::Error> {
    ndca! { struct Noisy; @param p = 0.5 in 0.0..1.0 @transition { become if chance(p) { nbhd[1, 1] } else { this } } }
    let mut grid = Grid::<Noisy>::new([90, 70]);
    grid.set_boundary(ndca::Boundary::Fixed(1))?;
    grid.set_param(Noisy::P, 0.25)?;
    grid.set_seed(7);
    grid.randomize(7, 0.3)?;
    grid.run(40)?;

    let here = Folder::new();
    here.write("noisy.ndca", "@param p = 0.5 in 0.0..1.0 @transition { become if chance(p) { nbhd[1, 1] } else { this } }");
    here.ndca("run noisy.ndca --size 90x70 --edges fixed:1 --soup 0.3 --seed 7 --set p=0.25 --steps 15 --out a.save");
    for threads in [1, 3] {
        here.ndca(&format!(
            "run noisy.ndca --from a.save --steps 25 --threads {threads} --out b.npy"
        ));
        assert!(here.read("b.npy").ends_with(&grid.to_cells()));
    }
    Ok(())
}

#[test]
fn the_log_has_counts_and_summaries() {
    let here = Folder::new();
    here.write("two.rle", "x = 2, y = 1\nAB!");
    here.ndca("run warm.ndca --from two.rle --size 4x2 --set gain=3 --set u=0.5 --steps 5 --every 2 --csv log.csv");
    let expected = "generation,population,state_0,state_1,state_2,heat_min,heat_mean,heat_max,u_min,u_mean,u_max
0,2,6,1,1,0,0,0,0.5,0.5,0.5
2,2,6,1,1,6,6,6,2,2,2
4,2,6,1,1,12,12,12,8,8,8
5,2,6,1,1,15,15,15,16,16,16
";
    assert_eq!(here.text("log.csv"), expected);
}

#[test]
fn pictures_have_the_size_and_the_frames_that_were_asked_for() {
    let here = Folder::new();
    here.bundled("wireworld.ndca");
    assert_ne!(
        here.ndca("run wireworld.ndca"),
        "generation 0, population 0"
    );
    here.ndca("run acorn.rle --size 20x10 --steps 6 --every 2 --zoom 3 --out a.png --out a.gif --out a.rle");
    let reader = png::Decoder::new(std::io::Cursor::new(here.read("a.png")))
        .read_info()
        .unwrap();
    assert_eq!(reader.info().size(), (60, 30));
    let mut film = gif::DecodeOptions::new()
        .read_info(std::io::Cursor::new(here.read("a.gif")))
        .unwrap();
    let frames = std::iter::from_fn(|| film.read_next_frame().unwrap().map(drop)).count();
    assert_eq!((film.width(), film.height(), frames), (60, 30, 4));
    assert_eq!(
        PatternFile::open(here.path("a.rle")).unwrap().rule(),
        Some("B3/S23:T20,10")
    );
}

#[test]
fn a_save_of_an_earlier_form_is_migrated_on_request() {
    let here = Folder::new();
    here.ndca("run warm.ndca --size 8x8 --soup 1 --steps 2 --out old.save");
    here.write(
        "warm.ndca",
        format!("@field age = 0 in 0..9 {}", crate::WARM),
    );
    here.fails("run warm.ndca --from old.save", "`--migrate`");
    assert_eq!(
        here.ndca("run warm.ndca --from old.save --migrate --steps 1"),
        "generation 3, population 64"
    );
}

#[test]
fn the_picture_of_one_dimension_has_time_running_down() {
    let here = Folder::new();
    here.write("dot.rle", "x = 1, y = 1\no!");
    here.bundled("rule30.ndca");
    here.ndca("run rule30.ndca --from dot.rle --steps 2 --out time.png");
    // White is live, so Life can read it back.
    here.ndca("run time.png --rule B3/S23 --out time.npy");
    let rows = [[0, 0, 1, 0, 0], [0, 1, 1, 1, 0], [1, 1, 0, 0, 1]];
    assert!(here.read("time.npy").ends_with(rows.as_flattened()));
}
