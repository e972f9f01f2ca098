//! Documents.

use anyhow::{Result, ensure};
use clap::{Args, Subcommand};
use coterie_engine::{
    Client,
    api::{self, DiffKind, DiffPart, DocRef, DocStatus, DocSummary, ExportFormat, SetAside},
};

use crate::{
    output::{Output, note, print_document, short, table, when, who},
    terminal::busy,
};

#[derive(Args)]
pub struct Target {
    group: String,
    doc: String,
}

#[derive(Args)]
pub struct Pieces {
    #[command(flatten)]
    target: Target,
    /// Ids from `coterie doc set-aside`
    #[arg(value_name = "PIECE", required_unless_present = "all")]
    pieces: Vec<String>,
    /// Every piece
    #[arg(long, conflicts_with = "pieces")]
    all: bool,
}

impl Pieces {
    /// The group, the document and the pieces' ids.
    async fn resolve(self, client: &Client) -> Result<(String, String, Vec<String>)> {
        let Self { target: Target { group, doc }, mut pieces, all } = self;
        if all {
            let request = api::ListSetAside { group: group.clone(), doc: doc.clone() };
            let work = client.call(request).await?.into_iter();
            pieces = work.flat_map(|work| work.pieces).map(|piece| piece.id).collect();
            ensure!(!pieces.is_empty(), "Nothing is set aside in this document.");
        }
        Ok((group, doc, pieces))
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// List a group's documents
    List { group: String },
    /// Start an empty document
    New { group: String, title: String },
    /// Add a text file as a new document, titled after the file
    Import {
        group: String,
        file: String,
        /// The code page of a file that is not Unicode, such as windows-1252 [default: a guess]
        #[arg(long, value_name = "NAME")]
        encoding: Option<String>,
    },
    /// Print a document's text, exactly
    Cat {
        #[command(flatten)]
        target: Target,
        /// As it was at a version from `coterie doc history`
        #[arg(long, value_name = "VERSION")]
        at: Option<String>,
    },
    /// Delete and insert text; positions and lengths count Unicode code points
    Splice {
        #[command(flatten)]
        target: Target,
        /// How many characters come before the change
        position: u64,
        /// How many characters to delete there
        delete: u64,
        /// What to insert there; it may be empty
        #[arg(allow_hyphen_values = true)]
        text: String,
    },
    /// Change a document's title
    Retitle {
        #[command(flatten)]
        target: Target,
        title: String,
    },
    /// Put a document in the archive
    Archive(Target),
    /// Take a document out of the archive
    Restore(Target),
    /// Write a document to a file
    Export {
        #[command(flatten)]
        target: Target,
        /// Markdown, or an Automerge document if the name ends in .automerge
        file: String,
        /// Markdown that includes your own edits that were set aside
        #[arg(long)]
        with_my_set_aside: bool,
    },
    /// Find words in a group's documents
    Search { group: String, query: String },
    /// List a document's versions, newest first
    History(Target),
    /// Show what one version changed
    Diff {
        #[command(flatten)]
        target: Target,
        version: String,
    },
    /// Bring back an earlier version, as a new edit
    Revert {
        #[command(flatten)]
        target: Target,
        version: String,
    },
    /// Show the edits that no longer count, whose they are and why
    SetAside(Target),
    /// Take over set-aside edits as your own
    Adopt(Pieces),
    /// Turn set-aside edits down, for everyone
    Reject(Pieces),
    /// Say which members hold the document as it is here
    Status(Target),
    /// Get a document that this device does not keep, and keep it from now on
    Fetch {
        #[command(flatten)]
        target: Target,
        /// How long to wait at most
        #[arg(long, value_name = "SECONDS", default_value_t = 30)]
        wait: u64,
    },
    /// Free the space that a document takes on this device; it stays listed
    Drop(Target),
    /// Write a new document from an editing trace, one event for each transaction
    Replay {
        group: String,
        #[arg(value_name = "TRACE.json.gz")]
        trace: String,
    },
}

impl Command {
    pub async fn run(self, client: &Client, out: Output) -> Result<()> {
        let added = |doc: &DocRef| [format!("Added document {}.", doc.doc)];
        match self {
            Self::List { group } => {
                out.report(&client.call(api::ShowGroup { group }).await?.docs, |it| doc_table(it))
            }
            Self::New { group, title } => {
                out.report(&client.call(api::CreateDoc { group, title }).await?, added)
            }
            Self::Import { group, file, encoding } => {
                let import = client.call(api::ImportDoc { group, path: file, encoding });
                let imported = busy("Importing", import).await?;
                if let Some(guess) = &imported.guessed_encoding {
                    note(&format!(
                        "Read as {guess}. If letters look wrong, import it with --encoding."
                    ));
                }
                out.report(&imported, |imported| added(&DocRef { doc: imported.doc.clone() }))
            }
            Self::Replay { group, trace } => {
                let replay = client.call(api::ReplayTrace { group, path: trace });
                out.report(&busy("Replaying", replay).await?, added)
            }
            Self::Cat { target: Target { group, doc }, at } => print_document(&match at {
                Some(event) => client.call(api::ShowVersion { group, doc, event }).await?.text,
                None => client.call(api::ReadDoc { group, doc }).await?.text,
            }),
            Self::Splice { target: Target { group, doc }, position, delete, text } => {
                Ok(client.call(api::SpliceDoc { group, doc, position, delete, text }).await?)
            }
            Self::Retitle { target: Target { group, doc }, title } => {
                client.call(api::RetitleDoc { group, doc, title: title.clone() }).await?;
                out.done(format!("Retitled to {title}."))
            }
            Self::Archive(Target { group, doc }) => {
                client.call(api::ArchiveDoc { group, doc, archived: true }).await?;
                out.done("Archived.")
            }
            Self::Restore(Target { group, doc }) => {
                client.call(api::ArchiveDoc { group, doc, archived: false }).await?;
                out.done("Restored.")
            }
            Self::Export { target: Target { group, doc }, file, with_my_set_aside } => {
                let format = export_format(&file, with_my_set_aside)?;
                let export = client.call(api::ExportDoc { group, doc, format, path: file.clone() });
                busy("Exporting", export).await?;
                out.done(format!("Wrote {file}."))
            }
            Self::Search { group, query } => search(client, out, group, query).await,
            Self::History(target) => history(client, out, target).await,
            Self::Diff { target: Target { group, doc }, version } => {
                let shown = client.call(api::ShowVersion { group, doc, event: version }).await?;
                out.report(&shown.since_previous, |diff| diff_lines(diff))
            }
            Self::Revert { target: Target { group, doc }, version } => {
                client.call(api::RestoreVersion { group, doc, event: version }).await?;
                out.done("That version is back, as a new edit.")
            }
            Self::SetAside(Target { group, doc }) => {
                let work = client.call(api::ListSetAside { group, doc }).await?;
                out.report(&work, |work| set_aside_lines(work))
            }
            Self::Adopt(chosen) => {
                let (group, doc, pieces) = chosen.resolve(client).await?;
                client.call(api::Adopt { group, doc, pieces }).await?;
                out.done("Adopted.")
            }
            Self::Reject(chosen) => {
                let (group, doc, pieces) = chosen.resolve(client).await?;
                client.call(api::Reject { group, doc, pieces }).await?;
                out.done("Rejected.")
            }
            Self::Status(Target { group, doc }) => {
                out.report(&client.call(api::GetDocStatus { group, doc }).await?, status_lines)
            }
            Self::Fetch { target: Target { group, doc }, wait } => {
                client.call(api::FetchDoc { group: group.clone(), doc: doc.clone() }).await?;
                busy("Fetching", client.call(api::AwaitDoc { group, doc, seconds: wait })).await?;
                out.done("The document is on this device.")
            }
            Self::Drop(Target { group, doc }) => {
                client.call(api::DropDoc { group, doc }).await?;
                out.done("Dropped. Its space is freed once a member who keeps it has been online. `coterie doc fetch` brings it back.")
            }
        }
    }
}

fn export_format(file: &str, with_my_set_aside: bool) -> Result<ExportFormat> {
    let automerge = file.to_lowercase().ends_with(".automerge");
    ensure!(!(automerge && with_my_set_aside), "Set-aside edits are exported as Markdown only.");
    Ok(match (automerge, with_my_set_aside) {
        (true, _) => ExportFormat::Automerge,
        (false, true) => ExportFormat::WithMySetAside,
        (false, false) => ExportFormat::Markdown,
    })
}

async fn search(client: &Client, out: Output, group: String, query: String) -> Result<()> {
    out.report(&client.call(api::Search { group, query }).await?, |hits| {
        let rows = hits.iter().map(|hit| {
            let parts = hit.snippet.iter().map(|part| match part.matched {
                true => format!("[{}]", part.text),
                false => part.text.replace('\n', " "),
            });
            [short(&hit.doc), hit.title.clone(), parts.collect()]
        });
        table(["DOC", "TITLE", "MATCH"], rows, "Nothing found.")
    })
}

async fn history(client: &Client, out: Output, Target { group, doc }: Target) -> Result<()> {
    out.report(&client.call(api::ListVersions { group, doc }).await?, |versions| {
        let rows = versions.iter().map(|version| {
            let size = format!("+{} -{}", version.inserted, version.deleted);
            [short(&version.event), when(version.time), who(&version.author), size]
        });
        table(["VERSION", "TIME", "BY", "CHARACTERS"], rows, "Nothing has been written yet.")
    })
}

pub fn doc_table<'a>(docs: impl IntoIterator<Item = &'a DocSummary>) -> Vec<String> {
    let rows = docs.into_iter().map(|doc| {
        let notes = [
            (doc.archived, "archived"),
            (!doc.kept, "not on this device"),
            (!doc.listed, "set aside"),
        ];
        let notes: Vec<_> = notes.iter().filter(|note| note.0).map(|note| note.1).collect();
        [short(&doc.doc), doc.title.clone(), notes.join(", ")]
    });
    table(["DOC", "TITLE", ""], rows, "No documents yet. Add one with `coterie doc import`.")
}

/// The inserted and deleted text alone, line by line.
pub fn diff_lines(diff: &[DiffPart]) -> Vec<String> {
    diff.iter().flat_map(|part| marked(part.kind, &part.text)).collect()
}

fn marked(kind: DiffKind, text: &str) -> Vec<String> {
    let mark = match kind {
        DiffKind::Same => return Vec::new(),
        DiffKind::Inserted => '+',
        DiffKind::Deleted => '-',
    };
    text.lines().map(|line| format!("  {mark} {line}")).collect()
}

fn set_aside_lines(work: &[SetAside]) -> Vec<String> {
    if work.is_empty() {
        return vec!["Nothing is set aside.".to_owned()];
    }
    let mut lines = Vec::new();
    for work in work {
        lines.push(format!("{}: {}", who(&work.author), work.reason));
        for piece in &work.pieces {
            lines.push(format!("  Piece {}", piece.id));
            lines.extend(marked(piece.kind, &piece.text));
        }
    }
    lines
}

fn status_lines(status: &DocStatus) -> Vec<String> {
    let DocStatus { missing_edits, held_by, other_members } = status;
    let mut lines = vec![format!("Held by {} of {other_members} other members.", held_by.len())];
    lines.extend(held_by.iter().map(|person| format!("  {}", who(person))));
    if *missing_edits > 0 {
        lines.push(format!("Edits that have not reached this device: {missing_edits}."));
    }
    lines
}
