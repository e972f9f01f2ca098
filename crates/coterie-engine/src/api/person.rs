//! Someone in a group, as a front end names them.

data! {
    pub struct Person {
        pub key: String,
        /// Their own choice of text. Empty if they never gave one.
        pub name: String,
        /// Short enough to read out and compare.
        pub fingerprint: String,
        /// Whether someone else in the group goes by the same name, or by one that looks like it.
        pub shares_name: bool,
    }
}
