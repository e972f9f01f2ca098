//! Importing and exporting documents.

use std::{fs, path::Path};

use coterie_core::{Cap, Seq};
use coterie_sync::Node;
use coterie_text::{
    Decoded, Draft, EditError, Events, FileNames, MAX_DOCUMENT_BYTES, decode_text, title_from_path,
};

use super::{
    Cache, DocKey,
    holding::is_given_up,
    is_out,
    library::{doc_text, new_doc, own_copy},
    log_draft,
};
use crate::{
    api::{
        DocRef, Error, ErrorCode, ExportDoc, ExportFormat, ExportGroup, ImportDoc, ImportedDoc,
        Result,
    },
    files::{file_error, read_file, write_file},
    local::Local,
    wording::{in_words, some_titles, title_of},
};

/// UTF-16 can take twice the bytes that the same text does in a document.
const MAX_IMPORT_BYTES: usize = 2 * MAX_DOCUMENT_BYTES + 2;

pub(crate) fn import_doc(local: &mut Local, request: ImportDoc) -> Result<ImportedDoc> {
    let (group, path) = (local.find_group(&request.group)?, Path::new(&request.path));
    local.require(local.chronicle(group)?, Cap::Write)?;
    let refuse = |code, cause: &dyn std::fmt::Display| {
        let name = path.file_name().unwrap_or_default().display();
        Error::new(code, format!("“{name}” cannot be imported: {cause}."))
    };
    let too_large = || refuse(ErrorCode::TooLarge, &EditError::TooLarge);
    let bytes = read_file(path, MAX_IMPORT_BYTES)?.ok_or_else(too_large)?;
    let Decoded { text, guess } = decode_text(&bytes, request.encoding.as_deref())
        .map_err(|cause| refuse(ErrorCode::NotText, &cause))?;
    if text.len() > MAX_DOCUMENT_BYTES {
        return Err(too_large());
    }
    let DocRef { doc } = new_doc(local, group, &title_from_path(path), |author, salt, doc| {
        log_draft(author, salt, doc, Draft::beginning(&text))
    })?;
    Ok(ImportedDoc { doc, guessed_encoding: guess.map(str::to_owned) })
}

pub(crate) fn export_doc(local: &Local, cache: &mut Cache, request: ExportDoc) -> Result<()> {
    let key = own_copy(local, DocKey::find(local, &request.group, &request.doc)?);
    let text = doc_text(local, cache, key)?;
    let (document, chronicle) = cache.get(local, key)?;
    let counts_or_is_mine =
        |edit: Seq| Events::is_effective(chronicle, edit) || chronicle.author(edit) == local.key();
    let bytes = match request.format {
        ExportFormat::Markdown => text.into_bytes(),
        ExportFormat::WithMySetAside => document.text_under(&counts_or_is_mine).into_bytes(),
        ExportFormat::Automerge => document.to_automerge(chronicle),
    };
    write_file(Path::new(&request.path), &bytes, true)
}

pub(crate) fn export_group(
    local: &Local,
    peers: &Node,
    cache: &mut Cache,
    request: ExportGroup,
) -> Result<Vec<String>> {
    let (group, folder) = (local.find_group(&request.group)?, Path::new(&request.folder));
    let chronicle = local.chronicle(group)?;
    let listed = chronicle
        .docs()
        .filter(|doc| doc.listed && !is_given_up(local, peers, DocKey { group, doc: doc.id }));
    let mut docs: Vec<_> =
        listed.map(|doc| (doc.archived, title_of(chronicle, doc.id).to_owned(), doc.id)).collect();
    docs.sort();
    // Nothing is written unless every document can be, or the rest will never come.
    let (mut ready, mut missing) = (Vec::new(), Vec::new());
    for (_, title, doc) in &docs {
        let key = own_copy(local, DocKey { group, doc: *doc });
        match doc_text(local, cache, key) {
            Ok(_) => ready.push((title, key)),
            Err(error) if error.code == ErrorCode::NotFetched && is_out(local, group) => {
                missing.push(title.as_str())
            }
            Err(error) => {
                return Err(Error::new(
                    error.code,
                    format!("“{title}” cannot be exported. {error}"),
                ));
            }
        }
    }

    let mut names = FileNames::default();
    let entries = fs::create_dir_all(folder).and_then(|()| fs::read_dir(folder));
    for entry in entries.map_err(|error| file_error("written", folder, &error))?.flatten() {
        names.reserve(&entry.file_name().to_string_lossy());
    }
    let mut written = Vec::new();
    for (title, key) in ready {
        let name = names.for_title(title);
        write_file(&folder.join(&name), doc_text(local, cache, key)?.as_bytes(), false)?;
        written.push(name);
    }
    if missing.is_empty() {
        return Ok(written);
    }
    let titles = in_words(&some_titles(missing));
    let message = format!(
        "The text of {titles} is not on this device. Any other documents have been exported."
    );
    Err(Error::new(ErrorCode::NotFetched, message))
}
