//! The API's types as TypeScript source.

use std::collections::BTreeMap;

use ts_rs::{Config, TS, TypeVisitor};

use super::{Command, Error, Update, commands::Replies};

struct Declarations {
    config: Config,
    by_name: BTreeMap<String, String>,
}

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        T::visit_generics(self);
        if T::output_path().is_none() {
            return;
        }
        let declaration =
            format!("{}export {}\n", T::docs().unwrap_or_default(), T::decl(&self.config));
        if self.by_name.insert(T::ident(&self.config), declaration).is_none() {
            T::visit_dependencies(self);
        }
    }
}

#[doc(hidden)]
pub fn typescript() -> String {
    let config = Config::new().with_large_int("number");
    let mut all = Declarations { config, by_name: BTreeMap::new() };
    all.visit::<Command>();
    all.visit::<Replies>();
    all.visit::<Update>();
    all.visit::<Error>();
    let declarations: Vec<String> = all.by_name.into_values().collect();
    let header = "// Generated from the engine's API by `scripts/types`. Do not edit.";
    format!("{header}\n\n{}", declarations.join("\n"))
}
