//! Tells a rule's author how it runs: its kernels, its dearest lines, and what keeps it awake.

use super::phase::Part;
use crate::automaton::{Automaton, Role};
use crate::diagnostic::counted;
use crate::ir::Line;
use crate::kernel::{self, Choice, Kernel};
use crate::kir::Module;
use crate::optimise::is_random;
use crate::program::Phase;
use std::collections::BTreeSet;

/// The most lines that are named for their draws.
const NAMED: usize = 8;

/// Some paragraphs, each under a heading.
pub fn text(
    automaton: &Automaton,
    choice: &Choice,
    parts: &[Part<'_>],
    (kernels, phases): (&[Kernel], &[Phase]),
    module: &Module,
) -> String {
    let mut sections = vec![
        ("Cells".to_owned(), cells(automaton, &kernels[0])),
        ("Kernel".to_owned(), choice.candidates.clone()),
    ];
    let mut awake = Vec::new();
    for (number, (kernel, written)) in kernels.iter().zip(&automaton.phases).enumerate() {
        let directive = automaton.directive_lines.get(written.repeat.directive);
        // An imported rule has no lines.
        let directive =
            directive.filter(|line| !automaton.file_names[line.file as usize].is_empty());
        let mut title = format!("Phase {}", number + 1);
        title.extend(directive.map(|&line| format!(" ({})", place(automaton, line))));
        let share = kernel.estimate() / kernel::estimate(kernels);
        let mut lines = vec![format!(
            "{}{}, about {:.0} cycles for 512 cells, {:.0}% of the kernels' work",
            kernel.kind.name(),
            match kernel.times {
                1 => String::new(),
                times => format!(", {times} times"),
            },
            kernel.estimate(),
            100.0 * share
        )];
        lines.extend(kernel::techniques(std::slice::from_ref(kernel), module));
        if !written.transforms.is_empty() {
            let transforms = counted(written.transforms.len(), "Fourier transform");
            lines.push(format!("its wide sums come from {transforms} before it"));
        }
        let dearest = kernel.advice.iter().flatten();
        let dearest = dearest.filter(|advice| advice.share * share >= 0.01);
        lines.extend(dearest.map(|advice| advice.entry(share, &automaton.file_names)));
        awake.extend(
            wakefulness(automaton, &parts[number], &phases[number])
                .map(|cause| format!("{title} {cause}")),
        );
        sections.push((title, lines));
    }
    if awake.is_empty() {
        awake.push("no phase depends on a draw or on the generation, so cells sleep once they stop changing".into());
    }
    sections.push(("What keeps a still grid awake".into(), awake));
    let section = |(title, lines): &(String, Vec<String>)| {
        let lines = lines.iter().map(|line| format!("  {line}\n"));
        format!("{title}\n{}", String::from_iter(lines))
    };
    Vec::from_iter(sections.iter().map(section)).join("\n")
}

fn place(automaton: &Automaton, Line { file, number, .. }: Line) -> String {
    format!("{}:{number}", automaton.file_names[file as usize])
}

/// The room that a cell takes in one generation.
fn cells(automaton: &Automaton, kernel: &Kernel) -> Vec<String> {
    if let Some(planes) = kernel.planes {
        return vec![format!("{} each", counted(planes, "bit"))];
    }
    let (kept, scratch) = (automaton.fields).split_at(automaton.kept_fields().len());
    let total: usize = automaton.fields.iter().map(|field| field.width()).sum();
    let mut lines = vec![
        format!("{} each", counted(1 + total, "byte")),
        "1 for the state".into(),
    ];
    for field in kept.iter().filter(|field| field.is_first()) {
        let kind = if field.role == Role::Map {
            "map"
        } else {
            "field"
        };
        let components = kept
            .iter()
            .filter(|it| it.quantity.name == field.quantity.name);
        let bytes: usize = components.map(|it| it.width()).sum();
        lines.push(format!("{bytes} for the {kind} `{}`", field.quantity.name));
    }
    let spare: usize = scratch.iter().map(|field| field.width()).sum();
    lines.extend((spare > 0).then(|| format!("{spare} for scratch fields, which no save holds")));
    lines
}

/// Why cells that do not change may stay awake under a phase, if they may.
fn wakefulness(automaton: &Automaton, part: &Part<'_>, phase: &Phase) -> Option<String> {
    phase.is_random.then_some(())?;
    let graph = &part.function.graph;
    let random = graph.live(&part.function.results()).into_iter();
    let random = random.filter(|&id| is_random(&graph[id].op) && graph[id].line.number > 0);
    let lines = BTreeSet::from_iter(random.map(|id| Line {
        within: 0,
        ..graph[id].line
    }));
    let mut places = Vec::from_iter(lines.iter().take(NAMED).map(|&line| place(automaton, line)));
    places.extend((lines.len() > NAMED).then(|| "and more".into()));
    let places = match places.is_empty() {
        true => String::new(),
        false => format!(" at {}", places.join(", ")),
    };
    let effect = match phase.probe {
        Some(_) => "a cell stays awake for as long as that could change it",
        None => "it is too long to tell where that matters, so no cell sleeps",
    };
    Some(format!("draws or reads the generation{places}: {effect}"))
}
