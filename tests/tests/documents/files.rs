//! Importing and exporting real files.

use std::fs::{self, File};

use coterie_engine::api::*;
use coterie_tests::Actor;

use crate::{Desk, on, text_of};

#[test]
fn a_windows_file_is_imported_as_a_clean_one() {
    let (ana, folder) = (Actor::new("Ana"), tempfile::tempdir().unwrap());
    let (group, path) = (ana.create("Club"), folder.path().join("Re\u{301}sume\u{301}.MD"));
    let bytes: Vec<u8> = "\u{feff}# Café\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(&path, bytes).unwrap();
    ana.ok(ImportDoc { group: group.clone(), encoding: None, path: text_of(&path) });
    assert_eq!(ana.read(&group, "Résumé"), "# Café\n");
}

#[test]
fn a_file_that_cannot_be_imported_says_why_and_leaves_no_document() {
    let (ana, folder) = (Actor::new("Ana"), tempfile::tempdir().unwrap());
    let group = ana.create("Club");
    fs::write(folder.path().join("report.md"), b"%PDF-1.4\n").unwrap();
    fs::write(folder.path().join("long.md"), vec![b'x'; (16 << 20) + 1]).unwrap();
    File::create(folder.path().join("huge.md")).unwrap().set_len(1 << 40).unwrap();
    for (name, code, cause) in [
        ("report.md", ErrorCode::NotText, "a PDF"),
        ("long.md", ErrorCode::TooLarge, "16 MiB"),
        ("huge.md", ErrorCode::TooLarge, "16 MiB"),
        ("absent.md", ErrorCode::NotFound, "absent.md"),
        (".", ErrorCode::Invalid, "a folder"),
    ] {
        let error = ana.fails(ImportDoc {
            group: group.clone(),
            encoding: None,
            path: text_of(&folder.path().join(name)),
        });
        assert!(error.code == code && error.message.contains(cause), "{error}");
    }
    assert_eq!(ana.show(&group).docs, []);
}

#[test]
fn a_group_is_exported_to_safe_distinct_files_and_overwrites_nothing() {
    let (ana, root) = (Actor::new("Ana"), tempfile::tempdir().unwrap());
    let (group, folder) = (ana.create("Club"), root.path().join("out"));
    for title in ["../x", "CON", "Same", "Same"] {
        ana.new_doc(&group, title, title);
    }
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("x.md"), "already here").unwrap();
    let names = ana.ok(ExportGroup { group, folder: text_of(&folder) });
    assert_eq!(names, ["x (2).md", "_CON.md", "Same.md", "Same (2).md"]);
    let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap();
    assert_eq!(["x.md", "x (2).md", "Same (2).md"].map(read), ["already here", "../x", "Same"]);
    assert_eq!([root.path(), &folder].map(|dir| fs::read_dir(dir).unwrap().count()), [1, 5]);
}

#[test]
fn an_export_replaces_the_chosen_file_or_says_why_it_cannot() {
    let Desk { ana, page, .. } = Desk::new("é😀\n");
    assert_eq!(page.exported(&ana, ExportFormat::Markdown), "é😀\n".as_bytes());
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path().join("no/such.md"), folder.path().to_owned()] {
        let error = ana
            .fails(on!(page, ExportDoc { format: ExportFormat::Markdown, path: text_of(&path) }));
        assert!(error.message.contains("could not be written"), "{error}");
    }
}
