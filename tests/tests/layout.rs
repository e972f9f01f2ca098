//! Sibling modules import each other in one direction only, and `Device` stays in its folder.
//!
//! A module stands for everything below it, and may share names with its parent both ways. Only
//! paths are followed: a method call names no module.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use proc_macro2::{TokenStream, TokenTree};
use syn::{
    Attribute, Item, UseTree,
    visit::{self, Visit},
};

/// A path, by segment. That of a crate's root module is empty.
type Names = Vec<String>;

fn joined(path: &[String], name: impl ToString) -> Names {
    [path, &[name.to_string()]].concat()
}

fn shown(module: &[String]) -> String {
    [&["crate".to_owned()], module].concat().join("::")
}

fn names_of(path: &syn::Path) -> Names {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect()
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let mut conditions = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    conditions.any(|cfg| cfg.parse_args::<syn::Ident>().is_ok_and(|name| name == "test"))
}

/// What one module's own source says, with paths as they are written.
#[derive(Default)]
struct Module {
    defined: BTreeSet<String>,
    imports: BTreeMap<String, Names>,
    globs: Vec<Names>,
    mentioned: BTreeSet<Names>,
    implemented: Vec<Names>,
    children: Vec<syn::ItemMod>,
}

impl Module {
    fn import(&mut self, prefix: &[String], tree: &UseTree) {
        let (name, alias) = match tree {
            UseTree::Path(path) => return self.import(&joined(prefix, &path.ident), &path.tree),
            UseTree::Group(all) => return all.items.iter().for_each(|t| self.import(prefix, t)),
            UseTree::Glob(_) => {
                self.mentioned.insert(prefix.to_vec());
                return self.globs.push(prefix.to_vec());
            }
            UseTree::Name(used) => (&used.ident, None),
            UseTree::Rename(used) => (&used.ident, Some(used.rename.to_string())),
        };
        let path = if name == "self" { prefix.to_vec() } else { joined(prefix, name) };
        self.imports.insert(alias.unwrap_or_else(|| path[path.len() - 1].clone()), path.clone());
        self.mentioned.insert(path);
    }

    /// Finds paths and type definitions in a macro's input, which `syn` leaves unparsed.
    fn scan(&mut self, tokens: TokenStream) {
        let (mut path, mut before) = (Names::new(), String::new());
        for token in tokens {
            match &token {
                TokenTree::Group(group) => self.scan(group.stream()),
                TokenTree::Ident(name) => {
                    if ["struct", "enum", "type"].contains(&before.as_str()) {
                        self.defined.insert(name.to_string());
                    }
                    path = joined(if before == "::" { &path } else { &[] }, name);
                    self.mentioned.insert(path.clone());
                }
                _ => {}
            }
            let text = token.to_string();
            before = if before == ":" && text == ":" { "::".into() } else { text };
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        let (attributes, name) = match item {
            Item::Const(item) => (&item.attrs, Some(&item.ident)),
            Item::Enum(item) => (&item.attrs, Some(&item.ident)),
            Item::Fn(item) => (&item.attrs, Some(&item.sig.ident)),
            Item::Static(item) => (&item.attrs, Some(&item.ident)),
            Item::Struct(item) => (&item.attrs, Some(&item.ident)),
            Item::Trait(item) => (&item.attrs, Some(&item.ident)),
            Item::Type(item) => (&item.attrs, Some(&item.ident)),
            Item::Macro(item) => (&item.attrs, item.ident.as_ref()),
            Item::Impl(item) => (&item.attrs, None),
            Item::Mod(item) => (&item.attrs, None),
            Item::Use(item) => (&item.attrs, None),
            _ => return,
        };
        if !is_for_tests(attributes) {
            self.defined.extend(name.map(ToString::to_string));
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        if !is_for_tests(&method.attrs) {
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        if let syn::Type::Path(target) = &*item.self_ty {
            self.implemented.push(names_of(&target.path));
        }
        visit::visit_item_impl(self, item);
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        self.children.push(item.clone());
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.import(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mentioned.insert(names_of(path));
        visit::visit_path(self, path);
    }

    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        self.scan(tokens.clone());
    }
}

/// A module, or the item that it defines under a name.
#[derive(Debug, PartialEq)]
struct Definition {
    module: Names,
    item: Option<String>,
}

/// The lookups under way, since globs can lead back to where they began.
type Trail = Vec<(Names, String)>;

/// For each module, the siblings that it imports, with one place where it does.
type Imports = BTreeMap<Names, BTreeMap<Names, String>>;

#[derive(Default)]
struct Crate(BTreeMap<Names, Module>);

fn parse(candidates: [PathBuf; 2]) -> Vec<Item> {
    let source = candidates.iter().find_map(|file| fs::read_to_string(file).ok());
    let source = source.unwrap_or_else(|| panic!("neither of {candidates:?} can be read"));
    syn::parse_file(&source).unwrap_or_else(|error| panic!("{candidates:?}: {error}")).items
}

impl Crate {
    fn read(folder: &Path) -> Self {
        let (mut this, src) = (Self::default(), folder.join("src"));
        this.add(Names::new(), &parse([src.join("lib.rs"), src.join("main.rs")]), &src);
        this
    }

    fn add(&mut self, path: Names, items: &[Item], folder: &Path) {
        let module = self.0.entry(path.clone()).or_default();
        items.iter().for_each(|item| module.visit_item(item));
        for child in std::mem::take(&mut module.children) {
            let folder = folder.join(child.ident.to_string());
            let items = match child.content {
                Some((_, items)) => items,
                None => parse([folder.with_extension("rs"), folder.join("mod.rs")]),
            };
            self.add(joined(&path, child.ident), &items, &folder);
        }
    }

    /// Where `path`, written in `from`, leads. Gives `None` for other crates and local names.
    fn resolve(&self, from: &[String], path: &[String], trail: &mut Trail) -> Option<Definition> {
        let mut module = from.to_vec();
        for (index, name) in path.iter().enumerate() {
            match name.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.0.contains_key(&joined(&module, name)) => module.push(name.clone()),
                _ => match self.look_up(&module, name, trail) {
                    Some(Definition { module: inner, item: None }) => module = inner,
                    // A macro can define a name in any syntax.
                    None if index > 0 => {
                        return Some(Definition { module, item: Some(name.clone()) });
                    }
                    found => return found,
                },
            }
        }
        Some(Definition { module, item: None })
    }

    fn look_up(&self, path: &[String], name: &String, trail: &mut Trail) -> Option<Definition> {
        let (module, step) = (&self.0[path], (path.to_vec(), name.clone()));
        if module.defined.contains(name) {
            return Some(Definition { module: step.0, item: Some(step.1) });
        }
        if trail.contains(&step) {
            return None;
        }
        trail.push(step);
        let found = match module.imports.get(name) {
            Some(import) => self.resolve(path, import, trail),
            None => module.globs.iter().find_map(|glob| {
                let source = self.resolve(path, glob, trail).filter(|glob| glob.item.is_none())?;
                self.look_up(&source.module, name, trail)
            }),
        };
        trail.pop();
        found
    }

    /// Each path that leads somewhere in this crate: where it is written, itself, and its end.
    fn mentions(&self) -> impl Iterator<Item = (&Names, &Names, Definition)> {
        self.0.iter().flat_map(move |(from, module)| {
            let resolve = move |path| self.resolve(from, path, &mut Trail::new());
            module.mentioned.iter().filter_map(move |path| Some((from, path, resolve(path)?)))
        })
    }

    fn sibling_imports(&self) -> Imports {
        let mut imports = Imports::new();
        for (from, path, Definition { module: to, .. }) in self.mentions() {
            if let Some(fork) = from.iter().zip(&to).position(|(a, b)| a != b) {
                let place = format!("{} names {}", shown(from), path.join("::"));
                let siblings = imports.entry(from[..=fork].to_vec()).or_default();
                siblings.entry(to[..=fork].to_vec()).or_insert(place);
            }
        }
        imports
    }

    /// The shortest circle through each module that is in one, a line for each step.
    fn circles(&self) -> BTreeSet<String> {
        let imports = self.sibling_imports();
        let describe = |mut circle: Vec<&Names>| {
            let first = (0..circle.len()).min_by_key(|index| circle[*index]).unwrap();
            circle.rotate_left(first);
            let steps = circle.iter().zip(circle.iter().cycle().skip(1));
            let line =
                |from, to| format!("{} -> {}: {}\n", shown(from), shown(to), imports[from][to]);
            steps.map(|(from, to)| line(*from, *to)).collect()
        };
        imports.keys().filter_map(|start| shortest_circle(&imports, start)).map(describe).collect()
    }
}

fn shortest_circle<'a>(imports: &'a Imports, start: &'a Names) -> Option<Vec<&'a Names>> {
    let mut routes = std::collections::VecDeque::from([vec![start]]);
    let mut reached = BTreeSet::new();
    while let Some(route) = routes.pop_front() {
        for next in imports.get(*route.last()?).into_iter().flat_map(BTreeMap::keys) {
            if next == start {
                return Some(route);
            }
            if reached.insert(next) {
                routes.push_back([&route[..], &[next]].concat());
            }
        }
    }
    None
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

macro_rules! without_circles {
    ($($test:ident: $folder:literal,)*) => {
        const CHECKED: &[&str] = &[$($folder),*];
        $(#[test]
        fn $test() {
            let circles = Vec::from_iter(Crate::read(&in_repository($folder)).circles());
            assert!(circles.is_empty(), "import circles in {}:\n\n{}", $folder, circles.join("\n"));
        })*
    };
}

without_circles! {
    cli_has_no_circles: "crates/coterie-cli",
    core_has_no_circles: "crates/coterie-core",
    desktop_has_no_circles: "src-tauri",
    engine_has_no_circles: "crates/coterie-engine",
    store_has_no_circles: "crates/coterie-store",
    sync_has_no_circles: "crates/coterie-sync",
    text_has_no_circles: "crates/coterie-text",
}

#[test]
fn every_crate_is_checked() {
    for entry in fs::read_dir(in_repository("crates")).unwrap() {
        let folder = format!("crates/{}", entry.unwrap().file_name().display());
        assert!(CHECKED.contains(&folder.as_str()), "add {folder} to `without_circles!`");
    }
}

/// The modules outside `allowed` that import the root's `Device`, or else that implement it.
fn strays(modules: &Crate, allowed: &[&str], paths: fn(&Module) -> Vec<&Names>) -> Vec<String> {
    let resolve = |from: &[String], path: &[String]| modules.resolve(from, path, &mut Trail::new());
    let device = resolve(&[], &["Device".into()]).expect("the root exports Device");
    let users = modules.0.iter().filter(|(from, module)| {
        paths(module).into_iter().any(|path| resolve(from, path).as_ref() == Some(&device))
    });
    let top = |module: &Names| module.first().map_or("lib.rs".into(), String::clone);
    let strays = users.filter(|(module, _)| !allowed.contains(&top(module).as_str()));
    strays.map(|(module, _)| shown(module)).collect()
}

fn stray_impls(modules: &Crate) -> Vec<String> {
    strays(modules, &["device"], |module| module.implemented.iter().collect())
}

fn stray_imports(modules: &Crate) -> Vec<String> {
    strays(modules, &["device", "runtime", "lib.rs"], |module| module.mentioned.iter().collect())
}

#[test]
fn device_is_implemented_only_in_its_folder() {
    let strays = stray_impls(&Crate::read(&in_repository("crates/coterie-engine")));
    assert!(strays.is_empty(), "`impl Device` stands in {strays:#?}");
}

#[test]
fn no_feature_imports_device() {
    let strays = stray_imports(&Crate::read(&in_repository("crates/coterie-engine")));
    assert!(strays.is_empty(), "`Device` is imported by {strays:#?}");
}

fn planted(files: &[(&str, &str)]) -> Crate {
    let folder = tempfile::tempdir().unwrap();
    for (name, source) in files {
        let file = folder.path().join("src").join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, source).unwrap();
    }
    Crate::read(folder.path())
}

/// The circles of a crate in which `a` imports `b`, and `b` has the given source.
fn circles_with(b: &str) -> BTreeSet<String> {
    let files = [
        ("lib.rs", "mod a; mod b; pub use a::{A, A as Renamed}; pub use a::*; struct Shared;"),
        ("a/mod.rs", "mod inner; pub use inner::A; data! { pub struct Made; }"),
        ("a/inner.rs", "pub struct A(crate::b::B);"),
        ("b.rs", b),
    ];
    planted(&files).circles()
}

#[test]
fn a_planted_circle_is_found_however_it_is_written() {
    let circle = "crate::a -> crate::b: crate::a::inner names crate::b::B\n\
                  crate::b -> crate::a: crate::b names crate::A\n";
    assert_eq!(circles_with("use crate::A;"), BTreeSet::from([circle.to_owned()]));
    for b in [
        "use super::{Shared, a::{self}};",
        "use crate::Renamed;",
        "use crate::Made;",
        "use crate::a::*;",
        "use super::*; struct B(A);",
        "fn f() { crate::A::new(); }",
        "fn f() { println!(\"{}\", super::A::new()); }",
        "mod deep { fn f(_: Vec<super::super::A>) {} }",
    ] {
        assert_eq!(circles_with(b).len(), 1, "{b}");
    }
}

#[test]
fn a_long_circle_is_found_in_a_nested_module() {
    let source =
        "mod m { mod a { use super::b; } mod b { use super::c; } mod c { use super::a; } }";
    let circles = Vec::from_iter(planted(&[("main.rs", source)]).circles());
    assert_eq!(circles.iter().map(|circle| circle.lines().count()).collect::<Vec<_>>(), [3]);
}

#[test]
fn tests_parents_and_other_crates_make_no_circle() {
    for b in [
        "#[cfg(test)] mod tests { use crate::A; }",
        "impl B { #[cfg(test)] fn f(_: crate::A) {} }",
        "use crate::Shared;",
        "use super::*; use other::A; struct B(A);",
    ] {
        assert_eq!(circles_with(b), BTreeSet::new(), "{b}");
    }
}

#[test]
fn a_planted_stray_device_is_found() {
    let source = "pub use device::Device;
        mod device { pub struct Device; impl Device {} }
        mod runtime { impl crate::Device {} }
        mod feature { use crate::device::Device as Whole; }
        mod other { enum Holder { Device } fn f() { Holder::Device; } }";
    let modules = planted(&[("lib.rs", source)]);
    assert_eq!(stray_impls(&modules), ["crate::runtime"]);
    assert_eq!(stray_imports(&modules), ["crate::feature"]);
}
