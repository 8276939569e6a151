//! Runs the body of a test on several ranks, each of which is this program with that one test.

use crate::mpirun::mpirun;
use ndca_mpi::mpi::{self, topology::SimpleCommunicator};
use rustix::process::{Resource, Rlimit, setrlimit};
use std::path::PathBuf;
use std::process::{self, ExitCode, Stdio};
use std::{env, fs};
use tempfile::TempDir;

/// Set for ranks alone, to the name of the stage.
const STAGE: &str = "NDCA_TEST_STAGE";

/// What a rank prints once it has passed and left MPI.
const PASSED: &str = "<rank passed>";

/// A job that takes longer has hung.
const SECONDS: u32 = 180;

/// The same for a whole program, which does next to no work.
const PROGRAM_SECONDS: u32 = 40;

pub type World = SimpleCommunicator;

pub struct Job {
    test: String,
    seconds: u32,
    scratch: TempDir,
}

/// Runs `body` once for each of these numbers of ranks, in one empty folder.
pub fn on_ranks(counts: impl IntoIterator<Item = i32>, body: impl FnOnce(&World)) {
    if let Some(job) = Job::named(std::any::type_name_of_val(&body), |world, _| body(world)) {
        counts.into_iter().for_each(|ranks| job.pass(ranks, "only"));
    }
}

impl Job {
    /// In a rank, runs `body` with the name of the stage. In the test itself, gives the job.
    pub fn new(body: impl FnOnce(&World, &str)) -> Option<Self> {
        Self::named(std::any::type_name_of_val(&body), body)
    }

    /// As [`new`](Self::new), for a `main` that starts MPI itself.
    pub fn program(main: impl FnOnce(&str) -> ExitCode) -> Option<Self> {
        Self::of(std::any::type_name_of_val(&main), PROGRAM_SECONDS, main)
    }

    fn named(closure: &str, body: impl FnOnce(&World, &str)) -> Option<Self> {
        Self::of(closure, SECONDS, |stage| {
            let universe = mpi::initialize().unwrap();
            body(&universe.world(), stage);
            ExitCode::SUCCESS
        })
    }

    /// The type of a closure has the path of the test that it is written in.
    fn of(closure: &str, seconds: u32, main: impl FnOnce(&str) -> ExitCode) -> Option<Self> {
        if let Ok(stage) = env::var(STAGE) {
            if main(&stage) != ExitCode::SUCCESS {
                process::exit(1);
            }
            println!("{PASSED}");
            return None;
        }
        let path = closure.split_once("::").unwrap().1;
        let job = Self {
            test: path.trim_end_matches("::{{closure}}").into(),
            seconds,
            scratch: TempDir::new().unwrap(),
        };
        fs::create_dir(job.folder()).unwrap();
        Some(job)
    }

    /// The current folder of the ranks.
    pub fn folder(&self) -> PathBuf {
        self.scratch.path().join("work")
    }

    /// Runs a stage, after the shell's `prelude`, and tells whether all ranks passed, and what was
    /// printed.
    pub fn launch(&self, ranks: i32, stage: &str, prelude: &str) -> (bool, String) {
        let output = mpirun(ranks, self.seconds, self.scratch.path())
            .args(["sh", "-c", &format!("{prelude}\nexec \"$@\""), "sh"])
            .arg(env::current_exe().unwrap())
            .args([&self.test, "--exact", "--nocapture"])
            .env(STAGE, stage)
            .env("OMPI_MCA_mpi_yield_when_idle", "1")
            .env("OMPI_MCA_hwloc_base_binding_policy", "none")
            .env("OMPI_MCA_odls_base_sigkill_timeout", "0")
            .current_dir(self.folder())
            .stdin(Stdio::null())
            .output()
            .expect("the tests need `mpirun`");
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let passed = output.status.success() && text.matches(PASSED).count() == ranks as usize;
        assert!(!text.contains("time limit"), "{stage} hung:\n{text}");
        (passed, text)
    }

    pub fn pass(&self, ranks: i32, stage: &str) {
        let (passed, text) = self.launch(ranks, stage, "");
        assert!(passed, "{stage}, on {ranks} ranks:\n{text}");
    }

    /// Runs a stage that must fail and print `cause`, and gives all that was printed.
    pub fn fail(&self, ranks: i32, stage: &str, cause: &str) -> String {
        let (passed, text) = self.launch(ranks, stage, "");
        assert!(!passed && text.contains(cause), "{stage}:\n{text}");
        text
    }
}

/// Lowers a limit of this rank alone.
pub fn limit(resource: Resource, most: u64) {
    let (current, maximum) = (Some(most), Some(most));
    setrlimit(resource, Rlimit { current, maximum }).unwrap();
}
