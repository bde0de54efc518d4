//! Imports go one way: between the folders of `src`, and between the files and folders within each.
//!
//! A name counts for the file that defines it, however it is re-exported. So a `mod.rs` may declare
//! and re-export its children freely, but may not both use a child and define what that child uses.
//! Tests and documentation do not count.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, ExprLit, ImplItem, Item, Lit, Meta, UseTree, Visibility};

/// A path in the code, such as `super::sweep::TABLE`, or that of a module from the crate's root.
type Names = Vec<String>;

#[derive(Default)]
struct Module {
    /// Its file, from `src`.
    file: String,
    defined: BTreeSet<String>,
    imported: BTreeMap<String, Names>,
    globs: Vec<Names>,
    used: BTreeSet<Names>,
    /// The modules in it, each with its items if they are in the same file.
    inner: Vec<(String, Option<Vec<Item>>)>,
    /// The files, from `src`, of those that name one. Such a name climbs to `src` first.
    elsewhere: BTreeMap<String, String>,
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    let mut conditions =
        lists.filter(|list| list.path.is_ident("cfg")).map(|l| l.tokens.to_string());
    conditions.any(|text| text == "test" || text.replace(' ', "").starts_with("all(test,"))
}

impl Module {
    fn import(&mut self, tree: &UseTree, mut path: Names, is_use: bool) {
        let (name, alias) = match tree {
            UseTree::Path(part) => {
                path.push(part.ident.to_string());
                return self.import(&part.tree, path, is_use);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(tree, path.clone(), is_use));
            }
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
        };
        let last = if name == "self" { path.last().unwrap().clone() } else { name.to_string() };
        path.push(name.to_string());
        self.used.extend(is_use.then(|| path.clone()));
        self.imported.insert(alias.unwrap_or(last), path);
    }

    /// Finds the paths in the arguments of a macro or an attribute.
    fn scan(&mut self, tokens: TokenStream) {
        let (mut path, mut colons, mut is_member) = (Names::new(), 0, false);
        for token in tokens {
            match token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => colons += 1,
                token => {
                    if colons != 2 || !matches!(token, TokenTree::Ident(_)) {
                        self.used.insert(std::mem::take(&mut path));
                    }
                    match &token {
                        TokenTree::Ident(name) if !is_member => path.push(name.to_string()),
                        TokenTree::Group(group) => self.scan(group.stream()),
                        _ => {}
                    }
                    is_member = !is_member && token.to_string() == ".";
                    colons = 0;
                }
            }
        }
        self.used.insert(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        let (attributes, name) = match item {
            Item::Const(it) => (&it.attrs, Some(&it.ident)),
            Item::Enum(it) => (&it.attrs, Some(&it.ident)),
            Item::Fn(it) => (&it.attrs, Some(&it.sig.ident)),
            Item::Macro(it) => (&it.attrs, it.ident.as_ref()),
            Item::Static(it) => (&it.attrs, Some(&it.ident)),
            Item::Struct(it) => (&it.attrs, Some(&it.ident)),
            Item::Trait(it) => (&it.attrs, Some(&it.ident)),
            Item::Type(it) => (&it.attrs, Some(&it.ident)),
            Item::Impl(it) => (&it.attrs, None),
            Item::Mod(it) => (&it.attrs, None),
            Item::Use(it) => (&it.attrs, None),
            _ => return visit::visit_item(self, item),
        };
        if is_for_tests(attributes) {
            return;
        }
        self.defined.extend(name.map(ToString::to_string));
        match item {
            Item::Mod(it) => {
                let path = attributes.iter().find(|attribute| attribute.path().is_ident("path"));
                if let Some(Meta::NameValue(path)) = path.map(|attribute| &attribute.meta)
                    && let Expr::Lit(ExprLit { lit: Lit::Str(file), .. }) = &path.value
                {
                    self.elsewhere.insert(it.ident.to_string(), file.value().replace("../", ""));
                }
                self.inner.push((it.ident.to_string(), it.content.clone().map(|c| c.1)))
            }
            Item::Use(it) => {
                let is_front = self.file.ends_with("mod.rs") || self.file == "lib.rs";
                let is_use = !is_front || matches!(it.vis, Visibility::Inherited);
                self.import(&it.tree, Names::new(), is_use);
            }
            _ => visit::visit_item(self, item),
        }
    }

    fn visit_impl_item(&mut self, item: &ImplItem) {
        if !matches!(item, ImplItem::Fn(method) if is_for_tests(&method.attrs)) {
            visit::visit_impl_item(self, item);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.used.insert(path.segments.iter().map(|part| part.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        // It binds `space` to each dimension in turn, and those have the same files.
        if call.path.is_ident("by_dimension") {
            let two = ["crate", "dimensions", "two"].map(String::from);
            self.imported.insert("space".into(), two.into());
        }
        self.scan(call.tokens.clone());
    }

    fn visit_attribute(&mut self, attribute: &Attribute) {
        if let Meta::List(list) = &attribute.meta {
            self.scan(list.tokens.clone());
        }
    }

    fn visit_visibility(&mut self, _: &Visibility) {}
}

/// What a path leads to: a module, or an item in that module.
enum Target {
    Module(Names),
    Item(Names),
}

struct Crate(BTreeMap<Names, Module>);

impl Crate {
    /// `read` gives the text of a file in `src`.
    fn new(read: &dyn Fn(&str) -> Option<String>) -> Self {
        let mut modules = BTreeMap::new();
        let mut pending = vec![(Names::new(), String::from("lib.rs"), None)];
        while let Some((path, file, items)) = pending.pop() {
            let parse = || syn::parse_file(&read(&file).expect(&file)).expect(&file).items;
            let items: Vec<Item> = Option::unwrap_or_else(items, parse);
            let mut module = Module { file, ..Module::default() };
            items.iter().for_each(|item| module.visit_item(item));
            for (name, items) in std::mem::take(&mut module.inner) {
                let folder = module.file.rfind('/').map_or("", |end| &module.file[..=end]);
                let (plain, front) =
                    (format!("{folder}{name}.rs"), format!("{folder}{name}/mod.rs"));
                let own = if read(&plain).is_some() { plain } else { front };
                let own = module.elsewhere.remove(&name).unwrap_or(own);
                let inner = [&path[..], &[name]].concat();
                pending.push((
                    inner,
                    if items.is_some() { module.file.clone() } else { own },
                    items,
                ));
            }
            modules.insert(path, module);
        }
        Self(modules)
    }

    /// Where `path` leads from the module `from`; `None` outside the crate. A path that `goes_on`
    /// means a module rather than a function of the same name.
    fn resolve(
        &self,
        from: &[String],
        path: &[String],
        goes_on: bool,
        depth: u32,
    ) -> Option<Target> {
        let mut at = from.to_vec();
        for (index, name) in path.iter().enumerate() {
            match name.as_str() {
                "crate" => at.clear(),
                "super" => drop(at.pop()),
                "self" => {}
                _ => match self.find(&at, name, goes_on || index + 1 < path.len(), depth) {
                    Some(Target::Module(inner)) => at = inner,
                    // A macro has defined it.
                    None if index > 0 && !self.0[&at].imported.contains_key(name) => {
                        return Some(Target::Item(at));
                    }
                    other => return other,
                },
            }
        }
        Some(Target::Module(at))
    }

    fn find(&self, at: &[String], name: &String, goes_on: bool, depth: u32) -> Option<Target> {
        // Globs may lead in a circle.
        let (module, depth) = (&self.0[at], depth.checked_sub(1)?);
        let inner = [at, std::slice::from_ref(name)].concat();
        let is_module = self.0.contains_key(&inner);
        if is_module && goes_on {
            Some(Target::Module(inner))
        } else if let Some(path) =
            module.imported.get(name).filter(|path| path[..] != inner[at.len()..])
        {
            self.resolve(at, path, goes_on, depth)
        } else if module.defined.contains(name) {
            Some(Target::Item(at.to_vec()))
        } else if is_module {
            Some(Target::Module(inner))
        } else {
            let others = module.globs.iter().filter(|glob| glob[0] != *name);
            others.into_iter().find_map(|glob| match self.resolve(at, glob, true, depth)? {
                Target::Module(other) => self.find(&other, name, goes_on, depth),
                Target::Item(_) => None,
            })
        }
    }

    /// Each import between two entries of one folder, with an example of it.
    fn imports(&self) -> BTreeMap<(String, String), String> {
        let mut imports = BTreeMap::new();
        for (at, module) in &self.0 {
            for path in module.used.iter().chain(&module.globs) {
                let Some(Target::Item(home)) = self.resolve(at, path, false, 8) else { continue };
                let files = [&module.file, &self.0[&home].file];
                let [from, to] = files.map(|file| file.split('/').collect::<Vec<_>>());
                if let Some(fork) = from.iter().zip(&to).position(|(a, b)| a != b) {
                    let example = format!("{} uses {} of {}", files[0], path.join("::"), files[1]);
                    imports
                        .entry((from[..=fork].join("/"), to[..=fork].join("/")))
                        .or_insert(example);
                }
            }
        }
        imports
    }

    /// The imports that are part of a circle.
    fn circles(&self) -> Vec<String> {
        let imports = self.imports();
        let leads = |start: &String, end: &String| {
            let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
            while let Some(entry) = pending.pop() {
                let next = imports.keys().filter(|pair| pair.0 == *entry).map(|pair| &pair.1);
                pending.extend(next.filter(|&next| seen.insert(next)));
            }
            seen.contains(end)
        };
        let circular = imports.iter().filter(|((from, to), _)| leads(to, from));
        circular.map(|(_, example)| example.clone()).collect()
    }
}

#[test]
fn imports_go_one_way() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let code = Crate::new(&|file| fs::read_to_string(source.join(file)).ok());
    assert!(code.imports().contains_key(&("cli".into(), "scene".into())));
    // These are seen only by way of `space`.
    for (from, to) in [("world", "events"), ("physics", "grid"), ("simulation", "physics")] {
        assert!(code.imports().contains_key(&(from.into(), to.into())), "{from}");
    }
    let circles = code.circles();
    assert!(circles.is_empty(), "these imports go in circles:\n{}", circles.join("\n"));
}

#[test]
fn a_circle_is_found_however_it_is_spelt() {
    // `a/y.rs` uses `a/x.rs`, `a/mod.rs` uses `a/y.rs`, and `b.rs` uses `a`.
    let files = [
        ("lib.rs", "mod a; mod b; pub use b::B;"),
        ("a/mod.rs", "mod x; mod y; pub use x::X; pub use y::{Y as Z, y}; struct A(Z);"),
        ("a/y.rs", "use super::X; pub struct Y(X); pub fn y() {}"),
        ("b.rs", "pub struct B(crate::a::X);"),
    ];
    for (x, imports_in_circles) in [
        ("", 0),
        ("/// [`super::A`]\npub(in crate::a) fn f(y: u8) { g!(y, s.y); }", 0),
        ("#[cfg(test)] mod tests { use crate::B; } #[cfg(test)] use super::y::Y;", 0),
        ("use super::y::Y;", 2),
        ("use super::Z;", 2),
        ("fn f() { super::y() }", 2),
        ("use super::y::{self as w}; fn f(_: w::Y) {}", 2),
        ("use super::*; fn f(_: Z) {}", 2),
        ("fn f() { assert!(g(0..super::y::Y::N)); }", 2),
        ("#[arg(parser = super::y::y)] struct S;", 2),
        ("mod inner { use super::super::A; }", 3),
        ("use crate::B;", 2),
    ] {
        let code = Crate::new(&|name| match name {
            "a/x.rs" => Some(format!("pub struct X; {x}")),
            _ => files.iter().find(|file| file.0 == name).map(|file| file.1.into()),
        });
        assert_eq!(code.circles().len(), imports_in_circles, "{x}");
    }
}
