//! Documents through the engine's commands, and `simulate`.

mod aside;
mod files;
mod hostile;
mod library;
mod scenarios;
mod sessions;
mod traces;
mod versions;

use coterie_engine::api::*;
use coterie_tests::Actor;

/// A document that its owner, Ana, shares with two editors.
struct Desk {
    ana: Actor,
    bo: Actor,
    cy: Actor,
    page: Page,
}

impl Desk {
    fn new(text: &str) -> Self {
        let ana = Actor::new("Ana");
        let group = ana.create("Club");
        let doc = ana.new_doc(&group, "Notes", text);
        let [bo, cy] = ["Bo", "Cy"].map(|name| ana.admit(&group, name, Role::Editor));
        bo.meet(&ana);
        Self { ana, bo, cy, page: Page { group, doc } }
    }
}

struct Page {
    group: String,
    doc: String,
}

/// A command about a page's document.
macro_rules! on {
    ($page:expr, $command:ident $({ $($fields:tt)* })?) => {
        $command { group: $page.group.clone(), doc: $page.doc.clone(), $($($fields)*)? }
    };
}
pub(crate) use on;

impl Page {
    #[track_caller]
    fn read(&self, reader: &Actor) -> String {
        reader.read(&self.group, &self.doc)
    }

    #[track_caller]
    fn splice(&self, writer: &Actor, position: u64, delete: u64, text: &str) {
        writer.splice(&self.group, &self.doc, position, delete, text);
    }

    /// The titles of the documents that a search finds.
    fn found(&self, searcher: &Actor, query: &str) -> Vec<String> {
        let hits = searcher.ok(Search { group: self.group.clone(), query: query.into() });
        hits.into_iter().map(|hit| hit.title).collect()
    }

    fn exported(&self, exporter: &Actor, format: ExportFormat) -> Vec<u8> {
        let file = tempfile::NamedTempFile::new().unwrap();
        exporter.ok(on!(self, ExportDoc { format, path: text_of(file.path()) }));
        std::fs::read(file.path()).unwrap()
    }
}

fn text_of(path: &std::path::Path) -> String {
    path.to_str().unwrap().to_owned()
}

fn marked(diff: &[DiffPart]) -> String {
    let mark = |DiffPart { kind, text }: &DiffPart| match kind {
        DiffKind::Same => text.clone(),
        DiffKind::Inserted => format!("[+{text}]"),
        DiffKind::Deleted => format!("[-{text}]"),
    };
    diff.iter().map(mark).collect()
}
