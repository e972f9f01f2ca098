//! Importing and exporting documents.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::Path,
};

use coterie_core::{Cap, Seq};
use coterie_text::{
    Decoded, Draft, EditError, Events, FileNames, MAX_DOCUMENT_BYTES, decode_text, title_from_path,
};

use super::log_draft;
use crate::{
    Device,
    api::{
        DocRef, Error, ErrorCode, ExportDoc, ExportFormat, ExportGroup, ImportDoc, ImportedDoc,
        Result,
    },
    device::title_of,
};

/// UTF-16 can take twice the bytes that the same text does in a document.
const MAX_IMPORT_BYTES: usize = 2 * MAX_DOCUMENT_BYTES + 2;

fn file_error(action: &str, path: &Path, error: &io::Error) -> Error {
    let code = match error.kind() {
        io::ErrorKind::NotFound => ErrorCode::NotFound,
        io::ErrorKind::StorageFull => ErrorCode::DiskFull,
        _ => ErrorCode::Io,
    };
    Error::new(code, format!("“{}” could not be {action}: {error}.", path.display()))
}

/// A file's bytes, or `None` if there are more than `limit`.
pub(crate) fn read_file(path: &Path, limit: usize) -> Result<Option<Vec<u8>>> {
    let failed = |error| file_error("read", path, &error);
    let metadata = fs::metadata(path).map_err(failed)?;
    // Opening a pipe or a device could block for ever.
    if !metadata.is_file() {
        let kind = if metadata.is_dir() { "a folder" } else { "a pipe or a device" };
        let message = format!("“{}” is {kind}, not a file.", path.display());
        return Err(Error::new(ErrorCode::Invalid, message));
    }
    if metadata.len() > limit as u64 {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(failed)?;
    file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    Ok((bytes.len() <= limit).then_some(bytes))
}

/// Writes under another name first, so that a failure leaves an existing file as it was.
fn write_file(path: &Path, bytes: &[u8], overwrite: bool) -> Result<()> {
    let write = || {
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let existing = fs::metadata(&path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Err(io::Error::other("something other than a file has that name"));
        }
        let folder = path.parent().unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        draft.write_all(bytes)?;
        draft.as_file().sync_all()?;
        if overwrite { draft.persist(&path) } else { draft.persist_noclobber(&path) }?;
        Ok(())
    };
    write().map_err(|error| file_error("written", path, &error))
}

impl Device {
    pub(crate) fn import_doc(&mut self, request: ImportDoc) -> Result<ImportedDoc> {
        let (group, path) = (self.find_group(&request.group)?, Path::new(&request.path));
        self.require(self.chronicle(group)?, Cap::Write)?;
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
        let DocRef { doc } = self.new_doc(group, &title_from_path(path), |author, salt, doc| {
            log_draft(author, salt, doc, Draft::beginning(&text))
        })?;
        Ok(ImportedDoc { doc, guessed_encoding: guess.map(str::to_owned) })
    }

    pub(crate) fn export_doc(&mut self, request: ExportDoc) -> Result<()> {
        let key = self.find_key(&request.group, &request.doc)?;
        let text = self.doc_text(key.group, key.doc)?;
        let (document, chronicle) = self.loaded(key)?;
        let counts_or_is_mine =
            |edit: Seq| Events::is_effective(chronicle, edit) || chronicle.author(edit) == self.key;
        let bytes = match request.format {
            ExportFormat::Markdown => text.into_bytes(),
            ExportFormat::WithMySetAside => document.text_under(&counts_or_is_mine).into_bytes(),
            ExportFormat::Automerge => document.to_automerge(chronicle),
        };
        write_file(Path::new(&request.path), &bytes, true)
    }

    pub(crate) fn export_group(&mut self, request: ExportGroup) -> Result<Vec<String>> {
        let (group, folder) = (self.find_group(&request.group)?, Path::new(&request.folder));
        let chronicle = self.chronicle(group)?;
        let listed = chronicle.docs().filter(|doc| doc.listed);
        let mut docs: Vec<_> = listed
            .map(|doc| (doc.archived, title_of(chronicle, doc.id).to_owned(), doc.id))
            .collect();
        docs.sort();
        // Nothing is written unless every document can be.
        for (_, title, doc) in &docs {
            self.doc_text(group, *doc).map_err(|error| {
                Error::new(error.code, format!("“{title}” cannot be exported. {error}"))
            })?;
        }

        let mut names = FileNames::default();
        let entries = fs::create_dir_all(folder).and_then(|()| fs::read_dir(folder));
        for entry in entries.map_err(|error| file_error("written", folder, &error))?.flatten() {
            names.reserve(&entry.file_name().to_string_lossy());
        }
        let mut written = Vec::new();
        for (_, title, doc) in docs {
            let name = names.for_title(&title);
            write_file(&folder.join(&name), self.doc_text(group, doc)?.as_bytes(), false)?;
            written.push(name);
        }
        Ok(written)
    }
}
