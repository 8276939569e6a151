//! Saving leaves a usable checkpoint and other files alone, whatever happens to ranks and disks.

use crate::job::{Job, World, limit, on_ranks};
use crate::rules::Life;
use crate::twin::{Twin, assert_error, assert_same, both};
use ndca::ErrorKind;
use ndca_mpi::DistributedGrid;
use ndca_mpi::mpi::traits::{Communicator, CommunicatorCollectives};
use rustix::process::{Resource, Signal, getpid, kill_process};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::{env, fs, path::Path, thread};

/// Its cells take about 100,000 bytes.
const SIZE: [usize; 2] = [4096, 200];

/// An offset within the last of three slabs.
const MID_WRITE: u64 = 90_000;

fn listing(folder: impl AsRef<Path>) -> Vec<String> {
    let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
    let mut names: Vec<_> = fs::read_dir(folder).unwrap().flatten().map(name).collect();
    names.sort();
    names
}

/// Saves a soup, and steps it on.
fn saved_soup(world: &World) -> DistributedGrid<Life> {
    let mut grid = Twin::soup(world, SIZE).split;
    grid.save_checkpoint("run").unwrap();
    grid.step().unwrap();
    grid
}

/// Checks that the checkpoint holds some generation of that soup, saves it again, and tells which.
fn recover(world: &World) -> u64 {
    let grid = DistributedGrid::<Life>::from_checkpoint(world, "run").unwrap();
    let mut whole = Twin::<Life>::soup(world, SIZE).whole;
    whole.run(grid.generation()).unwrap();
    assert_same(&grid, &whole);
    grid.save_checkpoint("run").unwrap();
    grid.generation()
}

#[test]
fn a_rank_dies_in_mid_write() {
    let Some(job) = Job::new(|world, stage| {
        if stage == "recover" {
            return assert_eq!(recover(world), 0);
        }
        let grid = saved_soup(world);
        if world.rank() == 2 {
            // The kernel kills a process as it writes past this limit.
            limit(Resource::Core, 0);
            limit(Resource::Fsize, MID_WRITE);
        }
        grid.save_checkpoint("run").unwrap();
    }) else {
        return;
    };
    job.fail(3, "die", "signal");
    let names = listing(job.folder());
    assert!(
        names.len() == 2 && names[1].ends_with(".draft"),
        "{names:?}"
    );
    let draft = fs::read(job.folder().join(&names[1])).unwrap();
    let (written, unwritten) = draft.split_at(MID_WRITE as usize);
    assert!(!written.ends_with(&[0; 100]));
    assert!(unwritten.iter().all(|&byte| byte == 0));

    job.pass(2, "recover");
    assert_eq!(listing(job.folder()), ["run"]);
}

#[test]
fn the_rank_that_publishes_is_killed() {
    let Some(job) = Job::new(|world, stage| {
        if stage == "recover" {
            recover(world);
            return;
        }
        let mut grid = saved_soup(world);
        if world.rank() == 0 {
            thread::spawn(|| {
                while listing(".").len() < 2 {}
                kill_process(getpid(), Signal::KILL).unwrap();
            });
        }
        loop {
            grid.save_checkpoint("run").unwrap();
            grid.step().unwrap();
        }
    }) else {
        return;
    };
    job.fail(2, "die", "signal");
    job.pass(3, "recover");
}

#[test]
fn one_rank_cannot_write() {
    let Some(job) = Job::new(|world, _| {
        let grid = saved_soup(world);
        let before = fs::read("run").unwrap();
        if world.rank() == 2 {
            limit(Resource::Fsize, MID_WRITE);
        }
        let saved = grid.save_checkpoint("run");
        assert_error(saved.clone(), ErrorKind::Io, "File too large");
        assert_error(saved, ErrorKind::Io, "on rank 2");
        assert_eq!(listing("."), ["run"]);
        assert!(fs::read("run").unwrap() == before);
    }) else {
        return;
    };
    // Without its signal, the limit is an error like that of a full disk.
    let (passed, text) = job.launch(3, "fail", "trap '' XFSZ");
    assert!(passed, "{text}");
}

#[test]
fn ranks_that_share_no_folder() {
    on_ranks([2], |world| {
        let mut grid = saved_soup(world);
        grid.step().unwrap();
        fs::create_dir_all("elsewhere").unwrap();
        grid.save_checkpoint("elsewhere/run").unwrap();
        grid.save_checkpoint("here").unwrap();
        if world.rank() == 1 {
            env::set_current_dir("elsewhere").unwrap();
        }
        let load = |path| DistributedGrid::<Life>::from_checkpoint(world, path);
        assert_error(load("here"), ErrorKind::Io, "on rank 1");
        assert_error(load("run"), ErrorKind::Value, "but rank 1 finds a file");
        let saved = grid.save_checkpoint("run");
        assert_error(saved, ErrorKind::Io, "every rank must see the same folder");
        assert!(listing(".").iter().all(|name| !name.ends_with(".draft")));
    });
}

#[test]
fn only_our_own_files_are_replaced() {
    on_ranks([2], |world| {
        let mut twin = Twin::<Life>::soup(world, [8, 8]);
        twin.split.save_checkpoint("run").unwrap();
        let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        if world.rank() == 0 {
            let drafts = ["run.00000000000000ab.draft", "other.00000000000000ab.draft"];
            for copy in [drafts[0], drafts[1], "run.ab.draft", "run.old", "locked"] {
                fs::copy("run", copy).unwrap();
            }
            fs::write("run.00000000000000cd.draft", "a thesis").unwrap();
            fs::write("notes", "a thesis").unwrap();
            fs::write("empty", "").unwrap();
            fs::set_permissions("run", PermissionsExt::from_mode(0o640)).unwrap();
            fs::set_permissions("locked", PermissionsExt::from_mode(0o444)).unwrap();
            symlink("run", "link").unwrap();
        }
        world.barrier();
        let mut expected = listing(".");
        expected.retain(|name| name != "run.00000000000000ab.draft");
        both!(twin.step()).unwrap();

        let save = |path| twin.split.save_checkpoint(path);
        assert_error(save("notes"), ErrorKind::Io, "not a checkpoint");
        assert_error(save("locked"), ErrorKind::Io, "read-only");
        assert_error(save("."), ErrorKind::Io, "not a regular file");
        assert_error(save("absent/run"), ErrorKind::Io, "No such file");
        assert_error(save(""), ErrorKind::Io, "cannot save the checkpoint");
        save("empty").unwrap();
        save("link").unwrap();
        assert_eq!(listing("."), expected);
        assert_eq!(fs::read("notes").unwrap(), b"a thesis");
        assert_eq!(fs::read("run").unwrap(), fs::read("empty").unwrap());
        assert_eq!(mode("run"), 0o640);
    });
}

#[test]
fn a_save_follows_links_to_a_file_that_is_not_there_yet() {
    on_ranks([2], |world| {
        if world.rank() == 0 {
            fs::create_dir("store").unwrap();
            symlink("store/next", "link").unwrap();
            symlink("run", "store/next").unwrap();
            symlink("absent/run", "astray").unwrap();
            symlink("loop", "loop").unwrap();
        }
        let twin = Twin::<Life>::soup(world, [8, 8]);
        let save = |path| twin.split.save_checkpoint(path);
        assert_error(save("astray"), ErrorKind::Io, "No such file");
        assert_error(save("loop"), ErrorKind::Io, "its links form a loop");
        save("link").unwrap();
        assert!(Path::new("link").is_symlink() && Path::new("store/next").is_symlink());
        assert_eq!(listing("store"), ["next", "run"]);
        let loaded = DistributedGrid::<Life>::from_checkpoint(world, "store/run");
        assert_same(&loaded.unwrap(), &twin.whole);
    });
}

#[test]
fn a_save_takes_any_name_that_the_file_system_does() {
    on_ranks([2], |world| {
        let twin = Twin::<Life>::soup(world, [8, 8]);
        let mut names = [232, 233, 240, 255].map(|len| "n".repeat(len)).to_vec();
        names.push("🦠".repeat(63));
        for name in &names {
            twin.split.save_checkpoint(name).unwrap();
            let loaded = DistributedGrid::<Life>::from_checkpoint(world, name);
            assert_same(&loaded.unwrap(), &twin.whole);
        }
        let saved = twin.split.save_checkpoint("n".repeat(256));
        assert_error(saved, ErrorKind::Io, "too long");
        assert_eq!(listing("."), names);
    });
}

#[test]
fn a_long_name_has_drafts_of_its_own() {
    let name = |last: &str| "n".repeat(239) + last;
    let Some(job) = Job::new(move |world, stage| {
        let grid = Twin::<Life>::soup(world, SIZE).split;
        if stage == "die" && world.rank() == 1 {
            limit(Resource::Core, 0);
            limit(Resource::Fsize, MID_WRITE);
        }
        let last = if stage == "other" { "b" } else { "a" };
        grid.save_checkpoint(name(last)).unwrap();
    }) else {
        return;
    };
    job.fail(2, "die", "signal");
    job.pass(2, "other");
    assert!(listing(job.folder())[0].ends_with(".draft"));
    job.pass(2, "same");
    assert_eq!(listing(job.folder()), [name("a"), name("b")]);
}
