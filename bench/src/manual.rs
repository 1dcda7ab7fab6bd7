//! Keeping docs/benchmarks.md: each suite has a section, which its latest report replaces.

use std::fs;

use crate::harness::repository;
use crate::{Bench, Report, Result};

fn hardware(bench: &Bench) -> String {
    let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model =
        processors.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let versions: Vec<_> =
        bench.languages.iter().map(|(language, version)| format!("{language} {version}")).collect();
    format!("## Hardware\n\n{}, {cores} cores, Linux. {}.\n", model.unwrap_or("x86-64"), versions.join(", "))
}

/// The page with `section` in place of the one with the same heading, or else at the end.
fn with_section(page: &str, section: &str) -> String {
    let heading = section.lines().next().unwrap_or_default();
    let Some((before, rest)) = page.split_once(&format!("\n{heading}\n")) else {
        return format!("{page}\n{section}");
    };
    format!("{before}\n{section}{}", rest.find("\n## ").map_or("", |end| &rest[end..]))
}

pub fn write(bench: &Bench, suite: &str, report: &Report) -> Result<()> {
    let file = format!("benchmarks-{suite}.svg");
    if let Some(chart) = &report.chart {
        fs::write(repository("docs").join(&file), chart.to_svg())?;
    }
    let section = report.to_markdown(Some(&file));
    let path = repository("docs/benchmarks.md");
    let page = with_section(&fs::read_to_string(&path)?, &hardware(bench));
    Ok(fs::write(path, with_section(&page, &section))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_section_replaces_only_its_namesake() {
        let page = "# T\n\n## A\n\nold\n\n## B\n\nkept\n";
        assert_eq!(with_section(page, "## A\n\nnew\n"), "# T\n\n## A\n\nnew\n\n## B\n\nkept\n");
        assert_eq!(with_section(page, "## B\n\nnew\n"), "# T\n\n## A\n\nold\n\n## B\n\nnew\n");
        assert_eq!(with_section(page, "## C\n"), format!("{page}\n## C\n"));
    }
}
