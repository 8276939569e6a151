//! Bad arguments, steps that fail, and interruptions.

use crate::Folder;

#[test]
fn bad_input_gets_one_error_that_names_the_cause() {
    let here = Folder::new();
    here.write("odd.rle", "x = 1, y = 1, rule = Odd\no!");
    for (words, cause) in [
        ("run absent.rle", "absent.rle"),
        ("run absent.ndca --size 8x8", "absent.ndca"),
        ("run odd.rle", "Odd.rule"),
        ("run acorn.rle --rule B3/S9", "B3/S9"),
        ("run acorn.rle --size 4x4", "its size is 7x3"),
        ("run acorn.rle --soup 0.5", "give `--size`"),
        ("run acorn.rle --steps many", "--steps"),
        ("run warm.ndca", "no cells"),
        ("run warm.ndca --size 8", "2"),
        ("run warm.ndca --size 8by8", "such as 256x256"),
        ("run warm.ndca --size 9999999x9999999", "too large"),
        ("run warm.ndca --size 8x8 --soup 2", "2"),
        ("run warm.ndca --size 8x8 --edges fixed:3", "3"),
        ("run warm.ndca --size 8x8 --set gian=1", "`gain`"),
        ("run warm.ndca --size 8x8 --set gain=10", "9"),
        ("run warm.ndca --size 8x8 --set gain=0.5", "Integer"),
        ("run warm.ndca --size 8x8 --set u=nan", "finite"),
        ("run warm.ndca --size 8x8 --out haet=a.npy", "`heat`"),
        ("run warm.ndca --size 8x8 --out a.jpg", "the extensions are"),
        // It would not end, if the folder were tried only after the steps.
        (
            "run warm.ndca --size 8x8 --steps 99999999999999 --out absent/a.png",
            "absent/a.png",
        ),
    ] {
        here.fails(words, cause);
    }
}

#[test]
fn a_step_that_fails_names_its_line_and_writes_nothing() {
    let here = Folder::new();
    here.write(
        "ratio.ndca",
        "@states 3\n@transition { become #(1 / (2 - this.id) + 1) }",
    );
    here.write("old.rle", "kept");
    let said = here.fails(
        "run ratio.ndca --size 4x4 --steps 9 --out old.rle --csv log.csv",
        "division by zero",
    );
    assert!(said.contains("ratio.ndca:2:"), "{said}");
    assert_eq!(here.text("old.rle"), "kept");
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_run_leaves_files_as_they_were() {
    use std::process::{Command, Stdio};
    use std::time::Duration;

    let here = Folder::new();
    here.write("old.gif", "kept");
    for signal in ["-INT", "-TERM", "-KILL"] {
        let words = "run warm.ndca --size 32x32 --soup 0.5 --steps 10000000 --every 1 --out old.gif --out a.save --csv a.csv";
        let mut child = here.command(words).stderr(Stdio::null()).spawn().unwrap();
        let counts = format!("/proc/{}/io", child.id());
        let has_written = (0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            !std::fs::read_to_string(&counts)
                .unwrap()
                .contains("wchar: 0\n")
        });
        Command::new("kill")
            .args([signal, &child.id().to_string()])
            .status()
            .unwrap();
        assert!(!child.wait().unwrap().success() && has_written);
        assert_eq!(here.names(), ["acorn.rle", "old.gif", "warm.ndca"]);
        assert_eq!(here.text("old.gif"), "kept");
    }
}
